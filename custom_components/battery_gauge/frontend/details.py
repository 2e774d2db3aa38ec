"""The commands for what the cards need of a device now, beyond its entities."""

from collections.abc import Mapping
from dataclasses import asdict
from itertools import count, takewhile
import time
from typing import Any

from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ..alerts.manager import acknowledged, is_silence_notified
from ..battery.forecast import Forecast
from ..battery.observations import Observations
from ..battery.usage.series import split_at_gaps
from ..helpers.turns import in_turn
from ..history.battery_history import BatteryHistory, entities_with_statistics, midnight
from ..history.recorded_hours import SOC
from ..model.chargers import CONSUMPTION_POWER, ENERGY_BY_POWER
from ..model.durations import HOUR
from ..model.quantities import split_module_key
from ..runtime.battery import Battery
from ..runtime.forecast_response import hourly_rows
from ..runtime.handle import DeviceHandle
from ..sources.entity_link import EntityLink
from ..sources.sensors import CELLS_FIELD
from .commands import device_command

SOC_HISTORY_SECONDS = 26 * HOUR
"""How far back the card's line is read: its day, and enough to reach the left edge."""
SHOWN_RESULTS = 8
"""How many of a tester's results the card lists. A judgement: two for each slot."""
BALANCE_KWH = 0.02
BALANCE_SHARE = 0.05
"""How far a day's totals may disagree: this much, and this share of what was delivered.

A judgement: they are published at different moments, by different sensors.
"""

_CONSUMED_KEY = ENERGY_BY_POWER[CONSUMPTION_POWER]
_DELIVERED_KEYS = {"energy_discharged", "solar_energy", *ENERGY_BY_POWER.values()}
_DELIVERED_KEYS.remove(_CONSUMED_KEY)


def _milliseconds(timestamp: float | None) -> float | None:
    """Return a Unix time in milliseconds, as JavaScript counts it."""
    return None if timestamp is None else 1000 * timestamp


async def _status(
    battery: Battery, handle: DeviceHandle, msg: dict[str, Any]
) -> dict[str, Any]:
    """Return the forecast, and what is acknowledged.

    The overview asks this for every battery, so it does not read the recorder.
    """
    return {
        "forecast": await _forecast(battery, handle),
        "heard": _milliseconds(handle.device.event_log.heard),
        "sleeps": handle.profile.sleeps,
        "members": [member.id for member in battery.members],
        "acknowledged": await acknowledged(battery.hass, battery.id),
        "silence_notified": is_silence_notified(battery.hass, battery.id),
    }


async def _forecast(battery: Battery, handle: DeviceHandle) -> dict[str, Any] | None:
    """Return the verdict and the coming hours. None if the device has no forecast."""
    if handle.device.part(Forecast) is None:
        return None
    async with in_turn(battery.hass, "forecast"):
        verdict, outlook = handle.predict()
    times = {
        "lowest_at": _milliseconds(verdict.lowest_at),
        "low_at": _milliseconds(verdict.low_at),
        "full_at": _milliseconds(verdict.full_at),
    }
    return {
        "verdict": asdict(verdict) | times,
        "low_level": None if outlook is None else handle.device.low_level,
        "hours": [] if outlook is None else hourly_rows(outlook),
    }


async def _card(
    battery: Battery, handle: DeviceHandle, msg: dict[str, Any]
) -> dict[str, Any]:
    """Return the status, with the last day's history and a tester's results."""
    details = await _status(battery, handle, msg)
    history = handle.history()
    details["runs"] = await _soc_runs(history)
    details["today"] = await history.energy_since(midnight(dt_util.now().date()))
    details["consumption_falls_short"] = consumption_falls_short(details["today"])
    details["today_start"] = dt_util.start_of_local_day().isoformat()
    details["recorded"] = await _recorded_entity_ids(battery)
    runtime = battery.runtime
    if handle.profile.child_cells and runtime:
        fields = {"limit": SHOWN_RESULTS}
        response = await runtime.actions.run(handle, "get_test_results", fields)
        details.update(response or {})
    return details


def consumption_falls_short(kwh: Mapping[str, float]) -> bool:
    """Return whether the consumption is clearly less than the other totals prove.

    It is counted only live, while they also get hours from a log or a counter.
    """
    consumed_kwh = kwh.get(_CONSUMED_KEY)
    if consumed_kwh is None:
        return False
    delivered_kwh = sum(kwh.get(key, 0.0) for key in _DELIVERED_KEYS)
    balance_kwh = delivered_kwh - kwh.get("energy_charged", 0.0)
    return balance_kwh - consumed_kwh > BALANCE_KWH + BALANCE_SHARE * delivered_kwh


async def _soc_runs(history: BatteryHistory) -> list[list[dict[str, float]]]:
    """Return the last day's state of charge, as runs of points without a gap."""
    start = time.time() - SOC_HISTORY_SECONDS
    periods = await history.periods(SOC, start, history.now, short_term=True)
    return [
        [{"time": 1000 * row.middle, "value": round(row.mean, 1)} for row in run]
        for run in split_at_gaps(periods)
    ]


async def _recorded_entity_ids(battery: Battery) -> list[str]:
    """Return those of a battery's entities that have statistics."""
    entries = er.async_entries_for_device(er.async_get(battery.hass), battery.id)
    entity_ids = {entry.entity_id for entry in entries}
    return sorted(await entities_with_statistics(battery.hass, entity_ids))


async def _cells(
    battery: Battery, handle: DeviceHandle, msg: dict[str, Any]
) -> dict[str, Any]:
    """Return each cell's voltage, and the sensors that have their statistics."""
    observations = handle.device.observations
    keys = _module_cell_keys(observations) or _own_cell_keys(observations)
    cells = [
        {"name": name, "volts": observations.number(key)} for name, key in keys.items()
    ]
    return {"cells": cells, "sensors": _cell_sensors(battery, handle, keys)}


def _own_cell_keys(observations: Observations) -> dict[str, str]:
    """Return the voltage keys of a battery's cells, by names such as "3"."""
    all_keys = (f"cell_{number}_voltage" for number in count(1))
    keys = takewhile(lambda key: key in observations.latest, all_keys)
    return {str(number): key for number, key in enumerate(keys, start=1)}


def _module_cell_keys(observations: Observations) -> dict[str, str]:
    """Return the voltage keys of the cells in modules, by names such as "1.3"."""
    positions = []
    for key in observations.latest:
        numbers, quantity = split_module_key(key)
        if numbers and quantity == "module_cell_voltage":
            positions.append((int(numbers["module"]), int(numbers["cell"]), key))
    return {f"{module}.{cell}": key for module, cell, key in sorted(positions)}


def _cell_sensors(
    battery: Battery, handle: DeviceHandle, keys: dict[str, str]
) -> list[str]:
    """Return the entity IDs of the cells' voltages: the source's, or else ours."""
    runtime = battery.runtime
    if runtime and isinstance(runtime.link, EntityLink):
        # Ours start disabled, since the source has them already.
        source_ids = runtime.link.entity_ids(CELLS_FIELD)
        if len(source_ids) == len(keys):
            return source_ids
    own_ids = [handle.sensor_id(key) for key in keys.values()]
    return [entity_id for entity_id in own_ids if entity_id]


COMMANDS = (
    device_command("status", {}, _status),
    device_command("card", {}, _card),
    device_command("cells", {}, _cells),
)
