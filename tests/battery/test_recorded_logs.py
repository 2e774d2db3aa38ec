"""Real batteries' logs, reduced to the hourly rows that the recorder would keep."""

from collections import defaultdict
import csv
from datetime import datetime
from itertools import pairwise
from statistics import fmean

import pytest

from custom_components.battery_gauge.battery.usage.recorded_hours import (
    SensorRows,
    Size,
    cancelled_flow,
    recorded_hours,
)
from custom_components.battery_gauge.battery.usage.series import PeriodStats
from custom_components.battery_gauge.battery.wear.months import summarize_month
from tests.support.packets import CAPTURES

HOUR = 3600
PERIOD = 300


def read_log(name):
    """Return each sensor's times and values. None is unavailable."""
    path = CAPTURES / "logs" / f"{name}.csv"
    if not path.exists():
        pytest.skip("the real captures are not beside this checkout")
    states = defaultdict(list)
    with path.open() as file:
        for row in csv.DictReader(file):
            time = datetime.fromisoformat(row["last_changed"]).timestamp()
            value = None if row["state"].startswith("un") else float(row["state"])
            states[row["entity_id"].removeprefix("sensor.")].append((time, value))
    return states


def hourly(states):
    """An hour's mean is that of its five-minute periods in which there was a value."""
    periods = defaultdict(list)
    for (start, value), (end, _) in pairwise(states):
        if value is not None:
            for period in range(int(start // PERIOD), int(end // PERIOD) + 1):
                periods[period].append((max(start, period * PERIOD), value))
    hours = defaultdict(list)
    for period, held in periods.items():
        times, values = zip(*held, strict=True)
        seconds = [b - a for a, b in pairwise((*times, (period + 1) * PERIOD))]
        hours[period * PERIOD // HOUR].append((fmean(values, seconds), values))
    return {
        hour: PeriodStats(
            hour * HOUR,
            (hour + 1) * HOUR,
            fmean(mean for mean, _ in rows),
            min(min(values) for _, values in rows),
            max(max(values) for _, values in rows),
        )
        for hour, rows in hours.items()
    }


def rows_of(states):
    rows = SensorRows(soc=hourly(states["charge"]))
    for key in {"power", "current", "voltage"}.intersection(states):
        found = hourly(states[key]).items()
        rows.means[key] = {hour: row.mean for hour, row in found}
        rows.cancelled[key] = {hour: cancelled_flow(*row[2:]) for hour, row in found}
    return rows


def true_discharge_kwh(states):
    """Integrate every state, with the current at the last voltage."""
    changes = sorted(
        (time, key, value or 0.0)
        for key in {"power", "current", "voltage"}.intersection(states)
        for time, value in states[key]
    )
    held = defaultdict(float)
    kwh = 0.0
    for (start, key, value), (end, _, _) in pairwise(changes):
        held[key] = value
        watts = held["power"] or held["current"] * held["voltage"]
        kwh += max(-watts, 0.0) * (end - start) / HOUR / 1000
    return kwh


@pytest.mark.parametrize(
    ("name", "size", "truth", "is_measured", "energy_error"),
    [
        ("home_week", Size(kwh=30), 28.2, True, 0.03),
        ("pack_li_ion", Size(kwh=7.2, ah=150), 137, True, 0.2),
        ("pack_lifepo4", Size(kwh=33, ah=645), 590, False, 0.2),
    ],
)
def test_a_capacity_is_within_its_uncertainty_or_withheld(
    name, size, truth, is_measured, energy_error
):
    """The two vehicles' sensors sleep whenever they are parked."""
    states = read_log(name)
    rows = rows_of(states)
    month = summarize_month(recorded_hours(rows, size, inverted=False))
    rows.cancelled.clear()
    by_means = summarize_month(recorded_hours(rows, size, inverted=False))
    kwh = true_discharge_kwh(states)
    capacity = month.capacity_ah if size.ah else month.capacity_kwh
    print(
        f"{name}: {capacity=} {month.capacity_uncertainty=}",
        f"discharge {month.discharged_kwh / kwh - 1:+.1%},",
        f"by means alone {by_means.discharged_kwh / kwh - 1:+.1%}",
    )
    assert month.discharged_kwh == pytest.approx(kwh, rel=energy_error)
    if is_measured:
        assert capacity == pytest.approx(truth, rel=month.capacity_uncertainty)
    else:
        assert (month.capacity_ah, month.capacity_kwh) == (None, None)
