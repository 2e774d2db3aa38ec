"""Tells a frame that a scanner had cached from one after a restart of the device."""

UPTIME_TOLERANCE = 5.0


class CachedFrames:
    """A lower uptime is a restart only if it fits into the time since the last."""

    def __init__(self) -> None:
        self._older: float | None = None

    def is_cached(self, uptime: float, before: float, waited: float) -> bool:
        older, self._older = self._older, None
        if not waited + UPTIME_TOLERANCE < uptime < before:
            return False
        # An uptime that goes on rising is live, and our clock was wrong.
        if cached := older is None or uptime <= older:
            self._older = uptime
        return cached
