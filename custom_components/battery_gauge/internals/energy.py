"""The Energy dashboard's stored settings."""

from contextlib import suppress
from typing import Any

from homeassistant.core import HomeAssistant

from ..model.errors import DeviceError
from . import private_part


async def dashboard_batteries(hass: HomeAssistant) -> list[dict[str, Any]]:
    if "energy" in hass.config.components:
        with suppress(DeviceError), private_part(hass, "energy"):
            from homeassistant.components.energy.data import async_get_manager

            preferences: Any = (await async_get_manager(hass)).data or {}
            sources = preferences.get("energy_sources", ())
            return [one for one in sources if one.get("type") == "battery"]
    return []
