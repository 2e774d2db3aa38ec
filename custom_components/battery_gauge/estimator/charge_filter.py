"""The Kalman filter: counts charge, and shares each error among its possible causes."""

from dataclasses import dataclass, replace
from math import exp, log, sqrt
from typing import Self

from ..model.durations import HOUR
from .kalman import Estimate
from .traits import Gaussian, Traits

# The unknowns: charge missing from full, the logarithm of capacity over rated
# capacity, the sensor's offset, the Peukert exponent, and the loss in charging.
DEPTH, SIZE, OFFSET, PEUKERT, LOSS = UNKNOWNS = range(5)
LIMITS = {
    SIZE: (log(0.3), log(1.2)),
    OFFSET: (-0.03, 0.03),
    PEUKERT: (1.0, 1.4),
    LOSS: (0.0, 0.15),
}
FIRST_SIZE_SIGMA = 0.15
FIRST_OFFSET_SIGMA = 0.004
LOST_SIGMA = 0.3

# Variance gained each hour.
DEPTH_DRIFT = 0.0005**2
SIZE_DRIFT = 0.0004**2
OFFSET_DRIFT = 0.000015**2

SURPRISE = 3.0
"""Standard deviations beyond which an error is more likely an accident."""
RATED_RATE = 1 / 20
RECOVERY_SECONDS = 6 * HOUR


def _slope(unknowns: dict[int, float]) -> list[float]:
    return [unknowns.get(index, 0.0) for index in UNKNOWNS]


def _log_load(load: float) -> float:
    return log(max(load / RATED_RATE, 1.0))


@dataclass(slots=True)
class ChargeFilter:
    """The charge that has left the battery, and what is known of its counting.

    A heavy load holds charge back but does not destroy it. So Peukert's law shrinks
    the usable capacity, and stays out of the balance from one full charge to the next.
    """

    traits: Traits
    estimate: Estimate
    log_load: float = 0.0
    """The mean logarithm of load over rated load, for the charge that is missing."""
    anchored: bool = False
    """Whether the count runs unbroken from a known state. If not, it learns nothing."""

    @classmethod
    def new(cls, traits: Traits) -> Self:
        """Start from the chemistry's defaults."""
        priors = (
            Gaussian(0.0, LOST_SIGMA),
            Gaussian(0.0, FIRST_SIZE_SIGMA),
            Gaussian(0.0, FIRST_OFFSET_SIGMA),
            traits.peukert,
            traits.charge_loss,
        )
        values, sigmas = [b.value for b in priors], [b.sigma for b in priors]
        return cls(traits, Estimate.independent(values, sigmas))

    def copy(self) -> ChargeFilter:
        """Return a filter that shares nothing with this one."""
        return replace(self, estimate=self.estimate.copy())

    @property
    def depth(self) -> float:
        """The charge missing from full."""
        return self.estimate.values[DEPTH]

    @property
    def size(self) -> float:
        """The capacity at the rated load, as a share of the rated capacity."""
        return exp(self.estimate.values[SIZE])

    @property
    def offset(self) -> float:
        """The rate that the sensor reads when none flows."""
        return self.estimate.values[OFFSET]

    def soc(self, *, loaded: bool, added: float = 0.0) -> float:
        """Return the share left after `added`: usable if `loaded`, or else stored."""
        if added > 0:
            added *= self._efficiency(added)
        return 1 - (self.depth - added) / self._capacity(loaded)

    def soc_sigma(self) -> float:
        """Return the standard deviation of the share that is left."""
        slope = _slope({DEPTH: 1 / self.size, SIZE: -self.depth / self.size})
        return sqrt(self.estimate.variance(slope))

    @property
    def size_sigma(self) -> float:
        return sqrt(self.estimate.variance(_slope({SIZE: 1.0})))

    def move(self, share: float) -> None:
        """Add to the stored share, and learn nothing from that."""
        self.estimate.values[DEPTH] -= share * self.size

    def peukert_factor(self, load: float) -> float:
        """Return how much faster than its size a load empties the battery."""
        return exp((self.estimate.values[PEUKERT] - 1) * _log_load(load))

    def count(self, seconds: float, measured_rate: float, load: float) -> None:
        """Add an interval, during which the battery felt a smoothed `load`."""
        hours = seconds / HOUR
        charge = (measured_rate - self.offset) * hours
        moved = min(abs(charge), 1.0)
        self._follow_log_load(seconds, max(-charge, 0.0), _log_load(load))
        slope = _slope({DEPTH: 1.0, OFFSET: hours})
        if charge > 0:
            slope[LOSS] = charge * self._loss_weight(charge)
            charge *= self._efficiency(charge)
        estimate, traits = self.estimate, self.traits
        estimate.derive(DEPTH, self.depth - charge, slope)
        estimate.blur(DEPTH, traits.count_sigma**2 * moved + DEPTH_DRIFT * hours)
        if estimate.covariance[SIZE][SIZE] < FIRST_SIZE_SIGMA**2:
            estimate.blur(SIZE, traits.size_sigma**2 * moved + SIZE_DRIFT * hours)
        if estimate.covariance[OFFSET][OFFSET] < FIRST_OFFSET_SIGMA**2:
            estimate.blur(OFFSET, OFFSET_DRIFT * hours)
        if not self.anchored:
            self.lose_track()

    def blur(self, sigma: float) -> None:
        """Allow for a little charge that may have gone uncounted."""
        self.estimate.blur(DEPTH, sigma**2)

    def lose_track(self) -> None:
        """Keep the count as a guess only."""
        self.estimate.derive(DEPTH, self.depth, _slope({}))
        self.blur(LOST_SIGMA)
        self.anchored = False

    def place(self, soc: Gaussian, *, loaded: bool) -> None:
        """Count afresh from a known state, learning nothing from the old count."""
        depth, slope = self._depth_at(soc.value, loaded)
        self.estimate.derive(DEPTH, depth, slope)
        self.blur(soc.sigma)
        self.anchored = True

    def learn(self, soc: Gaussian, *, loaded: bool) -> None:
        """Take independent evidence of the state of charge."""
        if not self.anchored:
            self.place(soc, loaded=loaded)
            return
        slope, error = self._compare(soc.value, loaded)
        self._observe(slope, error, (soc.sigma * self.size) ** 2)

    def learn_full(self, depth: Gaussian) -> None:
        """Take evidence from the top of a charge, which says nothing of capacity."""
        if self.anchored:
            error = depth.value - self.depth
            self._observe(_slope({DEPTH: 1.0}), error, depth.sigma**2)

    def learn_offset(self, offset: Gaussian) -> None:
        """Take what the sensor read while no current can have flowed."""
        error = offset.value - self.offset
        self.estimate.observe(_slope({OFFSET: 1.0}), error, offset.sigma**2)
        self._respect_limits()

    def confine(self, low: float, high: float, noise: float) -> None:
        """Move the stored share towards a range, the more gently the more `noise`.

        The same bound holds minute after minute, so it adds no certainty.
        """
        soc = self.soc(loaded=False)
        if not low <= soc <= high:
            slope, error = self._compare(min(max(soc, low), high), loaded=False)
            if not self.anchored:
                slope = _slope({DEPTH: 1.0})
            self.estimate.shift(slope, error, noise)
            self._respect_limits()

    def _observe(self, slope: list[float], error: float, noise: float) -> None:
        excess = (error / SURPRISE) ** 2 - self.estimate.variance(slope) - noise
        # An outlier is put down to the count, as after a charger wired past the shunt.
        self.estimate.blur(DEPTH, max(excess, 0.0))
        self.estimate.observe(slope, error, noise)
        if excess > 0:
            # The wider variances let a repeat of it change capacity and offset.
            self.estimate.blur(SIZE, min(abs(error * slope[SIZE]) / 2, 0.1) ** 2)
            self.estimate.blur(OFFSET, (FIRST_OFFSET_SIGMA / 4) ** 2)
        self._respect_limits()

    def _capacity(self, loaded: bool) -> float:
        values = self.estimate.values
        held_back = (values[PEUKERT] - 1) * self.log_load if loaded else 0.0
        return exp(values[SIZE] - held_back)

    def _depth_at(self, soc: float, loaded: bool) -> tuple[float, list[float]]:
        depth = (1 - soc) * self._capacity(loaded)
        log_load = self.log_load if loaded else 0.0
        return depth, _slope({SIZE: depth, PEUKERT: -depth * log_load})

    def _compare(self, soc: float, loaded: bool) -> tuple[list[float], float]:
        """Return the slope and the error of the count, if `soc` is the truth."""
        implied, slope = self._depth_at(soc, loaded)
        slope = [-each for each in slope]
        slope[DEPTH] = 1.0
        if soc < 0.8 and 0.2 < (ratio := self.depth / implied) < 5:
            # As a ratio, so that one step is right even for a large error in capacity.
            slope[DEPTH] = 1 / ratio
            return slope, -implied * log(ratio)
        return slope, implied - self.depth

    def _loss_weight(self, charge: float) -> float:
        if not self.traits.gasses:
            return 1.0
        # Averages 1 from empty to full, with most of it in the top quarter.
        soc = min(max(1 - (self.depth - charge / 2) / self.size, 0.0), 1.0)
        return 0.2 + 4 * soc**4

    def _efficiency(self, charge: float) -> float:
        return 1 - self.estimate.values[LOSS] * self._loss_weight(charge)

    def _follow_log_load(self, seconds: float, drawn: float, log_load: float) -> None:
        if drawn > 0:
            weight = drawn / (max(self.depth, 0.0) + drawn)
            self.log_load += (log_load - self.log_load) * weight
        if log_load < self.log_load:
            kept = exp(-seconds / RECOVERY_SECONDS)
            self.log_load = log_load + (self.log_load - log_load) * kept

    def _respect_limits(self) -> None:
        values = self.estimate.values
        # What one unknown cannot explain passes to the others.
        for index, (low, high) in LIMITS.items():
            if error := min(max(values[index], low), high) - values[index]:
                self.estimate.shift(_slope({index: 1.0}), error, 0.0)
        for index, (low, high) in LIMITS.items():
            values[index] = min(max(values[index], low), high)
