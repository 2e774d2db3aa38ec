"""Measures for how long a condition has been true, by what was really observed."""

from math import inf

MIN_OBSERVATIONS_ACROSS_GAP = 3
"""So many observations make time count across a gap.

A judgement: two may both be strays, but a device with a weak signal must still warn.
"""


class Debounce:
    """Counts time only between observations, so one sample seen twice proves nothing.

    For a condition that needs no sample, such as a lost connection, pass the clock.
    """

    def __init__(self) -> None:
        """Start with the condition false."""
        self.since: float | None = None
        """When the condition was first observed. None while it is false."""
        self._last_observed_at = 0.0
        self._observations = 0
        self._seconds = 0.0

    def seconds(
        self, is_true: bool, observed_at: float, gap_seconds: float = inf
    ) -> float:
        """Add an observation. Return the seconds for which it has been true, or -1.

        A longer pause between observations than `gap_seconds` is a gap.
        """
        if not is_true:
            self.since = None
            return -1.0
        if observed_at == -inf:
            # A value that was only ever repeated has no time to count from.
            return 0.0
        if self.since is None:
            self.since = observed_at
            self._observations = 1
            self._seconds = 0.0
        elif observed_at > self._last_observed_at:
            self._observations += 1
            follows_gap = observed_at - self._last_observed_at > gap_seconds
            if follows_gap and self._observations < MIN_OBSERVATIONS_ACROSS_GAP:
                self._seconds = 0.0
            else:
                self._seconds = observed_at - self.since
        self._last_observed_at = observed_at
        return self._seconds

    def reset(self) -> None:
        """Start again, as if the condition had been false."""
        self.since = None
