"""Decides when one phone gets so many alerts that the rest go into a summary."""

from collections import deque

MAX_SINGLE_PUSHES = 5
"""How many alerts a phone gets one by one in `FLOOD_SECONDS`.

A judgement: what one battery may raise at once, and what a lock screen shows.
"""
FLOOD_SECONDS = 60.0
"""A judgement: alarms with one cause come within a minute of each other."""
QUIET_SECONDS = 7.0
"""A summary is sent once no alert has come for this long: more than one tick."""
MAX_WAIT_SECONDS = 30.0
"""The longest that an alert waits for its summary. A judgement: it may be critical."""


class Flood[T]:
    """The recent and the waiting alerts of one phone. Times are steady seconds."""

    def __init__(self) -> None:
        """Initialize with nothing sent."""
        self._sent_at: deque[float] = deque(maxlen=MAX_SINGLE_PUSHES)
        self._waiting: dict[str, T] = {}
        """By alert ID, so there is at most one for each alert."""
        self._first_at = 0.0
        self._last_at = 0.0

    def admit(self, alert_id: str, item: T, now: float) -> bool:
        """Return True if an alert may go now. Otherwise keep it for the summary."""
        is_full = len(self._sent_at) == MAX_SINGLE_PUSHES
        if not is_full or now - self._sent_at[0] >= FLOOD_SECONDS:
            self.discard(alert_id)
            self._sent_at.append(now)
            return True
        if not self._waiting:
            self._first_at = now
        self._last_at = now
        self._waiting[alert_id] = item
        return False

    def discard(self, alert_id: str) -> None:
        """Drop an alert that no longer has to be sent, if it waits."""
        self._waiting.pop(alert_id, None)

    def take_due(self, now: float) -> list[T]:
        """Remove and return the waiting alerts, once their summary is due."""
        is_quiet = now - self._last_at >= QUIET_SECONDS
        if not is_quiet and now - self._first_at < MAX_WAIT_SECONDS:
            return []
        due = list(self._waiting.values())
        self._waiting.clear()
        return due
