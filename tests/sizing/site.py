"""A simulated site that knows what any battery would have done, and its statistics."""

import csv
from dataclasses import dataclass
from datetime import datetime
from math import pi, sin
import random

from custom_components.battery_gauge.battery.energy.state import SOLAR
from custom_components.battery_gauge.battery.usage.recorded_hours import RecordedHours
from custom_components.battery_gauge.battery.usage.series import PeriodStats

LOW = 20.0
STEPS = 4
"""The steps of the simulation in an hour."""


@dataclass(frozen=True)
class Site:
    """A battery, and what its sensors show."""

    wh: float = 10_000.0
    floor: float = 5.0
    ceiling: float = 100.0
    efficiency: float = 0.95
    exports: bool = False
    """The solar sensor goes on showing the sun while the battery is full."""
    has_solar_sensor: bool = True
    whole_percents: bool = False


def weather(seed, days, daily_wh=5000.0, sun_ratio=1.3):
    """Return each hour's (load, sun) in W: spells of cloud, a season, appliances."""
    rng = random.Random(seed)
    hours = []
    clearness = 0.7
    for day in range(days):
        clearness = 0.5 * clearness + 0.5 * rng.choice((0.05, 0.3, 0.9, 1.0, 1.0))
        length = 11 + 2.5 * sin(2 * pi * (day + 40 * seed) / 365)
        busy = rng.uniform(0.7, 1.3)
        for hour in range(24):
            phase = (hour + 0.5 - 12.5) / length + 0.5
            sun = sin(pi * phase) ** 1.5 * length if 0 < phase < 1 else 0.0
            load = busy * (2.2 if 17 <= hour < 22 else 1.0) * rng.uniform(0.6, 1.4)
            load += 4.0 * (7 <= hour < 22 and rng.random() < 0.05)
            hours.append((load, sun * clearness * rng.uniform(0.7, 1.3)))
    load_scale = daily_wh * days / sum(load for load, _ in hours)
    sun_scale = sun_ratio * daily_wh * days / sum(sun for _, sun in hours)
    return [(load * load_scale, sun * sun_scale) for load, sun in hours]


def simulate(site, hours, capacity=0.0, solar=0.0, first_hour=0):
    """Return what the recorder would hold, with these fractions more of each."""
    wh = site.wh * (1 + capacity)
    recorded = RecordedHours(energy={SOLAR: {}})
    soc = site.ceiling
    for number, (load, usual_sun) in enumerate(hours, start=first_hour):
        sun = usual_sun * (1 + solar)
        gain = site.efficiency if sun > load else 1.0
        socs = [soc]
        for _ in range(STEPS):
            soc += 100 * gain * (sun - load) / wh / STEPS
            soc = min(max(soc, site.floor), site.ceiling)
            socs.append(soc)
        watts = (soc - socs[0]) / 100 * wh / gain
        if site.whole_percents:
            socs = [round(value) for value in socs]
        mean = (sum(socs) - (socs[0] + socs[-1]) / 2) / STEPS
        start = 3600.0 * number
        recorded.soc[number] = PeriodStats(
            start, start + 3600, mean, min(socs), max(socs)
        )
        recorded.watts[number] = watts
        if site.has_solar_sensor:
            shown = sun if site.exports else min(sun, load + max(watts, 0.0))
            recorded.energy[SOLAR][number] = shown / 1000
    return recorded


def true_low_days(recorded, first_day, days, low=LOW):
    """Count the days on which a simulated battery was low."""
    low_days = {n // 24 for n, row in recorded.soc.items() if row.minimum < low}
    return len(low_days & set(range(first_day, first_day + days)))


def home_hours(path):
    """Return a shared home's flows as (load, sun), as far as its battery saw them."""
    with path.open() as file:
        rows = list(csv.DictReader(file))
    assert datetime.fromisoformat(rows[1]["time"]).hour == 1
    flows = [float(row["power_w"]) for row in rows[1:]]
    return [(max(-watts, 0.0), max(watts, 0.0)) for watts in flows]
