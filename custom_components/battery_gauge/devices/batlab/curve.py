"""A discharge curve, thinned as it grows."""

from bisect import bisect_left

POINTS = 33
_MOST_SAMPLES = 512


class Curve:
    """Keeps a bounded number of samples, however long the discharge takes."""

    def __init__(self) -> None:
        self._samples: list[tuple[float, float]] = []
        self._last: tuple[float, float] | None = None
        self._count, self._every = 0, 1

    def add(self, milliamp_hours: float, volts: float) -> None:
        self._last = milliamp_hours, volts
        if self._count % self._every == 0:
            self._samples.append(self._last)
        self._count += 1
        if len(self._samples) > _MOST_SAMPLES:
            self._samples, self._every = self._samples[::2], 2 * self._every

    def points(self) -> list[float]:
        """Return volts at even steps of charge, from the first sample to the last."""
        if self._last is None:
            return []
        samples = [*self._samples, self._last]
        marks = (self._last[0] * (step / (POINTS - 1)) for step in range(POINTS))
        return [round(samples[bisect_left(samples, (at,))][1], 3) for at in marks]
