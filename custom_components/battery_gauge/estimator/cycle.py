"""The full, mid and min state machine: which evidence reaches the filter, and when."""

from dataclasses import dataclass
from enum import StrEnum
from math import copysign

from ..model.durations import HOUR
from .charge_filter import ChargeFilter
from .traits import Gaussian

LEFT_FULL = 0.98
RECHARGED = 0.05
"""Charging this far above a discharge's last point ends that discharge."""
COLD_SIGMA = 0.1
WIDEST_SPREAD = 0.3
MEASURED_SIZE_SIGMA = 0.08
COUNT_ERROR = 0.08
OFFSET_ERROR = 0.002
"""How a loose count's spread grows: with the charge moved, and each hour."""
HIDDEN_DRAW = 0.01
"""A light load can take this much before the voltage falls from its float."""


class Phase(StrEnum):
    """The last landmark that the battery has reached."""

    FULL = "full"
    TOP = "top"
    """Off the charger, but too little used for the next charge to count as new."""
    BETWEEN = "between"
    MID = "mid"
    MIN = "min"


@dataclass(slots=True)
class Cycle:
    """Lets each charge and each discharge update the filter exactly once.

    A discharge offers many points, each better than the last and all with the same
    bias. So each replaces the one before, by starting again from `prior`.
    """

    charge: ChargeFilter
    phase: Phase = Phase.BETWEEN
    synchronisations: int = 0
    prior: ChargeFilter | None = None
    """The filter as it would be without this discharge's point."""
    point_depth: float = 0.0
    unfilled: float = 0.0
    """What the battery still lacked when it was last called full."""
    spread: float = WIDEST_SPREAD
    """The standard deviation of a count that is not anchored."""
    measured: bool = False
    """Whether the capacity has ever been measured."""

    @property
    def sigma(self) -> float:
        """The standard deviation of the state of charge."""
        return self.charge.soc_sigma() if self.charge.anchored else self.spread

    def count(self, seconds: float, measured_rate: float, load: float) -> None:
        """Add an interval."""
        self.charge.count(seconds, measured_rate, load)
        self.widen((COUNT_ERROR * abs(measured_rate) + OFFSET_ERROR) * seconds / HOUR)
        if self.prior is not None:
            self.prior.count(seconds, measured_rate, load)
            if self.charge.depth < self.point_depth - RECHARGED:
                self._enter(Phase.BETWEEN)

    def reach_full(self, seconds: float, rate: float) -> None:
        """Synchronise, or stay at full, after `seconds` at this true rate."""
        traits = self.charge.traits
        if self.phase is Phase.FULL:
            most = max(self.unfilled, HIDDEN_DRAW)
            self.unfilled = min(max(self.unfilled - rate * seconds / HOUR, 0.0), most)
        else:
            # The end of the tail goes uncounted. Left out of the balance day after
            # day, it would pass for an offset.
            to_come = max(rate, 0.0) * traits.tail_hours
            self.charge.learn_full(Gaussian(to_come - self.unfilled, traits.full_sigma))
            self.unfilled = to_come
            if self.phase is not Phase.TOP:
                self.synchronisations += 1
        self.charge.place(Gaussian(1.0, traits.full_sigma), loaded=False)
        self._enter(Phase.FULL)

    def leave_full(self) -> None:
        """Note that no charger is holding the battery full."""
        if self.phase in (Phase.FULL, Phase.TOP):
            used = self.charge.soc(loaded=False) < LEFT_FULL
            self.phase = Phase.BETWEEN if used else Phase.TOP

    def reach_mid(self, soc: Gaussian) -> None:
        """Learn from a rested voltage."""
        error = (soc.value - self.charge.soc(loaded=False)) / soc.sigma
        if self.phase is Phase.MIN:
            # A collapse is the better evidence, unless a recovery shows it was false.
            telling = error > 1
        else:
            # A small error is as likely the curve's, and would recur every night.
            telling = abs(error) > 1 or not self.charge.anchored
        if telling:
            self._replace_point(Phase.MID, soc)

    def reach_min(self, soc: Gaussian, *, cold: bool) -> None:
        """Learn from the collapse at the end of a discharge."""
        if not cold:
            self._replace_point(Phase.MIN, soc)
        elif soc.value < self.charge.soc(loaded=True):
            # It is empty for now, but what the cold holds back is no loss of health.
            self.charge.place(Gaussian(soc.value, COLD_SIGMA), loaded=True)
            self.lose_track()

    def set_soc(self, soc: Gaussian) -> None:
        """Take the user's word, but learn nothing from it."""
        self.charge.place(soc, loaded=True)
        self.synchronisations += 1
        self.unfilled = 0.0
        self._enter(Phase.TOP if soc.value == 1 else Phase.BETWEEN)

    def blur(self, sigma: float) -> None:
        """Allow for a little uncounted charge."""
        self.charge.blur(sigma)
        if self.prior is not None:
            self.prior.blur(sigma)

    def lose_track(self) -> None:
        """Stop learning until the next landmark."""
        self.spread = self.sigma
        self.charge.lose_track()
        self._enter(Phase.BETWEEN)

    def widen(self, sigma: float) -> None:
        self.spread = min(self.spread + sigma, WIDEST_SPREAD)

    def steer(self, seen: Gaussian, pace: float) -> None:
        """Move a loose count towards what the voltage says, by a share of the way.

        The voltage's errors recur from minute to minute, so it is followed only where
        it is about as good as the count, or where the count cannot be right.
        """
        error = seen.value - self.charge.soc(loaded=False)
        beyond = abs(error) - 2 * seen.sigma
        weight = min(self.spread / seen.sigma, 1.0) ** 4
        distance = max(weight * abs(error), beyond)
        self.charge.move(pace * copysign(distance, error))
        self.spread += pace * (1 if beyond > 0 else weight) * (seen.sigma - self.spread)
        self.spread = min(self.spread, WIDEST_SPREAD)

    def follow(self, soc: Gaussian) -> None:
        """Learn from a voltage that tells the charge even under load."""
        if self.phase is not Phase.MIN:
            self._replace_point(Phase.MID, soc)

    def _replace_point(self, phase: Phase, soc: Gaussian) -> None:
        self.prior = self.prior or self.charge
        self.charge = self.prior.copy()
        self.charge.learn(soc, loaded=phase is Phase.MIN)
        self.phase, self.point_depth = phase, self.charge.depth
        self.measured |= self.charge.size_sigma < MEASURED_SIZE_SIGMA

    def _enter(self, phase: Phase) -> None:
        self.phase, self.prior = phase, None
