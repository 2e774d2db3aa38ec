"""The integrations that give the Energy dashboard its solar forecast.

Their `energy` platform is meant for that dashboard alone, so it may change without
notice. The caller takes any error of it for a forecast that did not answer.
"""

from collections.abc import Awaitable, Callable
from types import ModuleType
from typing import Any, NamedTuple

from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import HomeAssistant
from homeassistant.loader import async_get_loaded_integration


class SolarProvider(NamedTuple):
    """A config entry that can forecast the solar production."""

    name: str
    get_forecast: Callable[[HomeAssistant, str], Awaitable[Any]]
    """Takes the entry's ID, and returns `wh_hours`: the Wh by ISO time."""
    stamps_period_end: bool = False
    """Each of its times is the end of a period, and not the start."""


async def async_get_solar_providers(hass: HomeAssistant) -> dict[str, SolarProvider]:
    """Return the loaded entries that can forecast, by their ID."""
    providers = {}
    for entry in hass.config_entries.async_entries():
        if entry.state is not ConfigEntryState.LOADED:
            continue
        integration = async_get_loaded_integration(hass, entry.domain)
        if not integration.platforms_exists(("energy",)):
            continue
        platform = await integration.async_get_platform("energy")
        if get_forecast := getattr(platform, "async_get_solar_forecast", None):
            providers[entry.entry_id] = SolarProvider(
                name=f"{integration.name}: {entry.title}",
                get_forecast=get_forecast,
                stamps_period_end=_stamps_period_end(entry.domain, platform),
            )
    return providers


def _stamps_period_end(domain: str, platform: ModuleType) -> bool:
    """Recognise a Forecast.Solar from before it changed to stamping the start."""
    has_changed = hasattr(platform, "energy_by_period_start")
    return domain == "forecast_solar" and not has_changed
