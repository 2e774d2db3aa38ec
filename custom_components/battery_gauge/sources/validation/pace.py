"""When a sensor reports, and how often."""

from collections import deque
from math import inf
from statistics import median

from ...model.reading import Report

KEPT_INTERVALS = 9
SAME_REPORT_SECONDS = 0.05
POLLED_FROM_REPEATS = 2
SETTLED_FROM = 3
LATE_FACTOR = 1.5


class Pace:
    """One that repeats its value is polled. Any other may report only on change."""

    def __init__(self) -> None:
        self.report = Report(-inf, 0.0)
        self._intervals: deque[float] = deque(maxlen=KEPT_INTERVALS)
        self._repeats = 0

    def note(self, time: float, *, repeat: bool) -> None:
        intervals = self._intervals
        if SAME_REPORT_SECONDS < time - self.report.time < inf:
            intervals.append(time - self.report.time)
            self._repeats += repeat
        self.report = Report(
            time,
            median(intervals) if intervals else 0.0,
            settled=len(intervals) >= SETTLED_FROM,
            polled=self._repeats >= POLLED_FROM_REPEATS,
        )

    def awaits_report(self, now: float) -> bool:
        """Say whether its value is old, rather than confirmed by its silence."""
        time, pace, _, polled = self.report
        return polled and 0 < now - time < LATE_FACTOR * pace
