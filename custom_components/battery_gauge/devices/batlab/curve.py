"""A discharge curve, thinned as it grows."""

from bisect import bisect_left
from typing import NamedTuple

_STEPS = 32
"""Steps of charge in a stored curve. A judgement: enough to draw, small to store."""
_MAX_SAMPLES = 512
"""A judgement: leaves about eight samples for each step after thinning."""


class _CurveSample(NamedTuple):
    milliamp_hours: float
    volts: float


class Curve:
    """Keeps a bounded number of samples, however long the discharge takes."""

    def __init__(self) -> None:
        """Initialize an empty curve."""
        self._samples: list[_CurveSample] = []
        self._last: _CurveSample | None = None
        self._count = 0
        self._keep_every = 1

    def add(self, milliamp_hours: float, volts: float) -> None:
        """Add the cell's voltage after this much charge has been moved."""
        self._last = _CurveSample(milliamp_hours, volts)
        if self._count % self._keep_every == 0:
            self._samples.append(self._last)
        self._count += 1
        if len(self._samples) > _MAX_SAMPLES:
            self._samples = self._samples[::2]
            self._keep_every *= 2

    def voltages(self) -> list[float]:
        """Return volts at even steps of charge, from the first sample to the last."""
        if self._last is None:
            return []
        samples = [*self._samples, self._last]
        voltages = []
        for step in range(_STEPS + 1):
            milliamp_hours = self._last.milliamp_hours * (step / _STEPS)
            index = bisect_left(samples, (milliamp_hours,))
            voltages.append(round(samples[index].volts, 3))
        return voltages
