"""The Kalman filter: counts charge, and shares each error among its possible causes."""

from dataclasses import dataclass, replace
from math import exp, log, sqrt
from typing import Self

from ..model.durations import HOUR
from .kalman import Estimate
from .traits import Gaussian, Traits, clamp

# The indices of the filter's unknowns. Their order is stored.
DEPTH = 0
"""The charge that is missing from full."""
LOG_CAPACITY = 1
"""The logarithm of the capacity over the rated capacity."""
OFFSET = 2
"""The rate that the current sensor reads when none flows."""
PEUKERT = 3
"""The Peukert exponent."""
LOSS = 4
"""The share of a charge from empty to full that is not stored."""
UNKNOWNS = range(5)

LIMITS = {
    LOG_CAPACITY: (log(0.15), log(1.2)),
    OFFSET: (-0.03, 0.03),
    PEUKERT: (1.0, 1.4),
    LOSS: (0.0, 0.15),
}
"""The range of each unknown. A judgement: beyond it, something else is wrong."""
INITIAL_CAPACITY_SIGMA = 0.15
"""How far a capacity may be from its label before anything is learned. Tuned."""
INITIAL_OFFSET_SIGMA = 0.004
"""How large a sensor's offset may be before anything is learned. Tuned."""
UNANCHORED_SIGMA = 0.3
"""The sigma of a depth that may be anywhere: that of an even spread from 0 to 1."""

# The variance that each unknown gains in an hour. Tuned.
DEPTH_VARIANCE_PER_HOUR = 0.0005**2
CAPACITY_VARIANCE_PER_HOUR = 0.0004**2
OFFSET_VARIANCE_PER_HOUR = 0.000015**2

OUTLIER_SIGMAS = 3.0
"""An error beyond this many standard deviations is an outlier, by the usual rule."""
MAX_OUTLIER_CAPACITY_SIGMA = 0.1
"""The most doubt that one outlier casts on the capacity. Tuned."""
RATED_RATE = 1 / 20
"""Capacity is rated at the 20-hour rate."""
RECOVERY_SECONDS = 6 * HOUR
"""The time constant with which capacity recovers after a heavy load. Tuned."""
RATIO_BELOW_SOC = 0.8
MAX_DEPTH_RATIO = 5
"""Depths are compared as a ratio only where neither is near zero."""


def _slope(by_unknown: dict[int, float]) -> list[float]:
    """Return a slope for every unknown, with zero for those that are not given."""
    return [by_unknown.get(index, 0.0) for index in UNKNOWNS]


def _log_load(load: float) -> float:
    """Return the logarithm of a load over the rated load, and 0 for a lighter one."""
    return log(max(load / RATED_RATE, 1.0))


@dataclass(slots=True)
class ChargeFilter:
    """The charge that has left the battery, and what is known of its counting.

    A heavy load makes charge unavailable but does not destroy it. So Peukert's law
    shrinks the usable capacity, and stays out of the balance between two full charges.
    Where a method takes `loaded`, True means the share that is usable at the recent
    load, and False the share that is stored.
    """

    traits: Traits
    estimate: Estimate
    log_load: float = 0.0
    """The mean logarithm of load over rated load, for the charge that is missing."""
    anchored: bool = False
    """Whether the count runs unbroken from a known state. If not, it learns nothing."""

    @classmethod
    def new(cls, traits: Traits) -> Self:
        """Return a filter that starts from the chemistry's defaults."""
        priors = (
            Gaussian(0.0, UNANCHORED_SIGMA),
            Gaussian(0.0, INITIAL_CAPACITY_SIGMA),
            Gaussian(0.0, INITIAL_OFFSET_SIGMA),
            traits.peukert,
            traits.charge_loss,
        )
        values = [prior.value for prior in priors]
        sigmas = [prior.sigma for prior in priors]
        return cls(traits, Estimate.independent(values, sigmas))

    def copy(self) -> ChargeFilter:
        """Return a filter that shares nothing with this one."""
        return replace(self, estimate=self.estimate.copy())

    @property
    def depth(self) -> float:
        """Return the charge that is missing from full."""
        return self.estimate.values[DEPTH]

    @property
    def capacity(self) -> float:
        """Return the capacity at the rated load, as a share of the rated capacity."""
        return exp(self.estimate.values[LOG_CAPACITY])

    @property
    def capacity_sigma(self) -> float:
        """Return the relative standard deviation of the capacity."""
        return sqrt(self.estimate.variance(_slope({LOG_CAPACITY: 1.0})))

    @property
    def offset(self) -> float:
        """Return the rate that the sensor reads when none flows."""
        return self.estimate.values[OFFSET]

    def soc(self, *, loaded: bool, added: float = 0.0) -> float:
        """Return the state of charge, with `added` charge that is not yet counted."""
        if added > 0:
            added *= self._efficiency(added)
        return 1 - (self.depth - added) / self._capacity(loaded)

    def soc_sigma(self) -> float:
        """Return the standard deviation of the state of charge."""
        capacity = self.capacity
        slope = _slope({DEPTH: 1 / capacity, LOG_CAPACITY: -self.depth / capacity})
        return sqrt(self.estimate.variance(slope))

    def shift_soc(self, soc_change: float) -> None:
        """Add to the stored state of charge, and learn nothing from that."""
        self.estimate.values[DEPTH] -= soc_change * self.capacity

    def peukert_factor(self, load: float) -> float:
        """Return how much faster than at the rated load a load empties the battery."""
        return exp((self.estimate.values[PEUKERT] - 1) * _log_load(load))

    def count(self, seconds: float, measured_rate: float, load: float) -> None:
        """Count an interval. `load` is the discharge rate, smoothed over minutes."""
        hours = seconds / HOUR
        charge = (measured_rate - self.offset) * hours
        throughput = min(abs(charge), 1.0)
        self._update_log_load(seconds, max(-charge, 0.0), _log_load(load))
        slope = _slope({DEPTH: 1.0, OFFSET: hours})
        if charge > 0:
            slope[LOSS] = charge * self._loss_weight(charge)
            charge *= self._efficiency(charge)
        self.estimate.predict(DEPTH, self.depth - charge, slope)
        self._add_process_noise(throughput, hours)
        if not self.anchored:
            self.unanchor()

    def _add_process_noise(self, throughput: float, hours: float) -> None:
        """Widen the variances for the charge that has moved and the time gone by."""
        estimate = self.estimate
        by_counting = self.traits.count_sigma**2 * throughput
        estimate.add_variance(DEPTH, by_counting + DEPTH_VARIANCE_PER_HOUR * hours)
        if estimate.covariance[LOG_CAPACITY][LOG_CAPACITY] < INITIAL_CAPACITY_SIGMA**2:
            by_cycling = self.traits.capacity_sigma**2 * throughput
            by_ageing = CAPACITY_VARIANCE_PER_HOUR * hours
            estimate.add_variance(LOG_CAPACITY, by_cycling + by_ageing)
        if estimate.covariance[OFFSET][OFFSET] < INITIAL_OFFSET_SIGMA**2:
            estimate.add_variance(OFFSET, OFFSET_VARIANCE_PER_HOUR * hours)

    def add_depth_noise(self, sigma: float) -> None:
        """Allow for a little charge that may have gone uncounted."""
        self.estimate.add_variance(DEPTH, sigma**2)

    def add_capacity_noise(self, log_sigma: float) -> None:
        """Allow for a capacity that may be far from what was learned."""
        self.estimate.add_variance(LOG_CAPACITY, log_sigma**2)

    def unanchor(self) -> None:
        """Keep the depth as a guess only, which is tied to no other unknown."""
        self.estimate.predict(DEPTH, self.depth, _slope({}))
        self.add_depth_noise(UNANCHORED_SIGMA)
        self.anchored = False

    def anchor(self, soc: Gaussian, *, loaded: bool) -> None:
        """Count afresh from a known state, learning nothing from the old count."""
        depth, slope = self._depth_at(soc.value, loaded)
        self.estimate.predict(DEPTH, depth, slope)
        self.add_depth_noise(soc.sigma)
        self.anchored = True

    def learn(self, soc: Gaussian, *, loaded: bool) -> None:
        """Take an independent measurement of the state of charge."""
        if not self.anchored:
            self.anchor(soc, loaded=loaded)
            return
        slope, error = self._compare(soc.value, loaded)
        self._observe(slope, error, (soc.sigma * self.capacity) ** 2)

    def learn_full(self, depth: Gaussian) -> None:
        """Take a measurement near full, which says nothing of the capacity."""
        if self.anchored:
            error = depth.value - self.depth
            self._observe(_slope({DEPTH: 1.0}), error, depth.sigma**2)

    def learn_offset(self, offset: Gaussian) -> None:
        """Take what the sensor read while no current can have flowed."""
        error = offset.value - self.offset
        self.estimate.observe(_slope({OFFSET: 1.0}), error, offset.sigma**2)
        self._respect_limits()

    def confine(self, min_soc: float, max_soc: float, noise: float) -> None:
        """Move the stored state of charge towards a range; gently with much `noise`.

        The same bound holds minute after minute, so it adds no certainty.
        """
        soc = self.soc(loaded=False)
        if min_soc <= soc <= max_soc:
            return
        slope, error = self._compare(clamp(soc, min_soc, max_soc), loaded=False)
        if not self.anchored:
            slope = _slope({DEPTH: 1.0})
        self.estimate.shift(slope, error, noise)
        self._respect_limits()

    def _observe(self, slope: list[float], error: float, noise: float) -> None:
        """Take a measurement of variance `noise`, and allow for an outlier."""
        estimate = self.estimate
        excess = (error / OUTLIER_SIGMAS) ** 2 - estimate.variance(slope) - noise
        # An outlier is put down to the count, as after a charger wired past the shunt.
        estimate.add_variance(DEPTH, max(excess, 0.0))
        estimate.observe(slope, error, noise)
        if excess > 0:
            # The wider variances let a repeat of it change capacity and offset.
            doubt = abs(error * slope[LOG_CAPACITY]) / 2
            doubt = min(doubt, MAX_OUTLIER_CAPACITY_SIGMA)
            estimate.add_variance(LOG_CAPACITY, doubt**2)
            estimate.add_variance(OFFSET, (INITIAL_OFFSET_SIGMA / 4) ** 2)
        self._respect_limits()

    def _capacity(self, loaded: bool) -> float:
        """Return the capacity, less what a load has made unavailable if `loaded`."""
        values = self.estimate.values
        unavailable = (values[PEUKERT] - 1) * self.log_load if loaded else 0.0
        return exp(values[LOG_CAPACITY] - unavailable)

    def _depth_at(self, soc: float, loaded: bool) -> tuple[float, list[float]]:
        """Return the depth that a state of charge implies, and its slope."""
        depth = (1 - soc) * self._capacity(loaded)
        log_load = self.log_load if loaded else 0.0
        return depth, _slope({LOG_CAPACITY: depth, PEUKERT: -depth * log_load})

    def _compare(self, soc: float, loaded: bool) -> tuple[list[float], float]:
        """Return the slope and the error of the count, if `soc` is the truth."""
        implied_depth, implied_slope = self._depth_at(soc, loaded)
        slope = [-derivative for derivative in implied_slope]
        if soc < RATIO_BELOW_SOC:
            ratio = self.depth / implied_depth
            # As a ratio, so that one step is right even for a large error in capacity.
            if 1 / MAX_DEPTH_RATIO < ratio < MAX_DEPTH_RATIO:
                slope[DEPTH] = 1 / ratio
                return slope, -implied_depth * log(ratio)
        slope[DEPTH] = 1.0
        return slope, implied_depth - self.depth

    def _loss_weight(self, charge: float) -> float:
        """Return how much of the mean charging loss applies to the next `charge`."""
        if not self.traits.gasses:
            return 1.0
        # This averages 1 from empty to full, with most of it in the top quarter.
        soc = clamp(1 - (self.depth - charge / 2) / self.capacity, 0.0, 1.0)
        return 0.2 + 4 * soc**4

    def _efficiency(self, charge: float) -> float:
        """Return the share of the next `charge` that is stored."""
        return 1 - self.estimate.values[LOSS] * self._loss_weight(charge)

    def _update_log_load(self, seconds: float, drawn: float, log_load: float) -> None:
        """Average in the load of newly drawn charge, and recover under a lighter."""
        if drawn > 0:
            weight = drawn / (max(self.depth, 0.0) + drawn)
            self.log_load += (log_load - self.log_load) * weight
        if log_load < self.log_load:
            decay = exp(-seconds / RECOVERY_SECONDS)
            self.log_load = log_load + (self.log_load - log_load) * decay

    def _respect_limits(self) -> None:
        """Bring every unknown back into its range."""
        values = self.estimate.values
        # What one unknown cannot explain passes to the others.
        for index, limits in LIMITS.items():
            error = clamp(values[index], *limits) - values[index]
            if error:
                self.estimate.shift(_slope({index: 1.0}), error, 0.0)
        for index, limits in LIMITS.items():
            values[index] = clamp(values[index], *limits)
