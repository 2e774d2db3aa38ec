"""Distinguishes a frame that a scanner had cached from one after a device's restart."""

UPTIME_TOLERANCE = 5.0
"""Seconds by which an uptime may exceed our clock. A judgement: a few frames' delay."""


class CachedFrames:
    """A lower uptime is a restart only if it fits in the time since the last frame."""

    def __init__(self) -> None:
        """Start with no cached frame seen."""
        self._cached_uptime: float | None = None

    def is_cached(
        self, uptime: float, last_uptime: float, elapsed_seconds: float
    ) -> bool:
        """Return whether a frame is older than the last one. Uptimes are seconds."""
        previous_cached_uptime = self._cached_uptime
        self._cached_uptime = None
        may_have_restarted = uptime <= elapsed_seconds + UPTIME_TOLERANCE
        if may_have_restarted or uptime >= last_uptime:
            return False
        if previous_cached_uptime is not None and uptime > previous_cached_uptime:
            # An uptime that goes on rising is live, and our clock was wrong.
            return False
        self._cached_uptime = uptime
        return True
