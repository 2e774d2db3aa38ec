"""Mends the times that were stored while the clock was far ahead.

Such a time may not fit into a date, and whatever waits for it would wait for years.
Times are known by their size, so that no store and no new field can be forgotten:
nothing else that we store comes near the seconds since the epoch.
"""

from datetime import UTC, datetime
from typing import Any

from ..model.durations import DAY

MAX_AHEAD_SECONDS = 366 * DAY
"""A time further ahead is wrong. A nearer one may be right, and the clock behind.

A judgement: a machine with no real-time clock can be off for a whole winter.
"""
CLOCK_IS_SET_FROM = datetime(2025, 1, 1, tzinfo=UTC).timestamp()
"""A clock that shows a time before this code existed has not been set yet."""
LATEST_TIME = datetime(2200, 1, 1, tzinfo=UTC).timestamp()
"""The limit while the clock is not set."""

_NOT_TIMES = frozenset({"uptime", "settings", "known", "counters"})
"""The fields with a device's own numbers, which may take all of 32 bits."""
_ISO_DATE_FIELDS = frozenset({"reminded"})
"""The fields that map names to ISO dates."""


def latest_credible_time(now: float) -> float:
    """Return the latest time that a store may hold. Both are Unix times."""
    return now + MAX_AHEAD_SECONDS if now >= CLOCK_IS_SET_FROM else LATEST_TIME


def with_credible_times(data: Any, now: float) -> Any:
    """Return a store's JSON, with `now` for each time that lies far in the future."""
    if isinstance(data, dict):
        return {name: _mend_field(name, value, now) for name, value in data.items()}
    if isinstance(data, list):
        return [with_credible_times(item, now) for item in data]
    if isinstance(data, int | float) and data > latest_credible_time(now):
        return type(data)(now)
    return data


def _mend_field(name: str, value: Any, now: float) -> Any:
    """Return one field of a JSON object with credible times."""
    if name in _NOT_TIMES:
        return value
    if name in _ISO_DATE_FIELDS and isinstance(value, dict):
        return {key: _mend_date(day, now) for key, day in value.items()}
    return with_credible_times(value, now)


def _mend_date(day: Any, now: float) -> Any:
    """Return today for an ISO date far in the future. Such dates sort as text."""
    is_date = isinstance(day, str) and day[:4].isdigit()
    if is_date and day > _iso_date(latest_credible_time(now)):
        return _iso_date(now)
    return day


def _iso_date(timestamp: float) -> str:
    return datetime.fromtimestamp(timestamp, UTC).date().isoformat()
