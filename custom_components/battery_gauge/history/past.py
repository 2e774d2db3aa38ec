"""Reads a battery's past from the long-term statistics."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from itertools import pairwise

from homeassistant.components.recorder import statistics
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..forecast.diary import HOUR, KEPT_HOURS, Hour
from ..internals.recorder import read_recorder
from ..model.electrical import FULL, power_of

_UNITS = {"power": "W", "electric_current": "A", "voltage": "V", "energy": "kWh"}

type _Rows = dict[int, statistics.StatisticsRow]


async def past_hours(
    hass: HomeAssistant, sensors: Mapping[str, str], sign: float = 1.0
) -> dict[int, Hour]:
    """`sensors` are entity IDs by the keys of their quantities."""
    return await read_recorder(hass, lambda: _hours(hass, sensors, sign), {})


def _hours(
    hass: HomeAssistant, sensors: Mapping[str, str], sign: float
) -> dict[int, Hour]:
    since = dt_util.utcnow() - timedelta(hours=KEPT_HOURS)
    found = statistics.statistics_during_period(
        hass, since, None, set(sensors.values()), "hour", _UNITS, {"mean", "max"}
    )
    rows = {
        key: {int(row["start"] // HOUR): row for row in found.get(entity_id, ())}
        for key, entity_id in sensors.items()
    }
    hours, before = {}, None
    for n in sorted({n for one in rows.values() for n in one}):
        means = {key: one[n].get("mean") for key, one in rows.items() if n in one}
        watts = _watts(means)
        # The recorder carries the last state across the time that it was off.
        if not (watts and means == before):
            percent = _closing_charge(rows.get("state_of_charge", {}), n)
            if watts is not None or percent is not None:
                hours[n] = Hour(watts and round(sign * watts, 2), percent)
        before = means
    return hours


def _watts(means: Mapping[str, float | None]) -> float | None:
    amps, volts = means.get("current"), means.get("voltage")
    into, out_of = means.get("charge_power"), means.get("discharge_power")
    if into is not None and out_of is not None:
        return abs(into) - abs(out_of)
    watts = means.get("power")
    return power_of(volts, amps) if watts is None else watts


def _closing_charge(rows: _Rows, hour: int) -> float | None:
    """Statistics hold an hour's mean, so its end lies half-way to the next one's."""
    pair = [rows[n] for n in (hour, hour + 1) if n in rows]
    means = [mean for row in pair if (mean := row.get("mean")) is not None]
    if hour not in rows or not means or not 0 <= min(means) <= max(means) <= 100:
        return None
    if all((row.get("max") or 0.0) >= FULL for row in pair):
        return 100.0
    return round(sum(means) / len(means), 2)


async def held_voltage(
    hass: HomeAssistant, sensors: Mapping[str, str], hours: int
) -> float | None:
    """Return the lowest voltage of the last hours, if every one was measured."""

    def read() -> float | None:
        since = dt_util.utcnow() - timedelta(hours=hours + 2)
        found = statistics.statistics_during_period(
            hass, since, None, set(sensors.values()), "hour", _UNITS, {"mean", "min"}
        )
        means: dict[float, list[float | None]] = {}
        for row in (row for rows in found.values() for row in rows):
            means.setdefault(row["start"], []).append(row.get("mean"))
        # The recorder carries the last state across the time that it was off.
        carried = any(means[a] == means[b] for a, b in pairwise(sorted(means)))
        lows = [row.get("min") or 0.0 for row in found.get(sensors["voltage"], ())]
        return min(lows) if len(lows) >= hours and not carried else None

    return await read_recorder(hass, read, None) if "voltage" in sensors else None


async def past_figure(
    hass: HomeAssistant, entity_id: str, since: datetime, *, lowest: bool = False
) -> float | None:
    """Return by how much a total has grown, or else a sensor's lowest value."""

    def read() -> float | None:
        found = statistics.statistic_during_period(
            hass, since, None, entity_id, {"min" if lowest else "change"}, _UNITS
        )
        value: float | None = found.get("min" if lowest else "change")
        return value

    return await read_recorder(hass, read, None)
