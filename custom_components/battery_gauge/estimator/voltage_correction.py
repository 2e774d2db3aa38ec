"""Corrects the count with the load-compensated voltage, window by window."""

from math import exp

from ..model.durations import MINUTE
from .cycle import Cycle
from .open_circuit import OpenCircuit
from .traits import Gaussian, Traits, clamp
from .window import Window

AVERAGING_SECONDS = 15 * MINUTE
"""The time constant over which the voltage's readings are averaged. Tuned."""
MAX_DISCHARGE_RATE = 0.06
MAX_CHARGE_RATE = 0.01
"""Only under currents lighter than these can the voltage refute the count. Tuned."""
CONTRADICTION_SECONDS = 45 * MINUTE
"""For how long it must do so. Tuned."""
CONTRADICTION_SOC_MARGIN = 0.04
"""How far the count must lie above all that the voltage allows. Tuned."""
MIN_LEARNING_DEPTH = 0.15
"""A shallower discharge says too little about the capacity. Tuned."""


class VoltageCorrection:
    """Steers an unanchored count, and unanchors one that is plainly wrong."""

    def __init__(self, traits: Traits) -> None:
        """Start with no reading of the voltage."""
        self._traits = traits
        self._open_circuit = OpenCircuit(traits)
        self._observed_seconds = 0.0
        self._contradicted_seconds = 0.0
        # A running mean of the voltage's state of charge less the count's.
        self._residual = 0.0
        self._residual_weight = 0.0

    def first_guess(
        self, voltage: float, rate: float, celsius: float | None
    ) -> Gaussian:
        """Return the state of charge that a single sample points to."""
        return self._open_circuit.update(0.0, voltage, rate, celsius)

    def update(self, cycle: Cycle, window: Window, rate: float) -> None:
        """Take a window, whose true rate is believed to be `rate`."""
        seconds = window.seconds
        by_voltage = self._open_circuit.update(
            seconds, window.voltage, rate, window.temperature
        )
        self._observed_seconds += seconds
        if not cycle.filter.anchored:
            cycle.steer(by_voltage, self._gain(seconds))
        elif self._is_contradicted(cycle, by_voltage, seconds, rate):
            # As when a BMS reads zero under a light load, which then goes uncounted.
            cycle.unanchor()
            cycle.widen(abs(by_voltage.value - cycle.filter.soc(loaded=False)))
        elif self._traits.reads_under_load:
            self._learn_under_load(cycle, by_voltage, seconds, rate)

    def _gain(self, seconds: float) -> float:
        """Return a window's weight. The first count equally, and later ones fade."""
        fading = 1 - exp(-seconds / AVERAGING_SECONDS)
        equal = seconds / (self._observed_seconds + MINUTE)
        return max(fading, equal)

    def _is_contradicted(
        self, cycle: Cycle, by_voltage: Gaussian, seconds: float, rate: float
    ) -> bool:
        """Return True once each time that the count has long been too high."""
        if -MAX_DISCHARGE_RATE <= rate <= MAX_CHARGE_RATE:
            counted = cycle.filter.soc(loaded=False)
            excess = counted - by_voltage.value - 2 * by_voltage.sigma
            if excess > CONTRADICTION_SOC_MARGIN + cycle.sigma:
                self._contradicted_seconds += seconds
            else:
                self._contradicted_seconds = 0.0
        if self._contradicted_seconds < CONTRADICTION_SECONDS:
            return False
        self._contradicted_seconds = 0.0
        return True

    def _learn_under_load(
        self, cycle: Cycle, by_voltage: Gaussian, seconds: float, rate: float
    ) -> None:
        """Give the cycle the count plus the mean residual, as its discharge's point."""
        counted = cycle.prior or cycle.filter
        counted_soc = counted.soc(loaded=False)
        if cycle.prior is None:
            self._residual_weight = 0.0
        # The clearer windows count more.
        weight = seconds / by_voltage.sigma**2
        self._residual_weight *= exp(-seconds / AVERAGING_SECONDS)
        self._residual_weight += weight
        deviation = by_voltage.value - counted_soc - self._residual
        self._residual += deviation * weight / self._residual_weight
        if counted.depth > MIN_LEARNING_DEPTH and rate <= MAX_CHARGE_RATE:
            averaged_seconds = min(self._observed_seconds, AVERAGING_SECONDS)
            sigma = (averaged_seconds / self._residual_weight) ** 0.5
            soc = clamp(counted_soc + self._residual, 0.0, 1.0)
            cycle.learn_under_load(Gaussian(soc, sigma))
