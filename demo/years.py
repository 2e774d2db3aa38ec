"""Simulate years of a home battery that fades, as its hourly statistics would show it.

The tests, the benchmarks and the demo all use it. The figures are made up, to resemble
a house with solar panels in a temperate climate.
"""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from math import cos, pi, sin
import random
from statistics import fmean
from typing import Any, NamedTuple

HOUR = 3600
YEAR_HOURS = 365 * 24

_UNIT_CLASSES = {
    "%": "unitless",
    "W": "power",
    "A": "electric_current",
    "V": "voltage",
    "kWh": "energy",
    "°C": "temperature",
}


class SimulatedHour(NamedTuple):
    """What the sensors recorded in one hour, and the truth behind it."""

    start: float
    soc: float
    lowest_soc: float
    highest_soc: float
    watts: float
    lowest_watts: float
    highest_watts: float
    celsius: float
    charged_kwh: float
    discharged_kwh: float
    true_capacity_kwh: float


@dataclass(kw_only=True)
class FadingHome:
    """A battery that loses capacity at a steady rate."""

    capacity_kwh: float = 10.0
    """When new."""
    yearly_fade: float = 0.2 / 3
    """The share of that capacity which it loses in a year."""
    seasonal_swing: float = 0.0
    """The share by which it holds more in summer, and less in winter."""
    floor_soc: float = 5.0
    """The state of charge (%) at which the inverter stops discharging."""
    efficiency: float = 0.93
    sensor_gain: float = 1.0
    """What the power sensor shows, over the true power."""
    steps_per_hour: int = 4
    seed: int = 0
    _soc: float = field(default=50.0, init=False)

    def simulate(self, end: float, years: float) -> list[SimulatedHour]:
        """Return the whole hours of the years before a Unix time, oldest first."""
        noise = random.Random(self.seed)
        count = round(years * YEAR_HOURS)
        first = int(end // HOUR) - count
        hours = []
        clearness = 1.0
        for number in range(first, first + count):
            if number % 24 == 0:
                clearness = noise.uniform(0.25, 1.0)
            age_years = (number - first) / YEAR_HOURS
            hours.append(self._hour(number, age_years, clearness, noise))
        return hours

    def _hour(
        self, number: int, age_years: float, clearness: float, noise: random.Random
    ) -> SimulatedHour:
        """Run one hour, which is numbered from the epoch."""
        summer = -cos(2 * pi * number / (365.25 * 24))
        share = (1 - self.yearly_fade * age_years) * (1 + self.seasonal_swing * summer)
        capacity_kwh = self.capacity_kwh * share
        socs = [round(self._soc)]
        flows = []
        for step in range(self.steps_per_hour):
            hour_of_day = number % 24 + step / self.steps_per_hour
            daylight = max(sin(pi * (hour_of_day - 6) / 12), 0.0)
            solar_rate = daylight * clearness * (0.28 + 0.1 * summer)
            load_rate = 0.02 + noise.expovariate(40)
            wanted_kw = self.capacity_kwh * (solar_rate - load_rate)
            flows.append(self._step(wanted_kw, capacity_kwh))
            socs.append(round(self._soc))
        return SimulatedHour(
            start=float(number * HOUR),
            soc=(sum(socs) - (socs[0] + socs[-1]) / 2) / self.steps_per_hour,
            lowest_soc=min(socs),
            highest_soc=max(socs),
            watts=1000 * self.sensor_gain * fmean(flows),
            lowest_watts=1000 * self.sensor_gain * min(flows),
            highest_watts=1000 * self.sensor_gain * max(flows),
            celsius=20 + 14 * summer - 4 * cos(2 * pi * (number % 24) / 24),
            charged_kwh=sum(kw for kw in flows if kw > 0) / len(flows),
            discharged_kwh=-sum(kw for kw in flows if kw < 0) / len(flows),
            true_capacity_kwh=capacity_kwh,
        )

    def _step(self, wanted_kw: float, capacity_kwh: float) -> float:
        """Charge or discharge for one step, and return the kW that really flowed."""
        stored_share = self.efficiency if wanted_kw > 0 else 1.0
        soc_per_kw = 100 * stored_share / self.steps_per_hour / capacity_kwh
        soc = min(max(self._soc + wanted_kw * soc_per_kw, self.floor_soc), 100.0)
        flowed_kw = (soc - self._soc) / soc_per_kw
        self._soc = soc
        return flowed_kw


def statistic_metadata(entity_id: str, unit: str) -> dict[str, Any]:
    """Return what the recorder needs to import a sensor's statistics."""
    is_energy = unit == "kWh"
    return {
        "statistic_id": entity_id,
        "source": "recorder",
        "name": None,
        "has_sum": is_energy,
        "mean_type": 0 if is_energy else 1,
        "unit_class": _UNIT_CLASSES[unit],
        "unit_of_measurement": unit,
    }


def statistic_rows(hours: list[SimulatedHour], unit: str) -> list[dict[str, Any]]:
    """Return the rows of the state of charge (%), power (W) or temperature (°C)."""
    rows = []
    for hour in hours:
        if unit == "%":
            values = (hour.soc, hour.lowest_soc, hour.highest_soc)
        elif unit == "W":
            values = (hour.watts, hour.lowest_watts, hour.highest_watts)
        else:
            values = (hour.celsius, hour.celsius, hour.celsius)
        row: dict[str, Any] = dict(zip(("mean", "min", "max"), values, strict=True))
        row["start"] = datetime.fromtimestamp(hour.start, UTC)
        rows.append(row)
    return rows
