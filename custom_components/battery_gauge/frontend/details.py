"""What the cards need of a device now, beyond its entities. Times are in ms."""

from itertools import count, takewhile
import time
from typing import Any

from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ..alerts.manager import acknowledged
from ..battery.forecast import Forecast
from ..battery.usage.series import split_at_gaps
from ..helpers.turns import in_turn
from ..history.battery_history import (
    SOC,
    BatteryHistory,
    entities_with_statistics,
    midnight,
)
from ..model.quantities import split_module_key
from ..runtime.battery import Battery
from ..runtime.handle import DeviceHandle
from ..sources.entity_link import EntityLink
from ..sources.sensors import CELLS_FIELD
from .commands import device_command

PAST_SECONDS = 26 * 3600
SHOWN_RESULTS = 8


async def _status(
    battery: Battery, handle: DeviceHandle, msg: dict[str, Any]
) -> dict[str, Any]:
    """The overview asks this for every battery, so it leaves the recorder alone."""
    outlook, event_log = None, handle.device.event_log
    if handle.device.part(Forecast):
        async with in_turn(battery.hass, "forecast"):
            outlook = handle.forecast()
    return {
        "outlook": outlook,
        "heard": event_log.heard and 1000 * event_log.heard,
        "sleeps": handle.profile.sleeps,
        "members": [one.id for one in battery.members],
        "acknowledged": await acknowledged(battery.hass, battery.id),
    }


async def _card(
    battery: Battery, handle: DeviceHandle, msg: dict[str, Any]
) -> dict[str, Any]:
    hass, now = battery.hass, time.time()
    details = await _status(battery, handle, msg)
    history = BatteryHistory(hass, handle.device, handle.sensor_id)
    soc = await history.periods(SOC, now - PAST_SECONDS, history.now, short_term=True)
    entities = er.async_entries_for_device(er.async_get(hass), battery.id)
    ids = {one.entity_id for one in entities}
    recorded = await entities_with_statistics(hass, ids)
    details |= {
        "runs": [
            [{"time": 1000 * row.middle, "value": round(row.mean, 1)} for row in run]
            for run in split_at_gaps(soc)
        ],
        "today": await history.energy_since(midnight(dt_util.now().date())),
        "recorded": sorted(recorded),
    }
    if handle.profile.child_cells and (runtime := battery.runtime):
        asked = {"limit": SHOWN_RESULTS}
        details |= await runtime.actions.run(handle, "get_test_results", asked) or {}
    return details


async def _cells(
    battery: Battery, handle: DeviceHandle, msg: dict[str, Any]
) -> dict[str, Any]:
    """Return each cell's volts, and the sensors that have their statistics."""
    observations, runtime = handle.device.observations, battery.runtime
    own = (f"cell_{n}_voltage" for n in count(1))
    keys = list(takewhile(observations.latest.__contains__, own))
    cells = [
        {"name": str(n), "volts": observations.number(key)}
        for n, key in enumerate(keys, 1)
    ]
    in_modules = sorted(
        (int(numbers["module"]), int(numbers["cell"]), key)
        for key in observations.latest
        if (split := split_module_key(key))[1] == "module_cell_voltage"
        and (numbers := split[0])
    )
    if in_modules:
        keys = [key for _, _, key in in_modules]
        cells = [
            {"name": f"{module}.{cell}", "volts": observations.number(key)}
            for module, cell, key in in_modules
        ]
    sensors = [one for key in keys if (one := handle.sensor_id(key))]
    if runtime and isinstance(runtime.link, EntityLink):
        # Ours start disabled, since the source has them already.
        sources = runtime.link.entity_ids(CELLS_FIELD)
        sensors = sources if len(sources) == len(keys) else sensors
    return {"cells": cells, "sensors": sensors}


COMMANDS = (
    device_command("status", {}, _status),
    device_command("card", {}, _card),
    device_command("cells", {}, _cells),
)
