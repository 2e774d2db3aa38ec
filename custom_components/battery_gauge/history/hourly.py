"""Read a battery's last weeks from the hourly statistics.

Hours are numbered from the epoch. `sensors` are entity IDs by the keys of their
quantities, and may be ours or another integration's.

The recorder repeats the last state for the time in which Home Assistant was off. An
hour whose means all equal those of the hour before is taken to be such a repeat.
"""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..battery.alarms.float_charge import is_steady
from ..battery.usage.closing_soc import estimate_closing_socs
from ..internals.recorder import read_recorder
from ..model.durations import HOUR
from ..model.electrical import power_of
from ..model.hourly_history import KEPT_HOURS, Hour
from . import queries

UNCOMPILED_HOURS = 2
"""How many of the newest hours may lack a row: this one, and one just ended."""

type _RowsByHour = dict[int, queries.StatisticsRow]


async def read_hourly_history(
    hass: HomeAssistant,
    sensors: Mapping[str, str],
    sign: float = 1.0,
    *,
    in_amps: bool = False,
) -> dict[int, Hour]:
    """Return each hour's mean flow, and the state of charge at its end.

    The flow is in W, or in A with `in_amps`, and is multiplied by `sign`.
    """
    return await read_recorder(
        hass, lambda: _read_hours(hass, sensors, sign, in_amps), {}
    )


def _read_hours(
    hass: HomeAssistant, sensors: Mapping[str, str], sign: float, in_amps: bool
) -> dict[int, Hour]:
    since = dt_util.utcnow().timestamp() - KEPT_HOURS * HOUR
    found = queries.statistics_rows(
        hass, sensors.values(), "hour", {"mean", "max"}, start=since
    )
    rows_by_key = {
        key: {int(row["start"] // HOUR): row for row in found.get(entity_id, ())}
        for key, entity_id in sensors.items()
    }
    flows = _hourly_flows(rows_by_key, sign, in_amps)
    closing_socs = _closing_socs(rows_by_key.get("state_of_charge", {}), flows)
    return {
        hour: Hour(flow, closing_socs.get(hour))
        for hour, flow in flows.items()
        if flow is not None or hour in closing_socs
    }


def _hourly_flows(
    rows_by_key: Mapping[str, _RowsByHour], sign: float, in_amps: bool
) -> dict[int, float | None]:
    """Return the flow of each hour that is not a repeat. None is unknown."""
    means_by_hour: defaultdict[int, dict[str, float | None]] = defaultdict(dict)
    for key, rows in rows_by_key.items():
        for hour, row in rows.items():
            means_by_hour[hour][key] = row.get("mean")

    flows: dict[int, float | None] = {}
    previous_means = None
    for hour, means in sorted(means_by_hour.items()):
        flow = means.get("current") if in_amps else _net_watts(means)
        if not flow:
            # An idle battery has the same means for hours, so that is no repeat.
            flows[hour] = flow
        elif means != previous_means:
            flows[hour] = round(sign * flow, 2)
        previous_means = means
    return flows


def _net_watts(means: Mapping[str, float | None]) -> float | None:
    """Return the power (W), positive while charging, from the sensors there are."""
    charging_watts = means.get("charge_power")
    discharging_watts = means.get("discharge_power")
    if charging_watts is not None and discharging_watts is not None:
        return abs(charging_watts) - abs(discharging_watts)
    if (watts := means.get("power")) is not None:
        return watts
    return power_of(means.get("voltage"), means.get("current"))


def _closing_socs(
    rows: _RowsByHour, flows: Mapping[int, float | None]
) -> dict[int, float]:
    """Return the state of charge (%) at the end of each hour that has a mean."""
    means = {}
    for hour, row in rows.items():
        mean = row.get("mean")
        if mean is not None and 0 <= mean <= 100:
            means[hour] = mean
    maximums = {hour: row.get("max") or 0.0 for hour, row in rows.items()}
    return estimate_closing_socs(means, maximums, flows)


async def read_float_voltage(
    hass: HomeAssistant, sensors: Mapping[str, str], hours: int
) -> float | None:
    """Return the lowest voltage (V) of the last hours.

    Return None unless all of those hours were measured and the voltage was steady.
    """
    if "voltage" not in sensors:
        return None
    return await read_recorder(hass, lambda: _float_voltage(hass, sensors, hours), None)


def _float_voltage(
    hass: HomeAssistant, sensors: Mapping[str, str], hours: int
) -> float | None:
    since = dt_util.utcnow().timestamp() - (hours + UNCOMPILED_HOURS) * HOUR
    found = queries.statistics_rows(
        hass, sensors.values(), "hour", {"mean", "min"}, start=since
    )
    minimums = [row.get("min") or 0.0 for row in found.get(sensors["voltage"], ())]
    if len(minimums) < hours or not all(minimums):
        return None
    if _has_repeated_hour(found) or not is_steady(minimums):
        return None
    return min(minimums)


def _has_repeated_hour(found: Mapping[str, list[queries.StatisticsRow]]) -> bool:
    """Return whether any hour has exactly the means of the hour before it."""
    means: defaultdict[float, list[float | None]] = defaultdict(list)
    for rows in found.values():
        for row in rows:
            means[row["start"]].append(row.get("mean"))
    return any(means[start] == means[later] for start, later in pairwise(sorted(means)))
