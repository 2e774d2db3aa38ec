"""The user's time zone, in the form that the pure packages need."""

from datetime import datetime, tzinfo
from functools import lru_cache

from homeassistant.util import dt as dt_util

from ..model.durations import HOUR

_CACHED_HOURS = 2048
"""Offsets kept. A judgement: over twice the 864 hours that a forecast looks back."""


def local_hour(hour: int) -> int:
    """Return an hour since the epoch, shifted so that `% 24` gives the local hour."""
    return hour + _utc_offset_hours(hour, dt_util.get_default_time_zone())


@lru_cache(maxsize=_CACHED_HOURS)
def _utc_offset_hours(hour: int, zone: tzinfo) -> int:
    """Return a zone's offset at an hour since the epoch, rounded down."""
    offset = datetime.fromtimestamp(hour * HOUR, zone).utcoffset()
    return int(offset.total_seconds() // HOUR) if offset else 0


def local(timestamp: float) -> datetime:
    """Return seconds since the epoch as a time in the user's zone."""
    return dt_util.as_local(dt_util.utc_from_timestamp(timestamp))


def local_isoformat(timestamp: float | None) -> str | None:
    """Return seconds since the epoch as local ISO 8601 text, and None for None."""
    if timestamp is None:
        return None
    return local(timestamp).isoformat(timespec="seconds")
