"""The table of alarms on a bare device: readings in, warnings out."""

import pytest

from custom_components.battery_gauge.battery.alarms.float_charge import FloatCharge
from custom_components.battery_gauge.battery.alarms.table import (
    ALARMS,
    CRITICAL_WAKE_GROUPS,
    describe_warning,
)
from custom_components.battery_gauge.battery.alarms.warnings import LimitViolation
from custom_components.battery_gauge.battery.cell_count import CellCountCheck
from custom_components.battery_gauge.battery.device import Device, DeviceState
from custom_components.battery_gauge.battery.part import Surroundings
from custom_components.battery_gauge.battery.settings import Settings
from custom_components.battery_gauge.model.profile import Profile
from custom_components.battery_gauge.model.quantities import VOLTS
from custom_components.battery_gauge.model.reading import Quality, Reading
from tests.support.host import FakeOutputs

AGM, LIFEPO4 = {"chemistry": "agm", "cells": 6}, {"chemistry": "lifepo4", "cells": 4}
GEL = {"chemistry": "gel", "cells": 6}
SOC = "state_of_charge"


class Rig(FakeOutputs):
    def __init__(self, keys, options=(), *, armed=True, stored=None, **profile):
        quantities = {"starter_voltage": VOLTS, "cell_voltage": VOLTS}
        profile = Profile(
            key="any",
            manufacturer="",
            model="",
            links={},
            keys=(*keys,),
            quantities=quantities,
            **profile,
        )
        self.notified, self.events, self.issues, self.saves, self.now = (
            [],
            [],
            {},
            0,
            1000.0,
        )
        settings = Settings.from_options(dict(options))
        self.device = Device(
            profile, profile.capabilities({}), settings, stored or DeviceState(), self
        )
        if armed:
            self.device.warnings.arm()

    def warned(self, key, on):
        self.notified.append((key, on))

    def announce(self, event):
        self.events.append((event.key, event.type))

    def set_issue(self, key, active):
        self.issues[key] = active

    def save(self):
        self.saves += 1

    def send(
        self, values, seconds=5, step=5, *, alarms=None, provisional=False, **quality
    ):
        for _ in range(seconds // step):
            self.now += step
            numbers = {
                key: None if value is None else float(value)
                for key, value in values.items()
            }
            reading = Reading(
                numbers, alarms, provisional=provisional, quality=Quality(**quality)
            )
            self.device.update(reading, self.now, 1.8e9 + self.now)
        return self

    def shown(self, name):
        return self.device.publisher.shown(
            name if name in ("low", "problem") else f"alarm_{name}"
        )

    def until(self, name, on, values, most=2000, **more):
        """Return the seconds from the first of these values until it is so."""
        for seconds in range(0, most, 5):
            if self.send(values, **more).shown(name) is on:
                return seconds
        return None

    def configure(self, options):
        self.device.configure(Settings.from_options(options))


def cells(third, others=3.3):
    return {f"cell_{n}_voltage": third if n == 3 else others for n in range(1, 5)}


def each(key, *values, **steady):
    return [{key: value} | steady for value in values]


@pytest.mark.parametrize(
    ("name", "options", "samples", "seconds"),
    [
        ("low", {}, each(SOC, 20, 19.9, 24.9, 25), (10, 5)),
        ("low", {"low_level": 50}, each(SOC, 50, 49, 54, 55), (10, 5)),
        ("low", {"reserve": 10}, each(SOC, 6, 5.9, 10.9, 11), (10, 5)),
        ("low_voltage", AGM, each("voltage", 10.8, 10.79, 11.09, 11.1), (30, 5)),
        (
            "low_voltage",
            {"low_voltage_limit": 12},
            each("voltage", 12, 11.9, 12.29, 12.3),
            (30, 5),
        ),
        ("high_voltage", GEL, each("voltage", 14.7, 14.71, 14.41, 14.4), (30, 5)),
        (
            "high_voltage",
            GEL,
            each("voltage", 14.94, 14.95, 14.65, 14.64, temperature=10),
            (30, 5),
        ),
        (
            "high_voltage",
            GEL,
            each("voltage", 15.54, 15.55, 15.3, 15.2, temperature=-30),
            (30, 5),
        ),
        (
            "high_voltage",
            GEL,
            each("voltage", 14.7, 14.71, 14.5, 14.4, temperature=40),
            (30, 5),
        ),
        (
            "high_voltage",
            AGM | {"high_voltage_limit": 14},
            each("voltage", 14, 14.1, 13.8, 13.7, temperature=0),
            (30, 5),
        ),
        (
            "high_voltage",
            LIFEPO4,
            each("voltage", 15, 15.01, 14.8, 14.7, temperature=0),
            (30, 5),
        ),
        (
            "cold_charge",
            LIFEPO4,
            each("temperature", 0, -0.1, 1.9, 2, current=5),
            (60, 600),
        ),
        (
            "cold_charge",
            LIFEPO4,
            each("current", 1, 1.1, 1.1, 1, temperature=-5),
            (60, 610),
        ),
        ("cold_charge", AGM, each("power", 25, 26, 26, 25, temperature=-21), (60, 610)),
        ("high_temperature", {}, each("temperature", 55, 55.1, 50.1, 50), (60, 60)),
        ("high_temperature", AGM, each("temperature", 50, 51, 46, 45), (60, 60)),
        ("starter_low", {}, each("starter_voltage", 12, 5, 12.29, 12.3), (300, 60)),
        ("starter_low", {}, each("starter_voltage", 24, 13, 24.2, 24.3), (300, 60)),
        (
            "starter_low",
            {"starter_low_limit": 22},
            each("starter_voltage", 22, 21, 22.2, 22.3),
            (300, 60),
        ),
        (
            "cell_imbalance",
            LIFEPO4,
            [cells(v) for v in (3.201, 3.19, 3.24, 3.26)],
            (300, 600),
        ),
        (
            "cell_voltage",
            LIFEPO4,
            [cells(v) for v in (3.75, 3.76, 3.68, 3.66)],
            (30, 60),
        ),
        (
            "cell_voltage",
            LIFEPO4,
            [cells(v) for v in (2.6, 2.59, 2.67, 2.69)],
            (30, 60),
        ),
    ],
)
def test_where_and_when_each_alarm_comes_and_goes(name, options, samples, seconds):
    safe, beyond, between, cleared = samples
    rig = Rig([key for key in safe if "cell" not in key], options)
    assert (rig.until(name, True, safe, 400), rig.shown(name)) == (None, False)
    raised = rig.until(name, True, beyond)
    assert rig.until(name, False, between, 700) is None
    assert (raised, rig.until(name, False, cleared)) == seconds
    key = name if name == "low" else f"alarm_{name}"
    assert [on for warned, on in rig.notified if warned == key] == [True, False]
    assert rig.events.count(("alarm", name)) == (name != "low")


@pytest.mark.parametrize(
    ("name", "options", "values"),
    [
        ("low_voltage", {}, {"voltage": 5}),
        ("low_voltage", AGM | {"alarms_off": ["low_voltage"]}, {"voltage": 5}),
        ("high_voltage", AGM, {"voltage": 25}),
        ("cold_charge", LIFEPO4, {"temperature": -5, "current": None}),
        ("starter_low", {}, {"starter_voltage": 4.9}),
        ("cell_imbalance", LIFEPO4, cells(3.6, 3.4)),
        ("cell_voltage", AGM, cells(3.9)),
    ],
)
def test_what_nothing_checks_is_unknown(name, options, values):
    assert Rig(values, options).send(values, 400).shown(name) is None


def test_a_device_that_judges_itself_gets_only_low():
    values = {"voltage": 5, SOC: 30}
    rig = Rig(values, AGM, own_alarms=True).send(
        values, 60, alarms={"start_time": True}
    )
    assert (rig.device.warnings.active, rig.events) == (["alarm_start_time", "low"], [])


@pytest.mark.parametrize(
    "more", [{"repeated": frozenset(("voltage", "temperature"))}, {"provisional": True}]
)
def test_old_samples_are_no_evidence(more):
    rig = Rig(["temperature"]).send({"temperature": 60})
    assert rig.until("high_temperature", True, {"temperature": 60}, 300, **more) is None


def test_a_finding_and_a_text_say_what_is_wrong():
    rig = Rig(["voltage"], LIFEPO4).send(cells(3.8) | {"voltage": 13.7}, 60)
    warnings = rig.device.warnings
    assert warnings.dump().findings == {"cell_voltage": LimitViolation(3.8, 3.75, "V")}
    assert (warnings.texts, rig.device.publisher.attributes["alarm_cell_voltage"]) == (
        {"alarm_cell_voltage": "3"},
        {"text": "3"},
    )
    assert rig.device.event_log.raised_at("alarm_cell_voltage") == 1.8e9 + 1035
    rig.send(cells(3.3), 90)
    assert (warnings.dump().findings, warnings.texts) == (
        {},
        {"alarm_cell_voltage": ""},
    )


@pytest.mark.parametrize(("pause", "seconds"), [(1100, 1200), (1200, 5)])
def test_an_alarm_that_comes_back_soon_clears_slowly(pause, seconds):
    rig, high, fine = Rig(["voltage"], GEL), {"voltage": 14.9}, {"voltage": 14}
    rig.send(high, 60).send(fine, pause).send(high, 60)
    assert rig.until("high_voltage", False, fine) == seconds


@pytest.mark.parametrize(
    ("on", "percent", "more", "after"),
    [
        (False, 10, {"soc_is_guess": True}, False),
        (False, 9, {"soc_is_guess": True}, True),
        (True, 34, {"soc_is_guess": True}, True),
        (True, 35, {"soc_is_guess": True}, False),
        (False, None, {"weakest_soc": 19.0}, True),
        (True, None, {"weakest_soc": 60.0}, True),
        (True, 60, {"weakest_soc": 19.0}, True),
        (True, 60, {"weakest_soc": 20.0}, False),
    ],
)
def test_a_guess_or_a_weak_member_changes_low_only_when_sure(on, percent, more, after):
    rig = Rig([SOC]).send({SOC: 10 if on else 60}, 20)
    assert (
        rig.send({SOC: percent, "charge_uncertainty": 10}, 20, **more).shown("low")
        is after
    )


def test_options_that_change():
    rig = Rig([SOC, "voltage"], AGM).send({SOC: 18, "voltage": 10}, 40)
    assert (rig.shown("low"), rig.shown("problem")) == (True, True)
    rig.configure({"low_level": 15, "alarms_off": ["low_voltage", "nearly_empty"]})
    assert (rig.shown("low_voltage"), rig.shown("problem"), rig.notified[-1]) == (
        None,
        False,
        ("alarm_charger_lost", None),
    )
    assert rig.until("low", False, {SOC: 18}) == 5
    assert rig.device.publisher.attributes["low"] == {"level": 15}


def test_changes_wait_until_armed_and_a_restart_keeps_them():
    rig = (
        Rig(["voltage"], AGM, armed=False)
        .send({"voltage": 10}, 40)
        .send({"voltage": 12.5}, 10)
    )
    assert (rig.shown("low_voltage"), rig.notified) == (None, [])
    rig.device.warnings.arm()
    assert rig.notified == [("alarm_low_voltage", True), ("alarm_low_voltage", False)]
    saves = rig.saves
    rig.send(cells(3.0) | {"voltage": 10}, 400, alarms={"own": True})
    assert rig.saves > saves
    again = Rig(["voltage"], AGM, stored=rig.device.dump())
    assert again.device.warnings.active == [
        "alarm_cell_imbalance",
        "alarm_low_voltage",
        "alarm_own",
    ]
    assert again.send({"voltage": 11}, 40).shown("low_voltage") is True
    assert (again.shown("cell_imbalance"), again.shown("own"), again.events) == (
        True,
        True,
        [],
    )


def test_the_devices_own_alarms_join_ours():
    rig, shown = Rig(["voltage"], AGM), []
    for volts, own in ((12.5, True), (10, False), (10, None), (12.5, None)):
        alarms = {"low_voltage": own, "other": own}
        rig.send({"voltage": volts}, 40, alarms=alarms)
        shown.append(
            (rig.shown("low_voltage"), rig.shown("other"), rig.shown("problem"))
        )
    assert shown == [
        (True, True, True),
        (True, False, True),
        (True, None, True),
        (False, None, False),
    ]


def test_the_grid():
    rig, shown = Rig([SOC], {"grid_entity": "a.b"}), []
    for n, grid in enumerate((None, True, False, False, False, None, True, True, True)):
        rig.device.set_surroundings(Surroundings(10, None, grid), 10.0 * n, 1.8e9)
        shown.append((rig.shown("grid_lost"), rig.device.low_level))
    assert shown == [(None, 6), *[(False, 6)] * 3, *[(True, 20)] * 4, (False, 6)]


def floated(hours, volts=lambda hour: 13.6, **steady):
    rig = Rig(["voltage", *steady], AGM, timeout_seconds=2000)
    for n in range(int(hours * 4) + 1):
        rig.send({"voltage": volts(n / 4)} | steady, 900, 900)
    return rig


@pytest.mark.parametrize(
    ("hours", "volts", "floating"),
    [
        (20, lambda hour: 13.09, True),
        (19.75, lambda hour: 13.6, False),
        (30, lambda hour: 13.07, False),
        (30, lambda hour: 13.6 - hour * 0.0018, False),
        (20, lambda hour: 13.6 - hour * 0.0015, True),
        (30, lambda hour: 12.6 if hour == 15 else 13.6, False),
    ],
)
def test_what_counts_as_floating(hours, volts, floating):
    assert floated(hours, volts).device.dump().floating is floating


@pytest.mark.parametrize(
    ("before", "after", "seconds"),
    [
        ({}, {"voltage": 12.94}, 1800),
        ({}, {"voltage": 12.96}, None),
        ({"temperature": 35}, {"voltage": 12.7}, 1800),
        ({"temperature": 35}, {"voltage": 12.72}, None),
        ({"temperature": 0}, {"voltage": 12.96}, None),
        ({"current": 0}, {"voltage": 12.7}, None),
        ({"current": 0}, {"voltage": 12.7, "current": -50}, 1810),
        ({SOC: 100}, {"voltage": 12.7, SOC: 99}, None),
        ({SOC: 100}, {"voltage": 12.7, SOC: 98}, 1800),
    ],
)
def test_a_lost_charger(before, after, seconds):
    rig = floated(20, **before)
    assert rig.until("charger_lost", True, before | after) == seconds
    if seconds:
        assert rig.send(before | after).device.dump().floating is False
        assert rig.until("charger_lost", False, before | {"voltage": 12.8}, 400) is None
        assert rig.until("charger_lost", False, before | {"voltage": 13.1}) == 300


@pytest.mark.parametrize(("held", "floating"), [(13.09, True), (13.0, False)])
def test_a_float_is_known_from_the_statistics_or_the_store(held, floating):
    rig = Rig(["voltage"], AGM)
    rig.device.part(FloatCharge).recorded_float_volts = held
    stored = rig.send({"voltage": 13.5}).device.dump()
    again = Rig(["voltage"], AGM, stored=stored)
    assert (again.until("charger_lost", True, {"voltage": 12.5}) == 1800) is floating


@pytest.mark.parametrize(
    ("volts", "seconds", "kept"), [(17.1, 65, True), (17, 65, False), (25, 60, False)]
)
def test_a_starter_of_24_volts_is_remembered(volts, seconds, kept):
    device = Rig(["starter_voltage"]).send({"starter_voltage": volts}, seconds).device
    assert device.dump().starter_24 is kept
    device.replace_battery(0)
    assert device.dump().starter_24 is False


SIXTEEN = {"chemistry": "lifepo4", "cells": 16, "capacity": 100}
THIRTEEN = {"chemistry": "li_ion", "cells": 13}


@pytest.mark.parametrize(
    ("options", "first", "then", "seconds", "suggestion"),
    [
        (LIFEPO4, None, {"voltage": 26}, 5, 8),
        (LIFEPO4, 13, {"voltage": 26}, 5, 8),
        (LIFEPO4, 13, {"voltage": 19}, 30, None),
        (LIFEPO4, 13, {"voltage": 19}, 35, 5),
        (LIFEPO4, 13, {"voltage": 17}, 60, None),
        (SIXTEEN, None, {"voltage": 49.5}, 30, None),
        (SIXTEEN, None, {"voltage": 49.5}, 35, 15),
        (SIXTEEN, 52, {"voltage": 49.5}, 600, None),
        (SIXTEEN, 52, {"voltage": 49.5, SOC: 40, "current": -19}, 35, 15),
        (SIXTEEN, 52, {"voltage": 49.5, SOC: 39, "current": -19}, 35, None),
        (SIXTEEN, 52, {"voltage": 49.5, SOC: 80, "current": -20}, 35, None),
        (SIXTEEN, 52, {"voltage": 49.5, "current": -100}, 540, None),
        (SIXTEEN, 52, {"voltage": 49.5, "current": -100}, 555, 15),
        (SIXTEEN, 52, {"voltage": 49.5, "current": 100}, 600, None),
        (THIRTEEN, 52, {"voltage": 56.6}, 60, None),
        (THIRTEEN, 52, {"voltage": 56.8}, 60, 14),
        (THIRTEEN, None, {"voltage": 55.6, SOC: 90}, 60, None),
        (THIRTEEN, None, {"voltage": 55.6, SOC: 89}, 60, 14),
        ({}, None, {"voltage": 99}, 60, None),
    ],
)
def test_the_number_of_cells(options, first, then, seconds, suggestion):
    rig = Rig(then, options)
    if first:
        rig.send({"voltage": first})
    rig.send(then, seconds)
    assert rig.device.part(CellCountCheck).suggestion == suggestion
    assert rig.issues == {"wrong_system_voltage": suggestion is not None}


def test_a_doubt_about_the_cells_lasts_a_day_or_until_they_are_changed():
    rig = Rig(["voltage"], SIXTEEN).send({"voltage": 49.5}, 40)
    doubts = [
        rig.send({"voltage": 52}, s, s).issues["wrong_system_voltage"]
        for s in (86400, 5)
    ]
    assert doubts == [True, False]
    rig = Rig(["voltage"], SIXTEEN).send({"voltage": 49.5}, 40)
    rig.configure(SIXTEEN | {"cells": 15})
    assert rig.send({"voltage": 49.5}).issues == {"wrong_system_voltage": False}


def test_power_and_current_follow_from_each_other():
    def corrected(device, now, **values):
        return dict(device.update(Reading(values), now, now).values)

    shunt, inverter = (
        Rig(["voltage", "current"]).device,
        Rig(["voltage", "power"]).device,
    )
    assert corrected(shunt, 0, current=2.0) == {"current": 2}
    assert corrected(shunt, 1, voltage=12.0, current=2.0)["power"] == 24
    assert corrected(shunt, 2, power=30.0) == {"power": 30}
    assert corrected(shunt, 7, current=3.0) == {"current": 3}
    assert corrected(shunt, 8, current=3.0) == {"current": 3, "power": 36}
    assert corrected(inverter, 0, voltage=50.0, power=-100.0)["current"] == -2


def test_a_voltage_that_was_only_repeated_does_not_start_the_float_hours():
    """A bank repeats its voltage until every member has reported."""
    rig = Rig(["voltage"], AGM)
    rig.send({"voltage": 13.6}, repeated=frozenset(["voltage"]))
    rig.send({"voltage": 13.6}, 60)
    assert rig.device.dump().floating is False


@pytest.mark.parametrize(
    ("key", "severity", "wake_group"),
    [
        ("alarm_cold_charge", "critical", "cold_charge"),
        ("alarm_short_circuit", "critical", "overcurrent"),
        ("low", "warning", "low"),
        ("low_expected", "notice", "low_expected"),
        ("missing", "warning", "silent"),
        ("alarm_never_described", "warning", "other_alarms"),
    ],
)
def test_a_warning_is_described_by_its_key(key, severity, wake_group):
    alarm = describe_warning(key)
    assert (alarm.key, alarm.severity, alarm.wake_group) == (key, severity, wake_group)


def test_a_wake_group_is_critical_as_a_whole():
    """The owner chooses groups, so a mixed one could not keep its severities."""
    for alarm in ALARMS.values():
        is_critical = alarm.severity == "critical"
        assert is_critical == (alarm.wake_group in CRITICAL_WAKE_GROUPS), alarm.name
