"""The days' rows, the unusual day and the base load, from plain numbers."""

import csv
from datetime import datetime

import pytest

from custom_components.battery_gauge.battery.usage.base_load import base_load
from custom_components.battery_gauge.battery.usage.day_record import DayRecord
from custom_components.battery_gauge.battery.usage.days import (
    EnergyChange,
    RecordedDays,
    summarize_days,
)
from custom_components.battery_gauge.battery.usage.series import (
    PeriodStats,
    find_gaps,
    gaps_at_edges,
    measured_periods,
)
from custom_components.battery_gauge.model.hourly_history import Hour
from tests.support.packets import CAPTURES

HOUR, DAY = 3600, 86400
HOMES = CAPTURES / "homes"
LAST = 14
FULL = {"soc_at": lambda n: 100}


def usual(n):
    """40 W all the time, give or take, and sun from 9 to 15."""
    return (200 if 9 <= n % 24 < 15 else 0) - 40 - n * 7 % 5


def period(start, value, seconds=HOUR):
    return PeriodStats(start, start + seconds, value, value, value)


def days(watts, soc_at=None, count=LAST + 1, **more):
    """Each is a function of the hour, which may give None."""
    hours = range(24 * count)
    power = [period(n * HOUR, w) for n in hours if (w := watts(n)) is not None]
    soc = [period(r.start, soc_at(r.start // HOUR) if soc_at else 80) for r in power]
    given = {
        "midnights": [n * DAY for n in range(count + 1)],
        "now": count * DAY,
        "soc": soc,
        "power": power,
        "energy_changes": {
            "energy_charged": [
                EnergyChange(r.start, max(r.mean, 0) / 1000) for r in power
            ]
        },
        "warnings": [],
        "records": [],
        "full_soc": 99.5,
        "capacity_kwh": 2.5,
        "hour_of_day": lambda time: int(time // HOUR % 24),
    }
    return summarize_days(RecordedDays(**given | more))


def on_last_day(first, last, extra):
    return lambda n: usual(n) + (extra if first <= n - 24 * LAST < last else 0)


@pytest.mark.parametrize(("first", "last"), [(0, 6), (-2, 5), (17, 20)])
def test_a_load_is_told_with_its_power_and_hours(first, last):
    *before, day = days(on_last_day(first, last, -300))
    assert (day.unusual.kind, day.unusual.start, day.unusual.end) == (
        "drew_more",
        LAST * DAY + first * HOUR,
        LAST * DAY + last * HOUR,
    )
    assert day.unusual.power == pytest.approx(300, abs=4)
    assert not any(earlier.unusual for earlier in before[:-1])


def test_a_dull_day_charged_less_and_drew_no_more():
    odd = days(on_last_day(9, 15, -200))[-1].unusual
    assert (odd.kind, odd.energy) == ("charged_less", pytest.approx(0.95, abs=0.02))


@pytest.mark.parametrize(
    ("watts", "more"),
    [
        (usual, {}),
        (on_last_day(7, 8, -150), {"capacity_kwh": 0.5}),
        (lambda n: 99 if 5 < n % 24 < 19 and n < 24 * LAST else -40, FULL),
        (on_last_day(0, 6, -100), {"capacity_kwh": 20.0}),
        (on_last_day(9, 15, -200), FULL),
        (on_last_day(9, 15, -200), {"now": LAST * DAY + 23.9 * HOUR}),
        (lambda n: None if 9 <= n - 24 * LAST < 15 else usual(n), {}),
        (lambda n: on_last_day(0, 6, -300)(n) if n >= 24 * 8 else None, {}),
        (lambda n: usual(n) - (300 if n // 24 % 7 == 0 and n % 24 < 6 else 0), {}),
    ],
    ids=[
        *(
            "the same",
            "a kettle",
            "no sun",
            "little for its size",
            "full anyway",
            "not over",
        ),
        *("unheard in the sun", "too few days", "every week"),
    ],
)
def test_nothing_is_said_of(watts, more):
    assert days(watts, **more)[-1].unusual is None


@pytest.mark.skipif(not HOMES.exists(), reason="needs the measured homes")
def test_few_days_of_a_real_home_are_unusual():
    unusual = total = 0
    for path in sorted(HOMES.glob("home_*.csv")):
        with path.open() as file:
            rows = list(csv.DictReader(file))
        rows = rows[(1 - datetime.fromisoformat(rows[0]["time"]).hour) % 24 :]
        found = days(
            lambda n, rows=rows: float(rows[n]["power_w"]),
            lambda n, rows=rows: float(rows[n]["state_of_charge"]),
            count=len(rows) // 24,
            capacity_kwh=10.0,
        )
        unusual, total = (
            unusual + sum(bool(d.unusual) for d in found),
            total + len(found),
        )
    print(f"{unusual} of {total} days")
    assert 0.01 < unusual / total < 0.15


def test_a_row_says_when_it_was_lowest_and_what_it_warned_of():
    warnings = [(5 * HOUR, "low"), (7 * HOUR, "low"), (DAY, "alarm_low_voltage")]
    first, second = days(usual, lambda n: 10 + 4 * abs(n - 6), 2, warnings=warnings)
    assert (first.lowest_soc, first.lowest_soc_at, first.got_full) == (
        10,
        6.5 * HOUR,
        False,
    )
    assert (first.warnings, second.warnings) == (["low"], ["alarm_low_voltage"])
    assert second.got_full


def test_a_day_that_was_not_heard_is_unknown_and_not_zero():
    carried = {"energy_charged": [EnergyChange(n * HOUR, 0.0) for n in range(48)]}
    half, none = days(lambda n: -5 if n < 12 else None, count=2, energy_changes=carried)
    assert (half.energy, half.measured_hours, half.got_full) == (
        {"energy_charged": 0},
        12,
        None,
    )
    assert (none.energy, none.lowest_soc, none.got_full) == ({}, None, None)


@pytest.mark.parametrize(
    ("heard", "shift", "taken"),
    [(0, 0, 1), (6, 0, 1), (24, 0, 0), (0, 7, 1), (6, 7, 0)],
)
def test_a_devices_record_fills_a_day_that_we_lack(heard, shift, taken):
    start, energy = shift * HOUR, {"energy_charged": 3.0}
    record = DayRecord(
        start=start, end=start + DAY, energy=energy, lowest=31.0, highest=100.0
    )
    [day] = days(lambda n: 9 if n < heard else None, count=1, records=[record])
    filled = (day.energy == energy, day.lowest_soc == 31, bool(day.got_full))
    assert (*filled, day.from_device) == (taken,) * 4


def test_rows_that_were_only_carried_are_a_gap_and_imported_ones_are_not():
    gap = [(HOUR + 1200, 5 * HOUR + 2400)]
    minutes = [period(n * 300, 70, 300) for n in range(84)]
    hours = [period(n * HOUR, 70) for n in range(7)]
    assert find_gaps(measured_periods(hours, minutes, gap, [])) == gap
    assert (
        find_gaps(measured_periods(hours, minutes, gap, [(2 * HOUR, 5 * HOUR)])) == []
    )
    partly = measured_periods(hours, minutes, gap, [(3 * HOUR, 5 * HOUR)])
    assert find_gaps(partly) == [(HOUR + 1200, 3 * HOUR)]


@pytest.mark.parametrize(
    ("hour", "expected"),
    [
        (lambda n: Hour(usual(n), 80), (41, 41, False)),
        (lambda n: Hour(usual(n) - 15 * (n > 24 * 22), 80), (56, 41, True)),
        (lambda n: Hour(usual(n) - 300 * (n // 24 == 28), 80), (41, 41, False)),
        (lambda n: Hour(-8 if n % 24 == 4 else -40, 80), (40, 40, False)),
        (lambda n: Hour(-40 if n > 24 * 25 else None, 80), (40, None, None)),
        (lambda n: Hour(-40 if n > 24 * 28 else None, 80), None),
        (lambda n: Hour(30 if n % 24 == 2 else -3, 100), None),
        (lambda n: Hour(-5, 80, engine_ran=True), None),
        (lambda n: Hour(-5, 10), None),
    ],
    ids=[
        *("steady", "risen", "first bad night", "early dawn", "new", "too new"),
        *("on a charger", "on a generator", "loads shed"),
    ],
)
def test_the_base_load(hour, expected):
    hours = {n: hour(n) for n in range(24 * 30)}
    load = base_load(hours, 24 * 30, lambda n: n, 20)
    assert (load and (*load, load.risen)) == (
        expected and pytest.approx(expected, abs=1)
    )


@pytest.mark.parametrize(("old", "seconds"), [(20, HOUR), (20, 300), (95, HOUR)])
def test_the_state_from_before_a_restart_is_no_extreme_of_its_day(old, seconds):
    restart = DAY + seconds / 4
    carried = [period(DAY - n * seconds, old, seconds) for n in (2, 1)]
    mixed = PeriodStats(DAY, DAY + seconds, old / 4 + 60, min(old, 80), max(old, 80))
    rows = [*carried, mixed]
    hours, minutes = (rows, []) if seconds == HOUR else ([], rows)
    [row] = measured_periods(hours, minutes, [(0, restart)], [])
    assert (row.minimum, row.mean, row.maximum) == (80, 80, 80)


def test_a_steady_hour_beside_an_import_is_no_gap():
    hours = [period(n * HOUR, 70) for n in range(7)]
    gap = [(HOUR + 1200, 5 * HOUR + 2400)]
    assert find_gaps(measured_periods(hours, [], gap, [(2 * HOUR, 5 * HOUR)])) == []
    assert find_gaps(measured_periods(hours, [], gap, [])) == gap


def test_gaps_beyond_the_rows_are_found_at_both_edges():
    rows = [period(n * HOUR, 70) for n in range(5, 9)]
    gaps = [(0, 5.2 * HOUR), (6 * HOUR, 7 * HOUR), (9 * HOUR, 30 * HOUR)]
    assert gaps_at_edges(rows, gaps) == [(0, 5 * HOUR), gaps[2]]
    assert gaps_at_edges([], gaps) == gaps
