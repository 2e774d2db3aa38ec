"""Track when a sensor reports, and how often."""

from collections import deque
from math import inf
from statistics import median

from ...model.reading import Report

KEPT_INTERVALS = 9
"""The intervals whose median is the pace. A judgement: a few outages do not move it."""
SAME_REPORT_SECONDS = 0.05
"""A judgement: states that are written closer together belong to one report."""
POLLED_FROM_REPEATS = 2
"""The repeats of a value that show polling. A judgement: one may be a reload."""
REGULAR_FROM_REPEATS = 10
"""A judgement: after this many repeats a sensor is relied on to report each poll."""
SETTLED_FROM_INTERVALS = 3
"""The fewest intervals of which a median ignores one stray."""
LATE_PACES = 1.5
"""A judgement: a report that is half a pace late is no longer waited for."""


class Pace:
    """Learn a sensor's usual interval between reports, and whether it is polled.

    A sensor that repeats its value is polled. Any other may report only changes.
    """

    def __init__(self) -> None:
        """Start with no report."""
        self.report = Report(-inf, 0.0)
        """The latest report, with what is known of the pace."""
        self._intervals: deque[float] = deque(maxlen=KEPT_INTERVALS)
        self._repeats = 0

    def note(self, time: float, *, repeat: bool) -> None:
        """Add a report. `repeat` means that its value was unchanged."""
        intervals = self._intervals
        interval = time - self.report.time
        if SAME_REPORT_SECONDS < interval < inf:
            intervals.append(interval)
            if repeat:
                self._repeats += 1
        self.report = Report(
            time,
            median(intervals) if intervals else 0.0,
            settled=len(intervals) >= SETTLED_FROM_INTERVALS,
            polled=self._repeats >= POLLED_FROM_REPEATS,
            regular=self._repeats >= REGULAR_FROM_REPEATS,
        )

    def awaits_report(self, now: float) -> bool:
        """Return whether the sensor is between two polls, so that its value is old.

        The value of a sensor that reports only changes is current at any time.
        """
        report = self.report
        return report.polled and 0 < now - report.time < LATE_PACES * report.pace
