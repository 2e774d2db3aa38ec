"""Sets the voltage's reading of the charge against the count, window by window."""

from math import exp

from ..model.durations import MINUTE
from .cycle import Cycle
from .open_circuit import OpenCircuit
from .traits import Gaussian, Traits
from .window import Window

STEER_SECONDS = 15 * MINUTE
LIGHT_RATE = 0.06
CONTRADICTED_SECONDS = 45 * MINUTE
CONTRADICTED_BY = 0.04
"""How far the count must lie beyond all that the voltage allows."""
FOLLOW_FROM_DEPTH = 0.15


class SecondOpinion:
    """Steers a loose count, and lets go of an anchored one that is plainly wrong."""

    def __init__(self, traits: Traits) -> None:
        self._traits = traits
        self._open_circuit = OpenCircuit(traits)
        self._seconds = self._contradicted = 0.0
        self._weight = self._residual = 0.0

    def first(self, voltage: float, rate: float, celsius: float | None) -> Gaussian:
        return self._open_circuit.update(0.0, voltage, rate, celsius)

    def update(self, cycle: Cycle, window: Window, rate: float) -> None:
        """Take a window, whose true rate is believed to be `rate`."""
        seconds = window.seconds
        seen = self._open_circuit.update(
            seconds, window.voltage, rate, window.temperature
        )
        self._seconds += seconds
        # The first windows count equally, and later ones fade.
        pace = max(
            1 - exp(-seconds / STEER_SECONDS), seconds / (self._seconds + MINUTE)
        )
        if not cycle.charge.anchored:
            cycle.steer(seen, pace)
        elif self._is_contradicted(cycle, seen, seconds, rate):
            # As when a BMS reads zero under a light load, which then goes uncounted.
            cycle.lose_track()
            cycle.widen(abs(seen.value - cycle.charge.soc(loaded=False)))
        elif self._traits.reads_under_load:
            self._follow(cycle, seen, seconds, rate)

    def _is_contradicted(
        self, cycle: Cycle, seen: Gaussian, seconds: float, rate: float
    ) -> bool:
        if -LIGHT_RATE <= rate <= LIGHT_RATE / 6:
            excess = cycle.charge.soc(loaded=False) - seen.value - 2 * seen.sigma
            beyond = excess > CONTRADICTED_BY + cycle.sigma
            self._contradicted = self._contradicted + seconds if beyond else 0.0
        if contradicted := self._contradicted >= CONTRADICTED_SECONDS:
            self._contradicted = 0.0
        return contradicted

    def _follow(
        self, cycle: Cycle, seen: Gaussian, seconds: float, rate: float
    ) -> None:
        counted = cycle.prior or cycle.charge
        soc = counted.soc(loaded=False)
        if cycle.prior is None:
            self._weight = 0.0
        # A running mean of the difference, in which the clearer windows count more.
        weight = seconds / seen.sigma**2
        self._weight = self._weight * exp(-seconds / STEER_SECONDS) + weight
        self._residual += (seen.value - soc - self._residual) * weight / self._weight
        if counted.depth > FOLLOW_FROM_DEPTH and rate <= LIGHT_RATE / 6:
            sigma = (min(self._seconds, STEER_SECONDS) / self._weight) ** 0.5
            share = min(max(soc + self._residual, 0.0), 1.0)
            cycle.follow(Gaussian(share, sigma))
