"""A battery's whole life from simulated years of statistics, on the pure layer."""

from collections import defaultdict
from datetime import UTC, datetime
from functools import cache
from math import pi, sin
import random
from statistics import fmean

import pytest

from custom_components.battery_gauge.battery.usage.recorded_hours import (
    SensorRows,
    Size,
    cancelled_flow,
    recorded_hours,
)
from custom_components.battery_gauge.battery.usage.series import PeriodStats
from custom_components.battery_gauge.battery.wear.capacity import Basis
from custom_components.battery_gauge.battery.wear.fade import (
    Measurement,
    Outlook,
    capacity_change,
    predict_wear_out,
    since_last_jump,
)
from custom_components.battery_gauge.battery.wear.lifetime import (
    Label,
    count_cycles,
    find_trend,
    month_number,
    yearly_efficiency,
)
from custom_components.battery_gauge.battery.wear.months import summarize_month
from demo.years import HOUR, FadingHome

END = datetime(2026, 3, 1, tzinfo=UTC).timestamp()
LABEL = Label(kwh=10, ah=None)
OUT = "energy_discharged"


@cache
def simulate(years, **home):
    return FadingHome(**home).simulate(END, years)


def rows_of(hours, *, meter=False):
    by_number = {int(hour.start // HOUR): hour for hour in hours}
    soc = {
        number: PeriodStats(h.start, h.start + HOUR, h.soc, h.lowest_soc, h.highest_soc)
        for number, h in by_number.items()
    }
    means = {
        "power": {number: hour.watts for number, hour in by_number.items()},
        "temperature": {number: hour.celsius for number, hour in by_number.items()},
    }
    growth = {number: hour.discharged_kwh for number, hour in by_number.items()}
    cancelled = {
        number: cancelled_flow(hour.watts, hour.lowest_watts, hour.highest_watts)
        for number, hour in by_number.items()
    }
    return SensorRows(
        soc=soc,
        means=means,
        cancelled={"power": cancelled},
        growth={OUT: growth} if meter else {},
    )


def summarize(rows, kwh=10):
    return summarize_month(recorded_hours(rows, Size(kwh=kwh), inverted=False))


def by_month(hours):
    months = defaultdict(list)
    for hour in hours:
        start = datetime.fromtimestamp(hour.start, UTC)
        months[f"{start.year}-{start.month:02}"].append(hour)
    return {name: hours for name, hours in months.items() if len(hours) > 100}


def months_of(hours, kwh=10):
    return {name: summarize(rows_of(h), kwh) for name, h in by_month(hours).items()}


def true_capacity(hours):
    return fmean(hour.true_capacity_kwh for hour in hours)


@pytest.mark.parametrize("steps_per_hour", [1, 4, 12])
def test_three_years_of_a_battery_that_fades_by_a_fifth(steps_per_hour):
    hours = simulate(3, steps_per_hour=steps_per_hour)
    months = months_of(hours)
    assert len(months) == 36
    errors = [
        months[name].capacity_kwh / true_capacity(month_hours) - 1
        for name, month_hours in by_month(hours).items()
    ]
    assert max(map(abs, errors)) <= 0.04
    delivered = sum(hour.discharged_kwh for hour in hours)
    counted = sum(month.discharged_kwh for month in months.values())
    assert counted == pytest.approx(delivered, rel=0.03)
    assert count_cycles(months.values(), LABEL) == pytest.approx(counted / 10)
    trend = find_trend(months, LABEL, Basis.SOURCE)
    assert trend.change.percent == pytest.approx(-19.5, abs=1)
    assert (trend.basis, trend.has_jumped) == (Basis.SOURCE, False)
    assert yearly_efficiency(months).value == pytest.approx(0.93, abs=0.005)
    print(
        f"capacity {min(errors):+.1%} to {max(errors):+.1%},",
        f"energy {counted / delivered - 1:+.1%},",
        f"efficiency {yearly_efficiency(months).value:.1%},",
        f"change {trend.change.percent:.1f} %",
    )
    assert sum(month.hot_hours for month in months.values()) == pytest.approx(
        sum(hour.celsius >= 35 for hour in hours)
    )

    first_half = dict(list(months.items())[:18])
    outlook, earliest, latest = find_trend(first_half, LABEL, Basis.SOURCE).wear_out
    assert outlook is Outlook.EXPECTED
    assert earliest <= month_number("2026-02") <= latest < earliest + 30
    first_year = dict(list(months.items())[:12])
    wear_out = find_trend(first_year, LABEL, Basis.SOURCE).wear_out
    assert wear_out.outlook is Outlook.TOO_LITTLE_HISTORY
    no_label = find_trend(months, Label(None, None), Basis.SOURCE).wear_out
    assert no_label.outlook is Outlook.NO_LABEL


@pytest.mark.slow
def test_the_uncertainty_covers_the_truth_about_19_times_in_20():
    """The sensors' scales are off by 1 % (one sigma), as the uncertainty assumes."""
    noise = random.Random(1)
    covered = []
    for seed in range(150):
        kwh = noise.choice((1.2, 5, 30))
        home = FadingHome(
            seed=seed,
            capacity_kwh=kwh,
            efficiency=noise.uniform(0.85, 0.98),
            sensor_gain=noise.gauss(1, 0.01),
            steps_per_hour=12,
        )
        hours = home.simulate(END - seed * 9 * 24 * HOUR, 1 / 12)
        month = summarize(rows_of(hours), kwh)
        error = abs(month.capacity_kwh / true_capacity(hours) - 1)
        covered.append(error <= month.capacity_uncertainty)
    print(f"covered {fmean(covered):.0%}")
    assert 0.9 <= fmean(covered) <= 0.99


def test_a_shunt_that_counts_against_a_typed_number_shows_no_wear():
    months = months_of(simulate(1.4, yearly_fade=0))
    trend = find_trend(months, Label(kwh=12, ah=None), Basis.SOURCE)
    assert trend.basis is Basis.SETTING
    assert trend.wear_out.outlook is Outlook.ONLY_A_SETTING


def seasonal(count, monthly_fade, swing, noise):
    phase = noise.uniform(0, 2 * pi)
    return [
        Measurement(
            month,
            (100 - monthly_fade * month)
            * (1 + swing * sin(phase + pi * month / 6))
            * noise.gauss(1, 0.007),
            0.02,
        )
        for month in range(count)
    ]


def test_the_seasons_are_neither_wear_nor_another_battery():
    noise = random.Random(2)
    ranges = []
    changes = []
    for _ in range(200):
        count = noise.randint(16, 36)
        fade = noise.uniform(0.2, 0.5)
        series = seasonal(count, fade, noise.uniform(0, 0.08), noise)
        assert since_last_jump(series) == series
        outlook, earliest, latest = predict_wear_out(series, 100)
        if outlook is Outlook.EXPECTED:
            ranges.append(earliest <= 20 / fade <= (latest or 1e9))
        change = capacity_change(series)
        changes.append(abs(change.percent + fade * (count - 1)) <= change.uncertainty)
    print(f"dates covered {fmean(ranges):.0%}, changes {fmean(changes):.0%}")
    assert len(ranges) > 180
    assert fmean(ranges) >= 0.95
    assert fmean(changes) >= 0.95
    assert predict_wear_out(seasonal(36, 0, 0.08, noise), 100)[0] is Outlook.NO_FADE
    assert predict_wear_out(seasonal(36, 1, 0.08, noise), 100)[0] is Outlook.REACHED


@pytest.mark.parametrize("count", [24, 36])
def test_a_sudden_loss_is_within_the_uncertainty_and_not_overrated(count):
    """One of six modules fails, in any month but the first and last two."""
    for failed_in in range(2, count - 1):
        series = [
            Measurement(month, 100 if month < failed_in else 83, 0.02)
            for month in range(count)
        ]
        change = capacity_change(series)
        assert change.percent == pytest.approx(-17, abs=change.uncertainty), failed_in
        assert change.percent >= -17.01
        assert change.uncertainty < abs(change.percent + 17) + 6
        assert predict_wear_out(series, 100).outlook is not Outlook.REACHED


@pytest.mark.parametrize("count", [16, 24, 36])
@pytest.mark.parametrize("months_since", [2, 3, 5, 9])
@pytest.mark.parametrize("monthly_fade", [0, 0.15])
def test_a_recent_sudden_loss_brings_the_date_forward(
    count, months_since, monthly_fade
):
    """It holds 81 % now, whatever the season makes of that."""
    series = seasonal(count, monthly_fade, 0.04, random.Random(count))
    share = 81 / (100 - monthly_fade * (count - 1))
    series[-months_since:] = [
        entry._replace(capacity=entry.capacity * share)
        for entry in series[-months_since:]
    ]
    outlook, earliest, _ = predict_wear_out(series, 100)
    assert outlook is Outlook.EXPECTED
    assert earliest <= series[-1].month + 1


def test_one_mismeasured_month_is_no_sudden_loss():
    series = seasonal(36, 0.15, 0.04, random.Random(3))
    series[-1] = series[-1]._replace(capacity=86)
    assert predict_wear_out(series, 100).earliest > series[-1].month + 12


def test_a_battery_that_was_exchanged_unannounced_starts_a_new_trend():
    old = [Measurement(month, 100 - month, 0.02) for month in range(20)]
    new = [Measurement(month, 121 - month, 0.02) for month in range(21, 30)]
    assert since_last_jump([*old, Measurement(20, 88, 0.02), *new]) == new
    assert since_last_jump([*old, *new]) == new
    assert since_last_jump([*old, new[0]]) == [*old, new[0]]


def test_a_month_of_little_use_has_no_capacity():
    assert summarize(rows_of(simulate(0.1)[:6])).capacity_kwh is None
    assert summarize(SensorRows()).discharged_kwh is None


def split(values):
    """Return the numbers of the hours from a midnight in the middle on."""
    middle = sorted(values)[len(values) // 2] // 24 * 24
    return [number for number in sorted(values) if number >= middle]


@pytest.mark.parametrize("factor", [1000, 0.001, -1, -1000])
@pytest.mark.parametrize("meter", [False, True])
def test_a_changed_unit_or_sign_changes_nothing(factor, meter):
    rows = rows_of(simulate(0.1), meter=meter)
    right = summarize(rows)
    for number in split(rows.soc):
        rows.means["power"][number] *= factor
        rows.cancelled["power"][number] *= abs(factor)
        if meter:
            rows.growth[OUT][number] *= abs(factor)
    found = summarize(rows)
    assert found.discharged_kwh == pytest.approx(right.discharged_kwh, rel=1e-3)
    assert found.capacity_kwh == pytest.approx(right.capacity_kwh, rel=1e-3)


@pytest.mark.parametrize(
    "fault",
    ["reset", "leap", "stuck", "dead", "meter_gap", "whole_gap", "recorder_off"],
)
def test_a_meter_that_fails_is_counted_once(fault):
    hours = simulate(0.1)
    rows = rows_of(hours, meter=True)
    growth = rows.growth[OUT]
    *gap, after = split(growth)[: 5 * 24 + 1]
    if fault in ("reset", "leap"):
        growth[after] = -4000 if fault == "reset" else 4000
        gap = []
    if fault == "dead":
        growth.update(dict.fromkeys(gap, 0.0))
        gap = []
    for number in gap:
        growth[after] += growth.pop(number)
        if fault in ("stuck", "recorder_off"):
            growth[number] = 0.0
        if fault == "whole_gap":
            del rows.soc[number], rows.means["power"][number]
        if fault == "recorder_off":
            rows.soc[number] = rows.soc[number - 1]
            rows.means["power"][number] = -300.0
    delivered = sum(hour.discharged_kwh for hour in hours)
    assert summarize(rows).discharged_kwh == pytest.approx(delivered, rel=0.01)
