"""The pure rules of telling."""

from datetime import time

import pytest

from custom_components.battery_gauge.rules import telling
from custom_components.battery_gauge.rules.troubles import Kin, Trouble, same_cause


@pytest.mark.parametrize(
    ("key", "severity"),
    [
        ("alarm_cold_charge", "critical"),
        ("alarm_high_temperature", "critical"),
        ("alarm_high_voltage", "critical"),
        ("alarm_low_voltage", "critical"),
        ("alarm_cell_voltage", "critical"),
        ("alarm_grid_lost", "warning"),
        ("alarm_start_time", "warning"),
        ("low", "warning"),
        ("silent", "warning"),
        ("low_expected", "notice"),
    ],
)
def test_the_usual_severities(key, severity):
    assert telling.severity_of(key) == severity


@pytest.mark.parametrize(
    ("start", "end", "hours"),
    [(22, 2, [0, 1, 22, 23]), (1, 3, [1, 2]), (7, 7, [])],
)
def test_the_night(start, end, hours):
    night = [h for h in range(24) if telling.is_night(time(h), time(start), time(end))]
    assert night == hours


@pytest.mark.parametrize(("now", "lasts"), [(1500, True), (1600, False), (0, False)])
def test_a_snooze_also_ends_when_the_clock_is_set_back(now, lasts):
    trouble = Trouble(id="A", key="low", began=0, batteries=["a"])
    trouble.answer(1000, 600)
    trouble.end_snooze_if_due(now)
    assert trouble.answered == lasts


@pytest.mark.parametrize(
    ("key", "has", "now", "more", "shared"),
    [
        ("alarm_x", ["bank"], 9000, {}, True),
        ("alarm_x", ["fore", "bank"], 600, {}, True),
        ("alarm_x", ["fore", "bank"], 9000, {}, False),
        ("low", ["bank"], 9000, {"acknowledged": True}, False),
        ("alarm_x", ["stranger"], 0, {}, False),
        ("alarm_x", ["bank"], 0, {"recovered": ["aft"]}, False),
        ("low", ["fore"], 9000, {}, True),
        ("low", ["fore"], 9000, {"acknowledged": True}, False),
    ],
)
def test_what_has_one_cause(key, has, now, more, shared):
    trouble = Trouble(id="A", key=key, began=0, batteries=has, **more)
    kin = Kin(relatives={"fore", "bank"}, line={"bank"})
    assert bool(same_cause([trouble], key, "aft", kin, now)) == shared
