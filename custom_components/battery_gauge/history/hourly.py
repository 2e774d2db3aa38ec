"""Reads a battery's past from the long-term statistics."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from itertools import pairwise
from math import sumprod

from homeassistant.components.recorder import statistics
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..battery.alarms.float_charge import is_steady
from ..internals.recorder import read_recorder
from ..model.durations import HOUR
from ..model.electrical import FULL, power_of
from ..model.hourly_history import KEPT_HOURS, Hour

_UNITS = {"power": "W", "electric_current": "A", "voltage": "V", "energy": "kWh"}

type _Rows = dict[int, statistics.StatisticsRow]


async def read_hourly_history(
    hass: HomeAssistant,
    sensors: Mapping[str, str],
    sign: float = 1.0,
    *,
    in_amps: bool = False,
) -> dict[int, Hour]:
    """`sensors` are entity IDs by the keys of their quantities."""
    return await read_recorder(hass, lambda: _hours(hass, sensors, sign, in_amps), {})


def _hours(
    hass: HomeAssistant, sensors: Mapping[str, str], sign: float, in_amps: bool
) -> dict[int, Hour]:
    since = dt_util.utcnow() - timedelta(hours=KEPT_HOURS)
    found = statistics.statistics_during_period(
        hass, since, None, set(sensors.values()), "hour", _UNITS, {"mean", "max"}
    )
    rows = {
        key: {int(row["start"] // HOUR): row for row in found.get(entity_id, ())}
        for key, entity_id in sensors.items()
    }
    flows, before = {}, None
    for n in sorted({n for one in rows.values() for n in one}):
        means = {key: one[n].get("mean") for key, one in rows.items() if n in one}
        flow = means.get("current") if in_amps else _watts(means)
        # The recorder carries the last state across the time that it was off.
        if not (flow and means == before):
            flows[n] = flow and round(sign * flow, 2)
        before = means
    charges = _closing_charges(rows.get("state_of_charge", {}), flows)
    return {
        n: Hour(flow, charges.get(n))
        for n, flow in flows.items()
        if flow is not None or n in charges
    }


def _watts(means: Mapping[str, float | None]) -> float | None:
    amps, volts = means.get("current"), means.get("voltage")
    into, out_of = means.get("charge_power"), means.get("discharge_power")
    if into is not None and out_of is not None:
        return abs(into) - abs(out_of)
    watts = means.get("power")
    return power_of(volts, amps) if watts is None else watts


def _closing_charges(
    rows: _Rows, flows: Mapping[int, float | None]
) -> dict[int, float]:
    """Statistics hold an hour's mean. Its end lies between that and the next one's."""
    means = {
        n: mean
        for n, row in rows.items()
        if (mean := row.get("mean")) is not None and 0 <= mean <= 100
    }
    pairs = {
        n: (first, second)
        for n in means
        if n + 1 in means
        and (first := flows.get(n)) is not None
        and (second := flows.get(n + 1)) is not None
    }
    rises = [means[n + 1] - means[n] for n in pairs]
    middles = [sum(pair) / 2 for pair in pairs.values()]
    gain = sumprod(rises, middles) / (sumprod(middles, middles) or 1.0)
    closing = {}
    for n, mean in means.items():
        following = means.get(n + 1, mean)
        first, second = pairs.get(n, (0.0, 0.0))
        # Half-way, but nearer to the hour in which less flowed.
        level = (mean + following) / 2 + gain * (first - second) / 4
        if n in pairs and not second:
            level = following
        elif n in pairs and not first:
            level = mean
        if all((rows[k].get("max") or 0.0) >= FULL for k in (n, n + 1) if k in rows):
            level = 100.0
        closing[n] = round(min(max(level, 0.0), 100.0), 2)
    return closing


async def read_float_voltage(
    hass: HomeAssistant, sensors: Mapping[str, str], hours: int
) -> float | None:
    """Return the lowest voltage of the last hours, if all were measured and steady."""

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
        steady = all(lows) and is_steady(lows)
        return min(lows) if len(lows) >= hours and steady and not carried else None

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
