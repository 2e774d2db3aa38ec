"""Asks the integrations that give the Energy dashboard its solar forecast."""

import asyncio
from collections import Counter
from collections.abc import Iterable
import logging
from math import isfinite
from typing import Any, NamedTuple

from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import HomeAssistant
from homeassistant.loader import async_get_loaded_integration
from homeassistant.util import dt as dt_util

_LOGGER = logging.getLogger(__name__)

ANSWER_SECONDS = 30
MOST_HOURS = 24 * 3


class Promise(NamedTuple):
    """Wh by hour, or else why there are none."""

    hours: dict[int, float]
    fault: str | None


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


async def async_list_solar_forecasts(hass: HomeAssistant) -> dict[str, str]:
    """Return their names by entry ID."""
    return {key: one[0] for key, one in (await _forecasters(hass)).items()}


async def async_get_solar_forecast_hours(
    hass: HomeAssistant, entries: Iterable[str]
) -> Promise:
    """Ask for the coming hours that all of them cover."""
    known = await _forecasters(hass)
    if not known.keys() >= set(entries):
        return Promise({}, "not_loaded")
    try:
        async with asyncio.timeout(ANSWER_SECONDS):
            each = [
                _by_hour(await known[one][1](hass, one), ends=_stamps_ends(hass, one))
                for one in entries
            ]
    except Exception:
        _LOGGER.debug("A solar forecast did not answer", exc_info=True)
        return Promise({}, "no_answer")
    now = int(dt_util.utcnow().timestamp() // 3600)
    # Some send years of the past first, and most leave the night out.
    first = max(*map(min, each), now - 24)
    hours = range(first, min(min(map(max, each)) + 1, now + MOST_HOURS))
    if not hours or hours[-1] < now:
        return Promise({}, "no_coming_hours")
    return Promise({n: float(sum(one[n] for one in each)) for n in hours}, None)


def _stamps_ends(hass: HomeAssistant, entry_id: str) -> bool:
    """Forecast.Solar stamped a period's end until it got this function."""
    entry = hass.config_entries.async_get_entry(entry_id)
    if entry is None or entry.domain != "forecast_solar":
        return False
    platform = async_get_loaded_integration(hass, entry.domain).get_platform_cached(
        "energy"
    )
    return not hasattr(platform, "energy_by_period_start")


def _by_hour(forecast: Any, *, ends: bool) -> Counter[int]:
    hours: Counter[int] = Counter()
    for time, energy in forecast["wh_hours"].items():
        moment = dt_util.parse_datetime(time, raise_on_error=True)
        if isfinite(energy) and energy >= 0:
            hours[int((dt_util.as_timestamp(moment) - ends) // 3600)] += energy
    if not hours:
        raise ValueError("an empty forecast")
    return hours
