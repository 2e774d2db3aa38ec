"""The internal resistance, from what a step in the current does to the voltage."""

from collections import deque
from math import exp
from statistics import median

from ...model.description import Description, value_of

LEAST_C_RATE, LEAST_AMPS = 0.05, 5.0
"""The smallest step; the second serves with no capacity."""
LEAST_VOLTS_SHARE = 0.002
"""A smaller answer is lost in a sensor's last digit."""
STEADY_AMPS, STEADY_VOLTS = 0.1, 0.25
"""How much of the step either may move on each side of it."""
LONGEST_SECONDS = 25.0
FLAT_PERCENT = (20.0, 92.0)
"""Outside this, the voltage answers to the charge more than to the resistance."""
REFERENCE_CELSIUS = 25.0
USUAL_PER_DEGREE = 0.02
KEPT_STEPS, LEAST_STEPS = 15, 3


class Resistance:
    """Takes a sample every few seconds, and wants two steady ones on each side.

    Both values have then settled, so they belong together even where their sensors
    report apart.
    """

    def __init__(self, steps: list[float]) -> None:
        self.steps = deque(steps, maxlen=KEPT_STEPS)
        """The last results, in mΩ."""
        self._samples: deque[tuple[float, float, float]] = deque(maxlen=4)

    @property
    def milliohms(self) -> float | None:
        return median(self.steps) if len(self.steps) >= LEAST_STEPS else None

    def add(
        self,
        sample: tuple[float, float, float],
        percent: float | None,
        celsius: float | None,
        description: Description,
    ) -> bool:
        """Take a time, volts and amps, and say whether they completed a step."""
        samples = self._samples
        samples.append(sample)
        if len(samples) < 4 or abs(samples[2][2] - samples[1][2]) < 1e-3:
            return False
        (began, *_), (ended, *_) = samples[0], samples[3]
        _, volts, amps = zip(*samples, strict=True)
        step, answer = amps[3] - amps[1], volts[3] - volts[1]
        size = value_of(description.capacity)
        if (
            ended - began > LONGEST_SECONDS
            or abs(step) < (size * LEAST_C_RATE if size else LEAST_AMPS)
            or answer * step <= 0
            or abs(answer) < LEAST_VOLTS_SHARE * volts[1]
            or not _is_steady(amps, STEADY_AMPS * step)
            or not _is_steady(volts, STEADY_VOLTS * answer)
            or not (percent is None or FLAT_PERCENT[0] <= percent <= FLAT_PERCENT[1])
        ):
            return False
        milliohms = 1000 * answer / step
        if celsius is not None:
            chemistry = value_of(description.chemistry)
            rate = chemistry.resistance_per_degree if chemistry else USUAL_PER_DEGREE
            milliohms *= exp(rate * (celsius - REFERENCE_CELSIUS))
        self.steps.append(round(milliohms, 3))
        return True


def _is_steady(four: tuple[float, ...], margin: float) -> bool:
    return max(abs(four[1] - four[0]), abs(four[3] - four[2])) <= abs(margin)
