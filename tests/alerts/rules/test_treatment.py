"""What is routine, when a critical alert is repeated, and what makes a flood."""

import pytest

from custom_components.battery_gauge.alerts.rules.alert import Alert
from custom_components.battery_gauge.alerts.rules.flood import Flood
from custom_components.battery_gauge.alerts.rules.policy import Progress, next_update
from custom_components.battery_gauge.alerts.rules.siren import may_be_timer
from custom_components.battery_gauge.alerts.rules.treatment import (
    Circumstances,
    Treatment,
    is_often_low,
    treatment_of,
)
from custom_components.battery_gauge.battery.alarms.description import Severity
from custom_components.battery_gauge.model.use import Use

NOTICE, WARNING, CRITICAL = Severity
HOME = {"use": Use.HOME, "is_often_low": True}
BOAT = {"use": Use.OFF_GRID, "grid_lost": True}


@pytest.mark.parametrize(
    ("key", "severity", "battery", "expected"),
    [
        ("low", WARNING, HOME, None),
        ("low_expected", NOTICE, HOME, None),
        ("low", WARNING, HOME | {"is_often_low": False}, Treatment(WARNING, False)),
        ("low", WARNING, HOME | {"grid_lost": True}, Treatment(WARNING)),
        ("low", WARNING, HOME | {"has_reserve": True}, Treatment(WARNING)),
        ("low", WARNING, HOME | {"use": Use.OFF_GRID}, Treatment(WARNING)),
        ("low", CRITICAL, HOME, Treatment(CRITICAL)),
        ("alarm_grid_lost", WARNING, HOME, Treatment(WARNING)),
        ("alarm_grid_lost", WARNING, BOAT, Treatment(NOTICE, False)),
        ("alarm_grid_lost", WARNING, BOAT | {"laid_up": True}, Treatment(WARNING)),
        ("alarm_charger_lost", WARNING, BOAT, None),
        ("alarm_charger_lost", WARNING, {"use": Use.OFF_GRID}, Treatment(WARNING)),
        ("silent", CRITICAL, {"laid_up": True}, Treatment(WARNING, False)),
    ],
)
def test_what_is_routine(key, severity, battery, expected):
    assert treatment_of(key, severity, Circumstances(**battery)) == expected


@pytest.mark.parametrize(
    ("days", "often"), [([], False), ([5], False), ([1, 2, 20], False), ([1, 6], True)]
)
def test_a_low_after_a_long_time_is_news_again(days, often):
    assert is_often_low(86400 * day for day in days) == often


def minutes_notified(severity_at, reminder_minutes=360):
    alert, progress = Alert(id="A", key="x", began=0, batteries=["a"]), Progress()
    return [
        minute
        for minute in range(700)
        if next_update(
            progress,
            alert,
            60 * minute,
            60 * reminder_minutes,
            postponed=False,
            severity=severity_at(minute),
        )
    ]


def test_a_critical_alert_is_repeated_soon_at_first():
    assert minutes_notified(lambda _: CRITICAL) == [0, 5, 10, 15, 30, 60, 120, 240, 600]
    assert minutes_notified(lambda _: WARNING) == [0, 360]
    assert minutes_notified(lambda _: CRITICAL, 0) == [0]


def test_a_rise_in_severity_is_notified_at_once_but_only_once():
    def flapping(minute):
        return CRITICAL if minute in (20, 22) else WARNING

    assert minutes_notified(flapping) == [0, 20, 380]


def test_a_flood_that_never_pauses_is_still_sent_within_half_a_minute():
    flood, waits = Flood(), []
    for now in range(200):
        if now < 150 and flood.admit(str(now), now, now):
            waits.append(0)
        waits.extend(now - came for came in flood.take_due(now))
    assert (len(waits), max(waits)) == (150, 30)


@pytest.mark.parametrize(
    ("run", "previous", "timer"),
    [(3, None, True), (185, 180, True), (40, 180, False), (8, 8, False)],
)
def test_only_a_timer_stops_a_siren_after_the_same_time(run, previous, timer):
    assert may_be_timer(run, previous) == timer


@pytest.mark.parametrize(
    ("key", "battery", "is_notified"),
    [
        ("alarm_low_voltage", {}, False),
        ("alarm_low_voltage", BOAT, False),
        ("alarm_low_voltage", {"use": Use.HOME, "grid_lost": True}, True),
        ("alarm_high_voltage", {}, True),
    ],
)
def test_a_battery_that_loses_its_charge(key, battery, is_notified):
    circumstances = Circumstances(loses_charge=True, **battery)
    assert bool(treatment_of(key, CRITICAL, circumstances)) is is_notified
