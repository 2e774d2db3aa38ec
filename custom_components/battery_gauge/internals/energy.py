"""The Energy dashboard's stored settings."""

from contextlib import suppress
from typing import Any

from homeassistant.core import HomeAssistant

from ..model.errors import DeviceError
from . import private_part


async def dashboard_batteries(hass: HomeAssistant) -> list[dict[str, Any]]:
    """Return the settings of each battery on the Energy dashboard, if readable."""
    if "energy" not in hass.config.components:
        return []
    with suppress(DeviceError), private_part(hass, "energy"):
        from homeassistant.components.energy.data import async_get_manager

        manager = await async_get_manager(hass)
        preferences: Any = manager.data or {}
        sources = preferences.get("energy_sources", ())
        return [source for source in sources if source.get("type") == "battery"]
    return []
