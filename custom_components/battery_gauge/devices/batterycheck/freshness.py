"""Tells a live status frame from one that a scanner repeats or had cached."""

from enum import Enum, auto
from math import inf

from ...model.uptime import CachedFrames

REPEAT_SECONDS = 15.0
"""A unit sends each frame more than once, so a repeat this soon is no fault."""
LIVE_SECONDS = 60.0
"""A frame that is still the same after so long is a scanner's copy. A judgement."""


class Age(Enum):
    """How far a frame can be trusted."""

    NEW = auto()
    REPEAT = auto()
    DOUBTFUL = auto()
    """Its values may show, but its energy counts only if a new frame follows."""
    STALE = auto()


class Freshness:
    """Judges status frames by their uptime, which rises every second on a live unit."""

    def __init__(self) -> None:
        """Start with no frame seen."""
        self._frame = b""
        self._uptime = 0.0
        self._received_at = -inf
        self._stuck_at = -inf
        self._cached = CachedFrames()

    def judge(self, frame: bytes, uptime: float, now: float) -> Age:
        """Return how far to trust a status frame. Both times are in seconds."""
        waited = now - self._received_at
        if frame == self._frame:
            if waited > LIVE_SECONDS:
                self._stuck_at = now
                return Age.STALE
            return Age.DOUBTFUL if waited > REPEAT_SECONDS else Age.REPEAT
        if self._cached.is_cached(uptime, self._uptime, waited):
            return Age.STALE
        self._frame = frame
        self._uptime = uptime
        self._received_at = now
        self._stuck_at = -inf
        return Age.NEW

    def is_stuck(self, now: float) -> bool:
        """Return whether a scanner repeats one status, and so the other frames too."""
        return now - self._stuck_at < REPEAT_SECONDS
