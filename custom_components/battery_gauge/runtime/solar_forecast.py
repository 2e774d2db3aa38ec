"""Adds up the solar forecasts that the user has chosen, hour by hour."""

import asyncio
from collections import Counter
from collections.abc import Collection
import logging
from math import isfinite
from typing import Any, NamedTuple

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..internals.solar_forecast import SolarProvider, async_get_solar_providers
from ..model.durations import HOUR

_LOGGER = logging.getLogger(__name__)

TIMEOUT_SECONDS = 30
"""How long all providers may take. A judgement: most answer from their cache."""
MAX_PAST_HOURS = 24
"""Earlier hours are dropped, since some providers send years of the past."""
MAX_COMING_HOURS = 3 * 24
"""Later hours are dropped: this is a day more than our own forecast reaches."""


class SolarForecast(NamedTuple):
    """The expected solar production."""

    hours: dict[int, float]
    """Wh by hour number."""
    fault: str | None = None
    """Why there are no hours: `not_loaded`, `no_answer` or `no_coming_hours`."""


async def async_list_solar_forecasts(hass: HomeAssistant) -> dict[str, str]:
    """Return the name of each entry that can forecast, by its ID."""
    providers = await async_get_solar_providers(hass)
    return {entry_id: provider.name for entry_id, provider in providers.items()}


async def async_get_solar_forecast_hours(
    hass: HomeAssistant, entry_ids: Collection[str]
) -> SolarForecast:
    """Return the sum of these entries' forecasts, for the hours that all cover."""
    if not entry_ids:
        return SolarForecast({})
    providers = await async_get_solar_providers(hass)
    if any(entry_id not in providers for entry_id in entry_ids):
        return SolarForecast({}, "not_loaded")
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            forecasts = [
                await _async_fetch(hass, entry_id, providers[entry_id])
                for entry_id in entry_ids
            ]
    except Exception:
        _LOGGER.debug("A solar forecast did not answer", exc_info=True)
        return SolarForecast({}, "no_answer")
    return _sum_of(forecasts, int(dt_util.utcnow().timestamp() // HOUR))


async def _async_fetch(
    hass: HomeAssistant, entry_id: str, provider: SolarProvider
) -> Counter[int]:
    forecast = await provider.get_forecast(hass, entry_id)
    return _by_hour(forecast, ends=provider.stamps_period_end)


def _by_hour(forecast: Any, *, ends: bool) -> Counter[int]:
    """Return a provider's Wh by hour number. `ends`: a time is its period's end."""
    hours: Counter[int] = Counter()
    for iso_time, energy_wh in forecast["wh_hours"].items():
        moment = dt_util.parse_datetime(iso_time, raise_on_error=True)
        timestamp = dt_util.as_timestamp(moment)
        if ends:
            # The second before its end lies within the period.
            timestamp -= 1
        if isfinite(energy_wh) and energy_wh >= 0:
            hours[int(timestamp // HOUR)] += energy_wh
    if not hours:
        raise ValueError("an empty forecast")
    return hours


def _sum_of(forecasts: list[Counter[int]], present_hour: int) -> SolarForecast:
    """Add up the forecasts. Most leave out the night, which then counts as zero."""
    first = max(min(forecast) for forecast in forecasts)
    first = max(first, present_hour - MAX_PAST_HOURS)
    last = min(max(forecast) for forecast in forecasts)
    last = min(last, present_hour + MAX_COMING_HOURS - 1)
    if last < max(first, present_hour):
        return SolarForecast({}, "no_coming_hours")
    hours = {
        number: float(sum(forecast[number] for forecast in forecasts))
        for number in range(first, last + 1)
    }
    return SolarForecast(hours)
