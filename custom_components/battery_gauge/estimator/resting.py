"""A state of charge from the resting voltage alone, as of a starter battery."""

from math import inf

from ..model.durations import HOUR, MINUTE
from .open_circuit import OpenCircuit
from .traits import TRAITS, Gaussian

STEADY_SECONDS = MINUTE
"""For how long a new voltage must last before it is used. A judgement."""
DIP_SECONDS = 6 * MINUTE
"""The same after a dip: a source that reports every five minutes may catch a start."""
DIP_MARGINS = 3
"""A fall by this many of the chemistry's rest margins is a dip. A judgement."""
SETTLE_SECONDS = HOUR
"""For how long surface charge keeps the voltage up after a charge. A judgement."""


class RestingEstimator:
    """Keeps its last value while the battery is charged or cranked."""

    def __init__(self, chemistry: str, cells: int, last_soc: Gaussian | None) -> None:
        """Start from the state of charge that was stored, if there is one."""
        self._traits = TRAITS[chemistry]
        self._cells = cells
        self.soc = last_soc
        """From 0 to 1, or None until the battery has rested."""
        self._steady_volts: float | None = None
        self._steady_at = -inf
        self._settled_at = -inf

    @property
    def is_guess(self) -> bool:
        """Return whether the state of charge is too vague to act on."""
        return self.soc is not None and self._traits.is_guess(self.soc.sigma)

    def update(self, voltage: float, now: float) -> None:
        """Take the whole battery's voltage, at a monotonic time in seconds."""
        traits = self._traits
        volts = voltage / self._cells
        if not traits.is_plausible(volts):
            return
        self._wait_after_step(volts, now)
        is_charging = volts > traits.rest_curve[-1][0] + traits.rest_margin
        if is_charging:
            self._settled_at = now + SETTLE_SECONDS
            return
        # The first value shows at once, unless it looks like a start.
        is_first = self.soc is None and volts > traits.rest_curve[0][0]
        is_steady = is_first or now >= self._steady_at
        if is_steady and now >= self._settled_at:
            self.soc = OpenCircuit(traits).update(0.0, volts, 0.0, None)

    def _wait_after_step(self, volts: float, now: float) -> None:
        """Start a new wait if a cell's voltage has left its steady value."""
        margin = self._traits.rest_margin
        before = self._steady_volts
        if before is not None and abs(volts - before) <= margin:
            return
        has_dipped = before is not None and before - volts > DIP_MARGINS * margin
        self._steady_volts = volts
        self._steady_at = now + (DIP_SECONDS if has_dipped else STEADY_SECONDS)
