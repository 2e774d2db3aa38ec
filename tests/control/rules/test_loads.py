"""When loads are shed, restored and run on spare energy."""

import pytest

from custom_components.battery_gauge.control.rules.shedding import (
    SheddingOptions,
    SheddingRule,
)
from custom_components.battery_gauge.control.rules.snapshot import Snapshot
from custom_components.battery_gauge.control.rules.spare import (
    SpareOptions,
    SpareRule,
    is_stuck_on,
    spare_energy,
)

from .bench import Bench, outlook


class Load(Bench):
    def happen(self, event):
        match event:
            case dict():
                self.seen |= event
            case "unknown":
                self.show(None, reachable=True)
            case "barred":
                self.controller.join("other:")
                self.controller.ask("other:", False)
            case "free":
                self.controller.release("other:")
            case _:
                super().happen(event)


class Fridge(Load):
    def __init__(self, **options):
        super().__init__(True, "shedding:")
        usual = {"shed_level": 20, "restore_level": 40, "data_loss_seconds": None}
        self.options, self.reports = SheddingOptions(**usual | options), []
        self.seen = {"soc": 20, "overridden": False}
        self.reload()

    def reload(self):
        self.rule = SheddingRule(self.options, "shedding:")

    def judge(self):
        seen, loads = dict(self.seen), {"fridge": self.controller}
        overridden = seen.pop("overridden")
        snapshot = Snapshot(now=self.now, soc_confirmed_at=self.now, **seen)
        if report := self.rule.step(snapshot, loads, overridden=overridden):
            status = report.loads.get("fridge", "nothing")
            self.reports.append(f"{status}{'!' * report.is_news}@{self.time}")


def at(soc, **more):
    return {"soc": soc} | more


OVERRIDE, NO_OVERRIDE = {"overridden": True}, {"overridden": False}
SHEDDING = {
    "above the level": ({}, [at(20.1), 30], ""),
    "and back": ({}, [20, at(39.9), 20, at(40), 20], "-10 +50"),
    "the least gap": ({"restore_level": 10}, [20, at(24), 20, at(25), 20], "-10 +50"),
    "full is enough": (
        {"restore_level": 100},
        [20, at(98, full_soc=97.5), 20],
        "-10 +30",
    ),
    "off already": ({}, [False, 20, at(90), 20], ""),
    "kept off while low": ({}, [20, True, 1], "-10 -20"),
    "the user's between the levels": (
        {},
        [20, at(30), 1, True, 20, False, at(90), 20],
        "-10",
    ),
    "no data": ({}, [at(None), 90], ""),
    "no data sheds": (
        {"data_loss_seconds": 60},
        [at(None), 90, at(90), 20],
        "-60 +100",
    ),
    "no data restores nothing": ({}, [20, at(None), 90], "-10"),
    "overridden": ({}, [OVERRIDE, 30, NO_OVERRIDE, 1], "-30"),
    "override restores nothing": (
        {},
        [20, OVERRIDE, at(90), 30, NO_OVERRIDE, 1],
        "-10 +50",
    ),
    "override ends the attempts": ({}, ["stick", 12, OVERRIDE, 60], "-10 +12"),
    "override ends those to restore": (
        {},
        [20, "stick", at(90), 12, OVERRIDE, 60],
        "-10 +30 -32",
    ),
    "unknown is left alone": ({}, ["unknown", 30], ""),
    "lost while it comes back": (
        {},
        [20, None, at(90), 20, at(9), 20, False, 9],
        "-10",
    ),
}


@pytest.mark.parametrize("name", SHEDDING)
def test_shedding(name):
    options, story, orders = SHEDDING[name]
    assert Fridge(**options).play(story) == orders


OFF = "switched_off!@11"
REPORTS = {
    "off and back": ([20, at(90), 20], f"{OFF} nothing@31"),
    "each time": ([20, at(90), 20, at(9), 20], f"{OFF} nothing@31 switched_off!@51"),
    "not again after a reload": ([20, "reload", 20], f"{OFF} switched_off@20"),
    "not again for a toggle": ([20, True, 20], OFF),
    "stuck": (["stick", 50, False, 1], "not_switched_off!@40 switched_off!@50"),
    "does not return": ([20, None, at(90), 50], f"{OFF} not_switched_on!@60"),
    "shed and out of reach": ([20, None, 60], OFF),
    "never reached": ([None, 40], "not_reached!@30"),
    "comes and goes": (
        [None, 40, False, 5, None, 40],
        "not_reached!@30 nothing@40 not_reached@75",
    ),
    "unreached is no news above the level": ([at(50), None, 60], ""),
    "the user's": ([False, 60], ""),
}


@pytest.mark.parametrize("name", REPORTS)
def test_what_shedding_reports(name):
    story, reports = REPORTS[name]
    (fridge := Fridge()).play(story)
    assert fridge.reports == ["nothing@0", *reports.split()]


def test_a_shedding_does_not_hold_what_only_another_has_shed():
    assert Fridge().play([at(30), "barred", 20, "free", 1]) == "-0 +20"


def test_a_report_waits_for_a_load_that_is_about_to_be_switched():
    fridge, absent = Fridge(), Bench(None, "shedding:")
    loads = {"fridge": fridge.controller, "pump": absent.controller}
    for now in (2000, 2010):
        snapshot = Snapshot(now=now, soc_confirmed_at=now, soc=20)
        report = fridge.rule.step(snapshot, loads, overridden=False)
    assert report is None


class Heater(Load):
    """It needs 1.25 kWh to start, which is 25 points above the low level."""

    def __init__(self):
        super().__init__(False, "spare:")
        self.seen = {"soc": 45, "low_level": 20, "usable_kwh": 5}
        self.rule = SpareRule(
            SpareOptions(watts=2000, shortest_run_seconds=1800), "spare:"
        )

    def judge(self):
        ahead = outlook(self.seen["soc"] or 0)
        snapshot = Snapshot(
            now=self.now, soc_confirmed_at=self.now, outlook=ahead, **self.seen
        )
        self.rule.step(snapshot, self.controller)


def warned(key):
    return {"warnings": frozenset({key})}


SPARE = {
    "just enough": ([20], "+10"),
    "not enough": ([at(44.9), 20], ""),
    "no data": ([at(None), 20], ""),
    "used up, and a rest": ([20, at(21), 9, at(20), 1, at(90), 900], "+10 -29 +929"),
    "low": ([20, warned("low"), 1000], "+10 -20"),
    "low expected": ([20, warned("low_expected"), 9], "+10 -20"),
    "low voltage": ([20, warned("alarm_low_voltage"), 9], "+10 -20"),
    "another alarm": ([20, warned("alarm_cold_charge"), 9], "+10"),
    "lost data": ([20, at(None), 130], "+10 -140"),
    "the user's": ([True, 20, at(0), 20], ""),
    "stopped by hand": ([20, False, 901], "+10 +920"),
    "out of reach": ([None, 20, False, 1], "+20"),
    "out of reach in a run": ([20, None, 90, True, 9], "+10"),
    "does not start": (["stick", 971], "+10 +25 +40 +55 -70 +970"),
    "shed": (["barred", 20, "free", 1], "+20"),
    "shed in a run": ([20, "barred", 5, "free", 30], "+10 -20"),
}


@pytest.mark.parametrize("name", SPARE)
def test_a_spare_load(name):
    story, orders = SPARE[name]
    assert Heater().play(story) == orders


@pytest.mark.parametrize(
    ("story", "stuck"),
    [
        ([20, "stick", at(0), 29], False),
        ([20, "stick", at(0), 30], True),
        (["stick", 50], False),
        ([True, "stick", "barred", 50], False),
    ],
)
def test_a_spare_load_that_does_not_go_off(story, stuck):
    (heater := Heater()).play(story)
    assert is_stuck_on(heater.controller, heater.now) is stuck


@pytest.mark.parametrize(
    ("soc", "size", "energy"),
    [
        (60, 5, 1.5),
        (70, 5, 1.5),
        (50, 5, 1.0),
        (10, 5, 0.0),
        (None, 5, None),
        (60, None, None),
    ],
)
def test_spare_energy_is_the_forecasts_less_what_was_used_since(soc, size, energy):
    ahead = outlook(60, (1.0, [-10.0]))
    snapshot = Snapshot(now=0, soc=soc, low_level=20, outlook=ahead, usable_kwh=size)
    assert spare_energy(snapshot) == pytest.approx(energy)
