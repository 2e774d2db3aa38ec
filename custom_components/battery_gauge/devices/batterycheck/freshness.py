"""Tells a live status frame from one that a scanner repeats or had cached."""

from enum import Enum, auto
from math import inf

from ...model.uptime import CachedFrames

FIRM_SECONDS = 15.0
"""A unit sends each frame more than once, so a repeat this soon is no fault."""
LIVE_SECONDS = 60.0


class Age(Enum):
    """How far a frame can be trusted."""

    NEW = auto()
    REPEAT = auto()
    DOUBTFUL = auto()
    """Its values may show, but its energy counts only if a new frame follows."""
    STALE = auto()


class Freshness:
    """A live unit's uptime rises every second, so no two of its frames stay alike."""

    def __init__(self) -> None:
        self._frame = b""
        self._uptime = 0.0
        self._since = self._stuck_at = -inf
        self._cached = CachedFrames()

    def judge(self, frame: bytes, uptime: float, now: float) -> Age:
        waited = now - self._since
        if frame == self._frame:
            if waited > LIVE_SECONDS:
                self._stuck_at = now
                return Age.STALE
            return Age.DOUBTFUL if waited > FIRM_SECONDS else Age.REPEAT
        if self._cached.is_cached(uptime, self._uptime, waited):
            return Age.STALE
        self._frame, self._uptime, self._since = frame, uptime, now
        self._stuck_at = -inf
        return Age.NEW

    def is_stuck(self, now: float) -> bool:
        """Say whether one status is being repeated, and so the other frames are too."""
        return now - self._stuck_at < FIRM_SECONDS
