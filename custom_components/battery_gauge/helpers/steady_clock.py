"""A clock that reads like the wall clock, but does not jump when that is set."""

import time

from homeassistant.core import HomeAssistant
from homeassistant.util.hass_dict import HassKey

from ..model.const import DOMAIN

_OFFSET_SECONDS = HassKey[float](f"{DOMAIN}_clock_offset")


def steady_time(hass: HomeAssistant) -> float:
    """Return the Unix time (s) as it would be had nobody set the clock in this run."""
    return to_steady_time(hass, hass.loop.time())


def to_steady_time(hass: HomeAssistant, monotonic: float) -> float:
    """Convert a time (s) from the event loop's monotonic clock to the steady clock."""
    if _OFFSET_SECONDS not in hass.data:
        hass.data[_OFFSET_SECONDS] = time.time() - hass.loop.time()
    return monotonic + hass.data[_OFFSET_SECONDS]
