"""Reads a state of charge from the voltage under load, and says how well it can."""

from math import exp, sqrt
from statistics import fmean

from ..model.durations import HOUR
from .traits import COLD_CELSIUS, SURFACE_CHARGE, Gaussian, Traits, clamp, look_up

COLD_RESISTANCE_FACTOR = 2.5
"""So many times the usual resistance means cold, thermometer or not. Tuned."""
RESISTANCE_FACTOR_RANGE = (0.4, 10.0)
"""How far a cell's resistance can be from the usual one. A judgement."""
UNMEASURED_ERROR_FACTOR = 1.5
"""How much larger the drop's error is before a step has shown the resistance. Tuned."""
MIN_STEP_RATE = 0.02
"""A smaller change of current says too little about the resistance. Tuned."""
PRIOR_SQUARED_STEPS = 0.1
"""The usual resistance weighs as much as steps whose squares add up to this. Tuned."""
STEP_MEMORY_SECONDS = 6 * HOUR
"""The time constant with which steps are forgotten, as the temperature moves. Tuned."""
MIN_SOC_SIGMA = 0.015
"""No reading of the curve is better than this, however steep it is. Tuned."""


class OpenCircuit:
    """Adds the load's voltage drop back, and looks the result up on the resting curve.

    The drop is that of a usual cell, scaled by the resistance that steps of the
    current show. What is left of an earlier current only widens the error.
    """

    def __init__(self, traits: Traits) -> None:
        """Start with the chemistry's usual resistance, and a rested battery."""
        self._traits = traits
        self._last_voltage: float | None = None
        self._last_rate = 0.0
        # The sums of a least-squares fit of voltage steps to current steps.
        self._squared_steps = 0.0
        self._step_responses = 0.0
        # The volts by which earlier discharging and charging may still move it.
        self._sag = 0.0
        self._lift = 0.0

    def update(
        self, seconds: float, voltage: float, rate: float, celsius: float | None
    ) -> Gaussian:
        """Take a window's means, and return the stored state of charge."""
        traits = self._traits
        self._learn_resistance(seconds, voltage, rate)
        shift = traits.drop.volts(rate) * self._resistance_factor
        self._relax(seconds, rate, shift)
        error = self._relative_drop_error(celsius)
        rested = voltage - shift
        lowest = rested - traits.rest_margin - error * max(self._lift, abs(shift))
        highest = rested + traits.rest_margin + error * max(self._sag, abs(shift))
        return self._read_curve(lowest, rested, highest)

    @property
    def _resistance_factor(self) -> float:
        """Return this cell's resistance over that of a usual one."""
        responses = self._step_responses / self._traits.drop.step_resistance
        weight = PRIOR_SQUARED_STEPS + self._squared_steps
        factor = (PRIOR_SQUARED_STEPS + responses) / weight
        return clamp(factor, *RESISTANCE_FACTOR_RANGE)

    def _relax(self, seconds: float, rate: float, shift: float) -> None:
        """Let the sag and the lift fade, and renew them from the present shift (V)."""
        decay = exp(-seconds / self._traits.relax_seconds)
        decay_by_charge = exp(-abs(rate) * seconds / HOUR / SURFACE_CHARGE)
        sag = self._sag * decay
        lift = min(self._lift, self._traits.lasting_lift) * decay
        if rate > 0:
            sag *= decay_by_charge
        elif rate < 0:
            lift *= decay_by_charge
        self._sag = max(sag, -shift)
        self._lift = max(lift, shift)

    def _relative_drop_error(self, celsius: float | None) -> float:
        """Return by what share the true voltage drop may differ from ours."""
        error = self._traits.drop.error
        reads_cold = celsius is not None and celsius < COLD_CELSIUS
        if reads_cold or self._resistance_factor > COLD_RESISTANCE_FACTOR:
            error *= 2
        weight = PRIOR_SQUARED_STEPS + self._squared_steps
        return error * (1 + UNMEASURED_ERROR_FACTOR * PRIOR_SQUARED_STEPS / weight)

    def _learn_resistance(self, seconds: float, voltage: float, rate: float) -> None:
        """Add the step from the last window to the fit, if it is a usable one."""
        decay = exp(-seconds / STEP_MEMORY_SECONDS)
        self._squared_steps *= decay
        self._step_responses *= decay
        step = rate - self._last_rate
        # While charging, the charger's own limits move the voltage.
        is_usable = max(rate, self._last_rate) <= 0 and abs(step) > MIN_STEP_RATE
        if is_usable and self._last_voltage is not None:
            self._squared_steps += step * step
            self._step_responses += step * (voltage - self._last_voltage)
        self._last_voltage = voltage
        self._last_rate = rate

    def _read_curve(self, lowest: float, likely: float, highest: float) -> Gaussian:
        """Return the state of charge for a resting voltage that lies in a range."""
        curve = self._traits.rest_curve
        if self._traits.is_flat:
            # On a plateau one point says little, so take the mean of its neighbours.
            margin = self._traits.rest_margin
            neighbours = (likely + margin * third / 3 for third in range(-2, 5))
            soc = fmean(look_up(curve, volts) for volts in neighbours)
        else:
            soc = look_up(curve, likely)
        sigma = max(look_up(curve, highest) - soc, soc - look_up(curve, lowest)) / 2
        return Gaussian(soc, sqrt(sigma**2 + MIN_SOC_SIGMA**2))
