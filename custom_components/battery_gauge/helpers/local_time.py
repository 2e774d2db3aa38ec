"""The user's time zone, as the pure rooms need it."""

from datetime import datetime, tzinfo
from functools import lru_cache

from homeassistant.util import dt as dt_util


def local_hour(hour: int) -> int:
    """Turn an hour since the epoch into one that counts by the clock on the wall."""
    return hour + _offset(hour, dt_util.get_default_time_zone())


@lru_cache(maxsize=2048)
def _offset(hour: int, zone: tzinfo) -> int:
    offset = datetime.fromtimestamp(hour * 3600, zone).utcoffset()
    return int(offset.total_seconds() // 3600) if offset else 0


def local(time: float) -> datetime:
    return dt_util.as_local(dt_util.utc_from_timestamp(time))


def local_isoformat(time: float | None) -> str | None:
    return None if time is None else local(time).isoformat(timespec="seconds")
