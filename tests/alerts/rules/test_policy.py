"""The pure rules of alerts."""

from datetime import date, datetime, time

import pytest

from custom_components.battery_gauge.alerts.rules import full_charge, policy
from custom_components.battery_gauge.alerts.rules.alert import (
    Alert,
    Relatives,
    find_same_cause,
)
from custom_components.battery_gauge.alerts.rules.policy import (
    Progress,
    Update,
    next_update,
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
    assert policy.severity_of(key) == severity


def test_the_owner_chooses_what_wakes():
    assert policy.severity_of("alarm_start_time", ["other_alarms"]) == "critical"
    assert policy.severity_of("alarm_cold_charge", ["other_alarms"]) == "warning"


@pytest.mark.parametrize(
    ("start", "end", "hours"),
    [(22, 2, [0, 1, 22, 23]), (1, 3, [1, 2]), (7, 7, [])],
)
def test_the_night(start, end, hours):
    night = [h for h in range(24) if policy.is_night(time(h), time(start), time(end))]
    assert night == hours


@pytest.mark.parametrize(("now", "lasts"), [(1500, True), (1600, False), (0, False)])
def test_a_snooze_also_ends_when_the_clock_is_set_back(now, lasts):
    alert = Alert(id="A", key="low", began=0, batteries=["a"])
    alert.answer(1000, 600)
    alert.end_snooze_if_due(now)
    assert alert.answered == lasts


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
    alert = Alert(id="A", key=key, began=0, batteries=has, **more)
    relatives = Relatives(connected={"fore", "bank"}, lineage={"bank"})
    assert bool(find_same_cause([alert], key, "aft", relatives, now)) == shared


def an_alert(**more):
    return Alert(id="A", key="low", began=0, batteries=["fore", "aft"], **more)


def updates(progress, alert, times, remind_after=0, *, postponed=False):
    """Return what is said at those of the times at which anything is."""
    said = {
        now: next_update(progress, alert, now, remind_after, postponed=postponed)
        for now in times
    }
    return {now: update for now, update in said.items() if update}


@pytest.mark.parametrize(
    ("remind_after", "times"),
    [(0, [100]), (1, [100, 399, 400, 700]), (300, [100, 400, 700])],
)
def test_an_alert_is_notified_and_then_only_as_a_reminder(remind_after, times):
    said = updates(Progress(), an_alert(), [100, 399, 400, 700], remind_after)
    assert said == dict.fromkeys(times, Update.NOTIFY)


def test_an_alert_that_waits_is_shown_and_notified_later():
    progress, alert = Progress(), an_alert()
    assert updates(progress, alert, [0, 60], postponed=True) == {0: Update.SHOW}
    assert updates(progress, alert, [120, 180]) == {120: Update.NOTIFY}


def test_a_snoozed_alert_is_notified_when_the_snooze_ends():
    progress, alert = Progress(), an_alert()
    alert.answer(0, 600)
    assert updates(progress, alert, [0, 400], 300) == {}
    alert.end_snooze_if_due(600)
    assert updates(progress, alert, [600, 660]) == {600: Update.NOTIFY}


def test_each_recovery_is_corrected_once_it_has_settled():
    progress, alert = Progress(), an_alert()
    assert updates(progress, alert, [0]) == {0: Update.NOTIFY}
    alert.recovered.append("aft")
    assert updates(progress, alert, [100, 114, 115, 200]) == {115: Update.CORRECT}
    alert.recovered.append("fore")
    assert updates(progress, alert, [300, 315]) == {315: Update.CORRECT}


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
    options = full_charge.ReminderOptions(
        after_days=14, not_before=time(not_before), every_days=3
    )
    now = datetime.combine(date(2026, 5, 10), time(hour))
    last = last_day and date(2026, 5, last_day)
    assert full_charge.reminder_is_due(options, now, last) == due
