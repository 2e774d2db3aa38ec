"""A state of charge from the resting voltage alone, as of a starter battery."""

from math import inf

from ..model.durations import HOUR, MINUTE
from .open_circuit import OpenCircuit
from .traits import TRAITS, Gaussian

STEADY_SECONDS = MINUTE
DIP_SECONDS = 6 * MINUTE
"""A source that reports every five minutes may have caught the starter motor."""
SETTLE_SECONDS = HOUR
"""After a charger stops, surface charge keeps the voltage up."""


class RestingSoc:
    """Holds its last value while the battery is charged or cranked."""

    def __init__(self, chemistry: str, cells: int, held: Gaussian | None) -> None:
        self._traits = TRAITS[chemistry]
        self._cells = cells
        self.charge = held
        self._level: float | None = None
        self._believed_at = self._settled_at = -inf

    @property
    def is_guess(self) -> bool:
        return bool(self.charge and self._traits.is_guess(self.charge.sigma))

    def update(self, voltage: float, now: float) -> None:
        traits, volts = self._traits, voltage / self._cells
        if not traits.is_plausible(volts):
            return
        level = self._level
        if level is None or abs(volts - level) > traits.rest_margin:
            self._level = volts
            dipped = level is not None and level - volts > 3 * traits.rest_margin
            self._believed_at = now + (DIP_SECONDS if dipped else STEADY_SECONDS)
        if volts > traits.rest_curve[-1][0] + traits.rest_margin:
            self._settled_at = now + SETTLE_SECONDS
            return
        # The first value shows at once, unless it looks like a start.
        first = self.charge is None and volts > traits.rest_curve[0][0]
        if (first or now >= self._believed_at) and now >= self._settled_at:
            self.charge = OpenCircuit(traits).update(0.0, volts, 0.0, None)
