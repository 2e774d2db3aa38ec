"""The pure rules of telling."""

from datetime import date, datetime, time

import pytest

from custom_components.battery_gauge.alerts.rules import policy as telling
from custom_components.battery_gauge.alerts.rules.alert import Alert, Kin, same_cause
from custom_components.battery_gauge.alerts.rules.policy import (
    Telling,
    Told,
    what_to_tell,
)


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


def test_the_owner_chooses_what_wakes():
    assert telling.severity_of("alarm_start_time", ["other_alarms"]) == "critical"
    assert telling.severity_of("alarm_cold_charge", ["other_alarms"]) == "warning"


@pytest.mark.parametrize(
    ("start", "end", "hours"),
    [(22, 2, [0, 1, 22, 23]), (1, 3, [1, 2]), (7, 7, [])],
)
def test_the_night(start, end, hours):
    night = [h for h in range(24) if telling.is_night(time(h), time(start), time(end))]
    assert night == hours


@pytest.mark.parametrize(("now", "lasts"), [(1500, True), (1600, False), (0, False)])
def test_a_snooze_also_ends_when_the_clock_is_set_back(now, lasts):
    trouble = Alert(id="A", key="low", began=0, batteries=["a"])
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
    trouble = Alert(id="A", key=key, began=0, batteries=has, **more)
    kin = Kin(relatives={"fore", "bank"}, line={"bank"})
    assert bool(same_cause([trouble], key, "aft", kin, now)) == shared


def a_trouble(**more):
    return Alert(id="A", key="low", began=0, batteries=["fore", "aft"], **more)


def tellings(told, trouble, times, remind_after=0, *, waits=False):
    """Return what is said at those of the times at which anything is."""
    said = {
        now: what_to_tell(told, trouble, now, remind_after, waits=waits)
        for now in times
    }
    return {now: one for now, one in said.items() if one}


@pytest.mark.parametrize(
    ("remind_after", "times"),
    [(0, [100]), (1, [100, 399, 400, 700]), (300, [100, 400, 700])],
)
def test_a_trouble_is_told_and_then_only_as_a_reminder(remind_after, times):
    said = tellings(Told(), a_trouble(), [100, 399, 400, 700], remind_after)
    assert said == dict.fromkeys(times, Telling.TELL)


def test_a_trouble_that_waits_is_shown_and_told_later():
    told, trouble = Told(), a_trouble()
    assert tellings(told, trouble, [0, 60], waits=True) == {0: Telling.SHOW}
    assert tellings(told, trouble, [120, 180]) == {120: Telling.TELL}


def test_a_snoozed_trouble_is_told_when_the_snooze_ends():
    told, trouble = Told(), a_trouble()
    trouble.answer(0, 600)
    assert tellings(told, trouble, [0, 400], 300) == {}
    trouble.end_snooze_if_due(600)
    assert tellings(told, trouble, [600, 660]) == {600: Telling.TELL}


def test_each_recovery_is_corrected_once_it_has_settled():
    told, trouble = Told(), a_trouble()
    assert tellings(told, trouble, [0]) == {0: Telling.TELL}
    trouble.recovered.append("aft")
    assert tellings(told, trouble, [100, 114, 115, 200]) == {115: Telling.CORRECT}
    trouble.recovered.append("fore")
    assert tellings(told, trouble, [300, 315]) == {315: Telling.CORRECT}


@pytest.mark.parametrize(
    ("not_before", "hour", "last_day", "due"),
    [
        (9, 8, None, False),
        (9, 9, None, True),
        (9, 21, None, True),
        (9, 22, None, False),
        (22, 22, None, True),
        (9, 12, 10, False),
        (9, 12, 8, False),
        (9, 12, 7, True),
        (9, 12, 11, True),
    ],
)
def test_when_a_full_charge_is_asked_for(not_before, hour, last_day, due):
    options = telling.ReminderOptions(
        after_days=14, not_before=time(not_before), every_days=3
    )
    now = datetime.combine(date(2026, 5, 10), time(hour))
    last = last_day and date(2026, 5, last_day)
    assert telling.reminder_is_due(options, now, last) == due
