"""The full, mid and min state machine: which evidence reaches the filter, and when."""

from dataclasses import dataclass
from enum import StrEnum
from math import copysign, log

from ..model.durations import HOUR
from .charge_filter import UNANCHORED_SIGMA, ChargeFilter
from .traits import Gaussian, clamp

NEW_CYCLE_BELOW_SOC = 0.98
"""Below this, the next full charge counts as a new one. A judgement."""
RECHARGED_SOC_CHANGE = 0.05
"""Charging this far above a discharge's last point ends that discharge.

From the BatteryCheck 2 specification.
"""
COLD_SIGMA = 0.1
"""The sigma of the state of charge after a collapse in the cold. Tuned."""
MEASURED_CAPACITY_SIGMA = 0.08
"""A capacity that is known better than this counts as measured. A judgement."""
SIGMA_PER_CHARGE = 0.08
SIGMA_PER_HOUR = 0.002
"""How the sigma of an unanchored count grows with charge moved, and time. Tuned."""
MAX_CUT_OFF_SOC = 0.1
"""With more left at the cut-off, the capacity is in doubt. A judgement."""
MAX_UNSEEN_DRAW = 0.01
"""The charge that a light load can draw before the voltage leaves its float. Tuned."""


class Phase(StrEnum):
    """The last landmark that the battery has reached. The values are stored."""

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

    filter: ChargeFilter
    phase: Phase = Phase.BETWEEN
    synchronisations: int = 0
    prior: ChargeFilter | None = None
    """The filter as it would be without this discharge's point."""
    point_depth: float = 0.0
    """The depth at this discharge's last point."""
    unfilled: float = 0.0
    """The charge that the battery still lacked when it was last called full."""
    unanchored_sigma: float = UNANCHORED_SIGMA
    """The sigma of the state of charge while the count is not anchored."""
    capacity_is_measured: bool = False

    @property
    def sigma(self) -> float:
        """Return the standard deviation of the state of charge."""
        if self.filter.anchored:
            return self.filter.soc_sigma()
        return self.unanchored_sigma

    def count(self, seconds: float, measured_rate: float, load: float) -> None:
        """Count an interval, and end the discharge if the battery was recharged."""
        self.filter.count(seconds, measured_rate, load)
        sigma_per_hour = SIGMA_PER_CHARGE * abs(measured_rate) + SIGMA_PER_HOUR
        self.widen(sigma_per_hour * seconds / HOUR)
        if self.prior is not None:
            self.prior.count(seconds, measured_rate, load)
            if self.filter.depth < self.point_depth - RECHARGED_SOC_CHANGE:
                self._enter(Phase.BETWEEN)

    def reach_full(self, seconds: float, rate: float) -> None:
        """Synchronise, or stay at full, after `seconds` at this true rate."""
        traits = self.filter.traits
        if self.phase is Phase.FULL:
            max_unfilled = max(self.unfilled, MAX_UNSEEN_DRAW)
            unfilled = self.unfilled - rate * seconds / HOUR
            self.unfilled = clamp(unfilled, 0.0, max_unfilled)
        else:
            # The end of the tail goes uncounted. Left out of the balance day after
            # day, it would pass for an offset.
            to_come = max(rate, 0.0) * traits.tail_hours
            self.filter.learn_full(Gaussian(to_come - self.unfilled, traits.full_sigma))
            self.unfilled = to_come
            if self.phase is not Phase.TOP:
                self.synchronisations += 1
        self.filter.anchor(Gaussian(1.0, traits.full_sigma), loaded=False)
        self._enter(Phase.FULL)

    def leave_full(self) -> None:
        """Note that no charger is keeping the battery full."""
        if self.phase in (Phase.FULL, Phase.TOP):
            was_used = self.filter.soc(loaded=False) < NEW_CYCLE_BELOW_SOC
            self.phase = Phase.BETWEEN if was_used else Phase.TOP

    def reach_mid(self, soc: Gaussian) -> None:
        """Learn from a rested voltage, if it clearly disagrees with the count."""
        sigmas_off = (soc.value - self.filter.soc(loaded=False)) / soc.sigma
        if self.phase is Phase.MIN:
            # A collapse is the better evidence, unless a recovery shows it was false.
            is_significant = sigmas_off > 1
        else:
            # A small error is as likely the curve's, and would recur every night.
            is_significant = abs(sigmas_off) > 1 or not self.filter.anchored
        if is_significant:
            self._replace_point(Phase.MID, soc)

    def reach_min(self, soc: Gaussian, *, cold: bool) -> None:
        """Learn from the collapse at the end of a discharge."""
        if not cold:
            self._replace_point(Phase.MIN, soc)
        elif soc.value < self.filter.soc(loaded=True):
            # It is empty for now, but what the cold withholds is no loss of health.
            self.filter.anchor(Gaussian(soc.value, COLD_SIGMA), loaded=True)
            self.unanchor()

    def reach_cut_off(self, soc: Gaussian) -> None:
        """Learn from the cut-off, and be empty there whatever the count said."""
        self._replace_point(Phase.MIN, soc)
        self.filter.anchor(soc, loaded=True)
        self.point_depth = self.filter.depth

    def end_cut_off(self) -> None:
        """Compare the capacity with what the discharge to the cut-off has delivered.

        One short discharge may be a wrong count. It only casts so much doubt on the
        capacity that a second like it is believed.
        """
        counted = self.prior
        if counted is None or not counted.anchored or counted.depth <= 0:
            return
        delivered_share = counted.depth / self.filter.capacity
        if abs(delivered_share - 1) <= MAX_CUT_OFF_SOC:
            self.capacity_is_measured = True
        elif delivered_share < 1:
            # First, or the doubt of the capacity would count as doubt of being empty.
            self.unanchor()
            self.filter.add_capacity_noise(log(delivered_share))

    def learn_under_load(self, soc: Gaussian) -> None:
        """Learn from a voltage that shows the state of charge even under load."""
        if self.phase is not Phase.MIN:
            self._replace_point(Phase.MID, soc)

    def set_soc(self, soc: Gaussian) -> None:
        """Take the user's state of charge, but learn nothing from it."""
        self.filter.anchor(soc, loaded=True)
        self.synchronisations += 1
        self.unfilled = 0.0
        self._enter(Phase.TOP if soc.value == 1 else Phase.BETWEEN)

    def add_depth_noise(self, sigma: float) -> None:
        """Allow for a little uncounted charge."""
        self.filter.add_depth_noise(sigma)
        if self.prior is not None:
            self.prior.add_depth_noise(sigma)

    def unanchor(self) -> None:
        """Stop learning until the next landmark."""
        self.unanchored_sigma = self.sigma
        self.filter.unanchor()
        self._enter(Phase.BETWEEN)

    def widen(self, sigma: float) -> None:
        """Add to the sigma of the unanchored count."""
        self.unanchored_sigma = min(self.unanchored_sigma + sigma, UNANCHORED_SIGMA)

    def steer(self, by_voltage: Gaussian, gain: float) -> None:
        """Move an unanchored count towards the voltage's, by `gain` of the way.

        The voltage's errors recur from minute to minute, so it is followed only where
        it is about as good as the count, or where the count cannot be right.
        """
        error = by_voltage.value - self.filter.soc(loaded=False)
        impossible_by = abs(error) - 2 * by_voltage.sigma
        weight = min(self.unanchored_sigma / by_voltage.sigma, 1.0) ** 4
        distance = max(weight * abs(error), impossible_by)
        self.filter.shift_soc(gain * copysign(distance, error))
        if impossible_by > 0:
            weight = 1.0
        self.widen(gain * weight * (by_voltage.sigma - self.unanchored_sigma))

    def _replace_point(self, phase: Phase, soc: Gaussian) -> None:
        """Let the filter learn from this point, instead of the discharge's last."""
        if self.prior is None:
            self.prior = self.filter
        self.filter = self.prior.copy()
        self.filter.learn(soc, loaded=phase is Phase.MIN)
        self.phase = phase
        self.point_depth = self.filter.depth
        if self.filter.capacity_sigma < MEASURED_CAPACITY_SIGMA:
            self.capacity_is_measured = True

    def _enter(self, phase: Phase) -> None:
        """Change the phase, and keep the last point for good."""
        self.phase = phase
        self.prior = None
