"""The websocket command for "Panels or battery?" on a battery's page."""

from typing import Any

import probatio as vol

from ..battery.sizing.replay import Upgrade
from ..catalog.every_battery import DEFAULT_SIZING_DAYS, MAX_EXTRA_PERCENT
from ..runtime.battery import Battery
from ..runtime.handle import DeviceHandle
from ..runtime.sizing import sizing_responses
from .commands import device_command

_SCHEMA = {vol.Required("extra"): vol.All(int, vol.Range(1, MAX_EXTRA_PERCENT))}


async def _sizing(
    battery: Battery, handle: DeviceHandle, msg: dict[str, Any]
) -> dict[str, Any]:
    """Return `get_sizing` for `extra` percent more battery, more solar, and both."""
    extra = msg["extra"] / 100
    upgrades = {
        "battery": Upgrade(capacity=extra),
        "solar": Upgrade(solar=extra),
        "both": Upgrade(capacity=extra, solar=extra),
    }
    responses = await sizing_responses(
        battery.hass,
        handle.device,
        handle.history_sensors(),
        DEFAULT_SIZING_DAYS,
        list(upgrades.values()),
    )
    return {"extra": msg["extra"], **dict(zip(upgrades, responses, strict=True))}


COMMANDS = (device_command("sizing", _SCHEMA, _sizing),)
