"""Asks the integrations that give the Energy dashboard its solar forecast."""

import asyncio
from collections import Counter
from collections.abc import Iterable
import logging
from math import isfinite
from typing import Any

from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import HomeAssistant
from homeassistant.loader import async_get_loaded_integration
from homeassistant.util import dt as dt_util

_LOGGER = logging.getLogger(__name__)

ANSWER_SECONDS = 30
MOST_HOURS = 24 * 16


async def _forecasters(hass: HomeAssistant) -> dict[str, tuple[str, Any]]:
    """Return the title and the function of each entry that can forecast."""
    found = {}
    for entry in hass.config_entries.async_entries():
        if entry.state is not ConfigEntryState.LOADED:
            continue
        integration = async_get_loaded_integration(hass, entry.domain)
        if integration.platforms_exists(("energy",)):
            platform = await integration.async_get_platform("energy")
            if ask := getattr(platform, "async_get_solar_forecast", None):
                found[entry.entry_id] = f"{integration.name}: {entry.title}", ask
    return found


async def solar_forecasts(hass: HomeAssistant) -> dict[str, str]:
    """Return their names by entry ID."""
    return {key: one[0] for key, one in (await _forecasters(hass)).items()}


async def promised_sun(hass: HomeAssistant, entries: Iterable[str]) -> dict[int, float]:
    """Return Wh by hour, for the hours that all of them cover; nothing on a fault."""
    try:
        async with asyncio.timeout(ANSWER_SECONDS):
            known = await _forecasters(hass)
            each = [_by_hour(await known[one][1](hass, one)) for one in entries]
    except Exception:
        _LOGGER.debug("A solar forecast did not answer", exc_info=True)
        return {}
    first, last = max(map(min, each)), min(map(max, each))
    # Most leave the night out.
    hours = range(first, min(last + 1, first + MOST_HOURS))
    return {hour: float(sum(one[hour] for one in each)) for hour in hours}


def _by_hour(forecast: Any) -> Counter[int]:
    hours: Counter[int] = Counter()
    for time, energy in forecast["wh_hours"].items():
        moment = dt_util.parse_datetime(time, raise_on_error=True)
        if isfinite(energy) and energy >= 0:
            hours[int(dt_util.as_timestamp(moment) // 3600)] += energy
    if not hours:
        raise ValueError("an empty forecast")
    return hours
