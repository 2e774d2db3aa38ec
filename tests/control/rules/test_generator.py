"""When the generator's rule starts, stops and tells."""

from dataclasses import replace

import pytest

from custom_components.battery_gauge.control.rules.generator.memory import (
    GeneratorMemory,
)
from custom_components.battery_gauge.control.rules.generator.rule import GeneratorRule
from custom_components.battery_gauge.control.rules.generator.situation import (
    Circumstances,
    GeneratorOptions,
)
from custom_components.battery_gauge.control.rules.generator.states import State
from custom_components.battery_gauge.control.rules.snapshot import Flow, Snapshot

from .bench import START, Bench, outlook

NOON, HOUR = 43200, 3600
OPTIONS = GeneratorOptions(
    start_level=30,
    stop_level=80,
    minimum_run_seconds=0,
    maximum_run_seconds=300,
    rest_seconds=100,
    quiet_start=0,
    quiet_end=0,
    start_timeout_seconds=0,
    data_loss_seconds=50,
    charge_before_quiet_hours=False,
    wait_for_sun=False,
)
AROUND = {"inhibited_by": (), "overridden": False, "running": None}


class Engine(Bench):
    """Begins at noon. Each of `options` is one more automation, with its battery."""

    def __init__(self, *options):
        self.owners = [f"generator:{n}" for n in range(len(options))]
        super().__init__(False, *self.owners)
        self.options = [replace(OPTIONS, **changes) for changes in options]
        self.seen = [{"soc": 25.0, "low_level": 20.0} | AROUND for _ in options]
        self.run_memory, self.messages, self.clock = GeneratorMemory(), [], NOON
        self.withdrawn = []
        self.reload()

    def reload(self):
        self.rules = list(map(GeneratorRule, self.options, self.owners, strict=True))

    def judge(self):
        now, time_of_day = self.now, (self.clock + self.time) % 86400
        for rule, seen in zip(self.rules, self.seen, strict=True):
            around = Circumstances(
                time_of_day=time_of_day, **{k: seen[k] for k in AROUND}
            )
            battery = {k: value for k, value in seen.items() if k not in AROUND}
            if (amps := battery.pop("amps", None)) is not None:
                amps += battery.pop("charger", 0) * bool(self.memory.position)
                battery["flow"] = Flow(amps, "A", now, 0.3, 4.0)
                battery["is_charging"], battery["is_discharging"] = amps > 0, amps < 0
                battery["is_idle"] = amps == 0
            snapshot = Snapshot(now=now, soc_confirmed_at=now, is_heard=True, **battery)
            for update in rule.step(snapshot, around, self.controller, self.run_memory):
                self.note(update)

    def note(self, update):
        entry = f"{update.problem.key}@{self.time}"
        if update.has_ended:
            self.withdrawn.append(entry)
        elif update.is_news:
            self.messages.append(entry)

    def play(self, story):
        return " ".join(filter(None, [super().play(story), *self.messages]))

    def happen(self, event):
        """A dict changes what the first rule sees, and a pair what another does."""
        match event:
            case dict():
                self.seen[0] |= event
            case (number, seen):
                self.seen[number] |= seen
            case "restart":
                self.controller.on_since_restart = True
            case "gas":
                self.run_memory.lock_out(["Cabin"])
            case "reset":
                self.run_memory.reset()
            case "an hour on":
                self.clock += HOUR
            case "skip":
                self.time += 6 * HOUR - 100
            case _:
                super().happen(event)


def quiet(begin, end=HOUR, **more):
    return {"quiet_start": NOON + begin, "quiet_end": (NOON + end) % 86400} | more


FULL, HALF, LOST = {"soc": 100}, {"soc": 50}, {"soc": None}
ALLOW = {"inhibited_by": ()}
INHIBIT, OVERRIDE = {"inhibited_by": ("Hatch",)}, {"overridden": True}
DRAINS, GAINS = {"amps": -5}, {"amps": 40}
CHECKED = {"start_timeout_seconds": 40}
STORIES = {
    "at the start level": ({}, [{"soc": 30}, 20], "+10"),
    "above it": ({}, [{"soc": 30.1}, 20], ""),
    "no level": ({}, [LOST, 20], ""),
    "the stop level": ({}, [20, {"soc": 79}, 20, {"soc": 80}, 20], "+10 -50"),
    "full is lower": (
        {"stop_level": 100},
        [20, {"soc": 98, "full_soc": 97.5}, 20],
        "+10 -30",
    ),
    "levels reversed": ({"start_level": 50, "stop_level": 20}, [20], ""),
    "minimum run": ({"minimum_run_seconds": 60}, [20, FULL, 60], "+10 -70"),
    "maximum and rest_seconds": ({}, [420], "+10 -310 +410 maximum_run@311"),
    "each run is messages": (
        {"maximum_run_seconds": 20},
        [160],
        "+10 -30 +130 -150 maximum_run@31 maximum_run@151",
    ),
    "a blip resets nothing": (
        {},
        [50, False, 5, True, 260],
        "+10 -310 maximum_run@311",
    ),
    "stopped by hand": ({}, [50, False, 101], "+10 +150"),
    "started by hand": ({}, [HALF, 5, True, 50, FULL, 20], "-65"),
    "data lost": ({}, [20, LOST, 60], "+10 -70 data_lost@71"),
    "data lost before a run by hand": ({}, [LOST, 90, True, 60], "-140 data_lost@141"),
    "data lost, keep running": ({"data_loss_seconds": None}, [20, LOST, 99], "+10"),
    "inhibited": ({}, [INHIBIT, 20, ALLOW, 1], "+20"),
    "inhibited in a run": ({}, [20, INHIBIT, 200], "+10 -20 inhibited@50"),
    "no restart after an inhibit": (
        {},
        [HALF, INHIBIT, 1, True, 1, ALLOW, 30],
        "-1",
    ),
    "overridden": ({}, [OVERRIDE, 20], ""),
    "override up to the maximum": (
        {},
        [OVERRIDE, FULL, True, 310],
        "-300 maximum_run@301",
    ),
    "override ends": ({}, [OVERRIDE, FULL, True, 50, {"overridden": False}, 9], "-50"),
    "restart": ({}, [20, "restart", 9], "+10 -20 restart@21"),
    "restart, switch late": (
        {},
        [20, None, "restart", 9, True, 9],
        "+10 -29 restart@30",
    ),
    "switch lost": ({}, [20, None, 120, True, 9], "+10"),
    "switch lost for long": ({}, [20, None, 121, True, 9], "+10 -141 switch_lost@142"),
    "lost for good is told once": ({}, [20, None, 1200], "+10 cannot_stop@170"),
    "switch absent": ({}, [None, 220], "cannot_start@211"),
    "cannot start": ({}, ["stick", 171], "+10 +25 +40 +55 -70 +170 cannot_start@70"),
    "a start too late is stopped": (
        {},
        ["stick", 80, "mend", True, 30],
        "+10 +25 +40 +55 -70 -80 cannot_start@70",
    ),
    "pending, then overridden": ({}, ["stick", 12, OVERRIDE, 90], "+10 -12"),
    "pending, then quiet": (quiet(12), ["stick", 90], "+10 -12"),
    "quiet hours begin": (quiet(50), [200], "+10 -50"),
    "quiet hours end": (quiet(-50, 40), [50], "+40"),
    "quiet over midnight": (quiet(10 * HOUR, 40 + 24 * HOUR), [50], "+40"),
    "just time for a run": (quiet(70, minimum_run_seconds=60), [20], "+10"),
    "no time for a run": (quiet(69, minimum_run_seconds=60), [20], ""),
    "none are no limit": (quiet(20, 20, minimum_run_seconds=60), [40], "+10"),
    "the clock jumps in": (quiet(600, 3 * HOUR), [20, "an hour on", 9], "+10 -20"),
    "by hand within them": (quiet(5), [HALF, 5, True, 50, "reload", 50], ""),
    "by hand before them": (quiet(5), [HALF, 4, True, 9], "-5"),
    "by hand, found within them": (
        quiet(10),
        [HALF, OVERRIDE, True, 20, "reload", {"overridden": False}, 9],
        "-20",
    ),
    "ours, found within them": (
        quiet(600, 3 * HOUR),
        [20, "an hour on", "reload", 9],
        "+10 -20",
    ),
    "by hand into the next": (quiet(30, 20), [HALF, True, 40], "-30"),
    "not charging": (CHECKED, [DRAINS, 110], "+10 -99 not_running@100"),
    "charging, then a large load": (CHECKED, [GAINS, 45, DRAINS, 120], "+10"),
    "proof outlasts a reload": (CHECKED, [GAINS, 45, DRAINS, "reload", 120], "+10"),
    "proof is for one run": (
        CHECKED,
        [GAINS, 50, False, DRAINS, 200],
        "+10 +150 -239 not_running@240",
    ),
    "a full battery takes nothing": (
        CHECKED | {"minimum_run_seconds": 199},
        [DRAINS, 20, FULL, 120],
        "+10",
    ),
    "overridden, not charging": (CHECKED, [DRAINS, OVERRIDE, True, 120], ""),
    "the sensor says off": (
        CHECKED,
        [GAINS, {"running": False}, 60],
        "+10 -50 not_running@51",
    ),
    "the sensor says on": (CHECKED, [DRAINS, {"running": True}, 120], "+10"),
    "unchecked": ({}, [DRAINS, 200], "+10"),
}


@pytest.mark.parametrize("name", STORIES)
def test_one_automation(name):
    options, story, expected = STORIES[name]
    assert Engine(options).play(story) == expected


SHARED = {
    "the full one ends no run": ({}, [(1, FULL), 90, FULL, 20], "+10 -100"),
    "both are low": ({}, [20, FULL, 40, (1, FULL), 20], "+10 -70"),
    "one joins": ({}, [(1, HALF), 20, (1, {"soc": 9}), 20, FULL, 90], "+10"),
    "one that is not low does not": ({}, [(1, HALF), 20, FULL, 20], "+10 -30"),
    "an override holds": ({}, [(1, FULL | OVERRIDE), 20, FULL, 90], "+10"),
    "by hand, until both are full": (
        {},
        [FULL, (1, HALF), True, 50, (1, FULL), 20],
        "-60",
    ),
    "either inhibits a start": ({}, [(1, INHIBIT), 200], "inhibited@40"),
    "either inhibits a run": ({}, [20, (1, INHIBIT), 200], "+10 -20 inhibited@50"),
    "inhibited while pending": (
        {},
        ["stick", 12, (1, INHIBIT), 99],
        "+10 -12 inhibited@42",
    ),
    "the shorter maximum": (
        {"maximum_run_seconds": 50},
        [(1, FULL), 90],
        "+10 -60 maximum_run@61",
    ),
    "the other's quiet hours": (quiet(50), [90], "+10"),
    "the other's lost data": ({}, [20, (1, LOST), 90], "+10"),
    "it charges only one": (CHECKED, [GAINS, (1, DRAINS), 120], "+10"),
}


@pytest.mark.parametrize("name", SHARED)
def test_two_automations(name):
    options, story, expected = SHARED[name]
    assert Engine({}, options).play(story) == expected


def test_a_start_that_charges_neither_battery_fails_once():
    engine = Engine(CHECKED, CHECKED)
    assert engine.play([DRAINS, (1, DRAINS), 110]) == "+10 -99 not_running@100"


def test_an_inhibit_that_ends_starts_nothing_although_its_rule_was_away():
    engine = Engine({})
    engine.play([HALF, INHIBIT, 1, True])
    assert engine.controller.step(engine.now) is False
    assert engine.play([False, ALLOW, 30]) == ""


def test_a_stop_that_fails_is_left_to_the_rule_to_tell():
    engine = Engine({"maximum_run_seconds": 20})
    engine.play([20, "stick", 120])
    assert engine.controller.notice is None


def test_a_stop_that_fails_is_told_until_it_works():
    engine = Engine({"maximum_run_seconds": 20, "rest_seconds": 999})
    engine.play([20, "stick", 950, False, 14, None, 20, False, 60])
    assert engine.messages == ["cannot_stop@60", "cannot_stop@960"]
    assert engine.withdrawn == ["cannot_stop@1019"]


def test_the_next_stop_that_fails_is_told_afresh():
    engine = Engine({"maximum_run_seconds": 20, "rest_seconds": 999})
    engine.play([20, "stick", 50, False, 16, True, 60])
    assert engine.messages == ["cannot_stop@60", "cannot_stop@136"]
    assert engine.withdrawn == ["cannot_stop@85"]


def starts(engine):
    return [time for time, on in engine.orders if on]


def test_three_failed_starts_are_followed_by_six_hours():
    engine = Engine(CHECKED)
    engine.play([DRAINS, 500, "skip", 200])
    assert starts(engine) == [10, 199, 388, 477 + 6 * HOUR]
    keys = [message.partition("@")[0] for message in engine.messages]
    assert keys == ["not_running"] * 2 + ["failed_starts"] * 2


@pytest.mark.parametrize("options", [{}, CHECKED])
def test_a_run_that_works_ends_the_six_hours(options):
    engine = Engine(options)
    engine.run_memory.failures, engine.memory.ended = 3, START
    engine.play([GAINS, 150, True, 50, False, 101])
    assert (starts(engine), engine.run_memory.failures) == ([300], 0)


@pytest.mark.parametrize(
    ("options", "story", "state"),
    [
        ({}, [HALF, 20], State.STOPPED),
        ({}, [FULL, 20], State.STOPPED),
        ({}, ["stick", 20], State.STARTING),
        ({}, [20], State.RUNNING),
        ({}, [20, "reload", 1], State.RUNNING),
        ({}, [20, False, 5, True, 1], State.RUNNING),
        ({}, [20, "stick", FULL, 20], State.STOPPING),
        ({}, [20, "stick", FULL, 20, "reload", 1], State.STOPPING),
        ({}, [20, FULL, 20], State.RESTING),
        ({}, [20, FULL, 120], State.STOPPED),
        ({}, ["stick", 71], State.RESTING),
        ({}, [INHIBIT, 20], State.INHIBITED),
        ({}, [20, INHIBIT, 2], State.INHIBITED),
        ({}, [LOST, 20], State.INHIBITED),
        (quiet(-50), [20], State.QUIET_HOURS),
        (quiet(69, minimum_run_seconds=60), [20], State.QUIET_HOURS),
        (CHECKED, [DRAINS, 500], State.FAILED),
    ],
)
def test_the_state_says_what_it_is_doing(options, story, state):
    engine = Engine(options)
    engine.play(story)
    assert engine.rules[0].state is state


SUNNY, DARK = [2.0, 2.0, 2.0], [-9.0, 20.0]


@pytest.mark.parametrize(
    ("soc", "futures", "more", "waits"),
    [
        (25, [(1.0, SUNNY)], {}, True),
        (25, None, {}, False),
        (24, [(1.0, SUNNY)], {}, False),
        (25, [(1.0, [2.0, 2.0, 0.0, 9.0])], {}, False),
        (25, [(0.1, DARK), (0.9, SUNNY)], {}, True),
        (25, [(0.2, DARK), (0.8, SUNNY)], {}, False),
        (25, [(1.0, [*SUNNY, -30.0])], {}, True),
        (20, [(1.0, [30.0])], {}, False),
        (25, [(1.0, SUNNY)], {"warnings": frozenset({"low"})}, False),
    ],
)
def test_it_waits_for_the_sun_but_never_when_low(soc, futures, more, waits):
    seen = {"soc": soc, "outlook": futures and outlook(soc, *futures)} | more
    assert Engine({"wait_for_sun": True}).play([seen, 12]) == ("" if waits else "+10")
    assert Engine({}).play([seen, 12]) == "+10"


@pytest.mark.parametrize(
    ("options", "risk", "low_in_hours", "runs"),
    [
        ({}, 0.35, 10, True),
        ({}, 0.3, 10, False),
        ({}, 1.0, 11, False),
        ({}, None, 10, False),
        ({"charge_before_quiet_hours": False}, 1.0, 10, False),
        (quiet(3 * HOUR + 1, 10 * HOUR), 1.0, 10, False),
        (quiet(3 * HOUR, 10 * HOUR + 1), 1.0, 11, True),
        (quiet(HOUR, HOUR), 1.0, 1, False),
        ({"maximum_run_seconds": 2 * HOUR}, 1.0, 10, False),
    ],
)
def test_it_charges_before_a_night_that_may_not_last(options, risk, low_in_hours, runs):
    usual = quiet(3 * HOUR, 10 * HOUR, charge_before_quiet_hours=True)
    falls = [0.0] * (low_in_hours - 1) + [-40.0]
    seen = HALF | {"outlook": risk and outlook(50, (risk, falls), (1 - risk, []))}
    engine = Engine(usual | {"maximum_run_seconds": 4 * HOUR} | options)
    assert engine.play([seen, 1]) == ("+0" if runs else "")
