"""When a sensor reports, and how often."""

from collections import deque
from math import inf
from statistics import median

from ...model.reading import Report

KEPT_INTERVALS = 9
SAME_REPORT_SECONDS = 0.05
POLLED_FROM_REPEATS = 2
LATE_FACTOR = 1.5


class Pace:
    """One that repeats its value is polled. Any other may report only on change."""

    def __init__(self) -> None:
        self.last = -inf
        self.seconds = 0.0
        """The usual time between two reports; zero until that is known."""
        self._intervals: deque[float] = deque(maxlen=KEPT_INTERVALS)
        self._repeats = 0

    def note(self, time: float, *, repeat: bool) -> None:
        if SAME_REPORT_SECONDS < time - self.last < inf:
            self._intervals.append(time - self.last)
            self.seconds = median(self._intervals)
            self._repeats += repeat
        self.last = time

    def awaits_report(self, now: float) -> bool:
        """Say whether its value is old, rather than confirmed by its silence."""
        polled = self._repeats >= POLLED_FROM_REPEATS
        return polled and 0 < now - self.last < LATE_FACTOR * self.seconds

    @property
    def report(self) -> Report:
        return Report(self.last, self.seconds)
