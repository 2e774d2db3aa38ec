"""Reads a state of charge from the voltage under load, and says how well it can."""

from math import exp, sqrt
from statistics import fmean

from ..model.durations import HOUR
from .traits import COLD, SURFACE_CHARGE, Gaussian, Traits, look_up

COLD_SCALE = 2.5
"""So many times the usual resistance means cold, thermometer or not."""
UNMEASURED = 1.5
"""How much larger the drop's error is before any step has shown the resistance."""
STEP_RATE = 0.02
"""A smaller change of current says too little about the resistance."""
PRIOR_STEPS = 0.1
"""The usual resistance weighs as much as steps whose squares add up to this."""
STEP_MEMORY = 6 * HOUR
LEAST_SIGMA = 0.015


class OpenCircuit:
    """Adds the load's drop back, and looks the result up on the resting curve.

    The drop is that of a usual cell, scaled by the resistance that steps of the
    current show. What is left of an earlier current only widens the error.
    """

    def __init__(self, traits: Traits) -> None:
        self._traits = traits
        self._last: tuple[float, float] | None = None
        self._steps = self._responses = 0.0
        self._sag = self._lift = 0.0

    @property
    def _scale(self) -> float:
        responses = self._responses / self._traits.drop.step_resistance
        scale = (PRIOR_STEPS + responses) / (PRIOR_STEPS + self._steps)
        return min(max(scale, 0.4), 10.0)

    def update(
        self, seconds: float, voltage: float, rate: float, celsius: float | None
    ) -> Gaussian:
        """Take a window's means, and return the stored share that they point to."""
        traits = self._traits
        self._learn_resistance(seconds, voltage, rate)
        shift = traits.drop.volts(rate) * self._scale
        kept = exp(-seconds / traits.relax_seconds)
        undone = exp(-abs(rate) * seconds / HOUR / SURFACE_CHARGE)
        self._sag = max(self._sag * kept * (undone if rate > 0 else 1), -shift)
        self._lift = min(self._lift, traits.lasting_lift)
        self._lift = max(self._lift * kept * (undone if rate < 0 else 1), shift)
        cold = self._scale > COLD_SCALE or (celsius is not None and celsius < COLD)
        error = traits.drop.error * (2 if cold else 1)
        error *= 1 + UNMEASURED * PRIOR_STEPS / (PRIOR_STEPS + self._steps)
        rested = voltage - shift
        low = rested - traits.rest_margin - error * max(self._lift, abs(shift))
        high = rested + traits.rest_margin + error * max(self._sag, abs(shift))
        return self._on_curve(low, rested, high)

    def _learn_resistance(self, seconds: float, voltage: float, rate: float) -> None:
        last, self._last = self._last, (voltage, rate)
        kept = exp(-seconds / STEP_MEMORY)
        self._steps *= kept
        self._responses *= kept
        # While charging, the charger's own limits move the voltage.
        if last and max(rate, last[1]) <= 0 and abs(step := rate - last[1]) > STEP_RATE:
            self._steps += step * step
            self._responses += step * (voltage - last[0])

    def _on_curve(self, low: float, middle: float, high: float) -> Gaussian:
        traits = self._traits
        least, share, most = (
            look_up(traits.rest_curve, v) for v in (low, middle, high)
        )
        if traits.is_flat:
            # On a plateau one point says little, so take the mean of its neighbours.
            around = (middle + traits.rest_margin * side / 3 for side in range(-2, 5))
            share = fmean(look_up(traits.rest_curve, volts) for volts in around)
        sigma = max(most - share, share - least) / 2
        return Gaussian(share, sqrt(sigma**2 + LEAST_SIGMA**2))
