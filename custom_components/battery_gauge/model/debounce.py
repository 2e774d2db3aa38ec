"""For how long a condition has held, by what was really observed."""

from math import inf

OBSERVATIONS_ACROSS_SILENCE = 3
"""Two may both be strays, but a weak signal must still warn."""


class Debounce:
    """Time counts only between observations, so one sample seen twice proves nothing.

    For a condition that needs no sample, such as silence, pass the clock.
    """

    def __init__(self) -> None:
        self.since: float | None = None
        self._observed = self._seconds = 0.0
        self._count = 0

    def seconds(self, holds: bool, observed: float, silence: float = inf) -> float:
        """Return for how long it has held, or -1 if it does not.

        `observed` is when that was found, and a longer pause than `silence` is a gap.
        """
        if not holds:
            self.since = None
            return -1.0
        if self.since is None:
            self.since, self._count, self._seconds = observed, 1, 0.0
        elif observed > self._observed:
            self._count += 1
            gap = observed - self._observed > silence
            doubtful = gap and self._count < OBSERVATIONS_ACROSS_SILENCE
            self._seconds = 0.0 if doubtful else observed - self.since
        self._observed = observed
        return self._seconds

    def reset(self) -> None:
        self.since = None
