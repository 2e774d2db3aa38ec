"""The answers that owners want, read off the possible futures."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import accumulate
from math import inf
from typing import NamedTuple

from ..model.durations import HOUR
from ..model.electrical import FULL
from ..model.operating_range import PAST_LIMIT_SOC
from .futures import HORIZON_HOURS, Future
from .habits import AT_LIMIT_SOC

MAX_LOW_AT_DAYS = 30
"""A low that is further off is not given. A judgement: the history is no longer."""
MAX_STORAGE_DAYS = 366
"""The same in storage, where nothing but the drain counts. A judgement: a year."""
MIN_DAILY_DRAIN_SOC = 0.1
"""A smaller loss in a day is no trend. A judgement: it is within a sensor's error."""
MAX_RECOVERY_CHANCE = 0.25
"""A slow drain is not extrapolated if a gain is likelier than this. A judgement."""
CLOSE_CHANCE = 0.2
"""From this chance of a low, we do not say that the battery lasts. A judgement."""
EXPECTED_LOW_QUANTILE = 0.75
"""An expected low is timed by this quantile of the futures that get low.

A judgement: it meets the median of all futures once two thirds of them get low.
"""
SPARE_QUANTILE = 0.1
"""The fraction of futures that may get low once the spare energy is used."""
CUT_OFF_NEAR_LOW_SOC = 1.0
"""A floor this little above the low level is at the low level: one whole percent."""
JUST_ABOVE_SOC = 0.01
"""A step above the floor, at the resolution of the history."""


class Range(NamedTuple):
    """The 10th, 50th and 90th percentile of a state of charge."""

    low: float
    middle: float
    high: float


class Outlook:
    """A forecast. Times are seconds since the epoch, and each SoC is in percent."""

    def __init__(
        self,
        futures: Sequence[Future],
        time: float,
        soc: float,
        floor: float,
        ceiling: float = 100.0,
        *,
        is_backup: bool = False,
        storage_drain: float | None = None,
    ) -> None:
        """Run each future from `soc` at `time`, between the floor and the ceiling."""
        self.is_backup = is_backup
        """Whether this is an outage's one future, in which nothing charges."""
        self.time = time
        self.soc = soc
        # A battery that is well past a limit has evidently not stopped there.
        self.floor = min(floor, soc) if soc >= floor - PAST_LIMIT_SOC else 0.0
        self.ceiling = max(ceiling, soc) if soc <= ceiling + PAST_LIMIT_SOC else 100.0
        self._full_soc = self.ceiling - AT_LIMIT_SOC
        self.storage_drain = storage_drain
        """What it loses (%/day) if it is in storage, and otherwise None."""
        self._futures = futures
        self._weights = [future.weight for future in futures]
        self._paths = [self._path(future) for future in futures]

    def with_load(self, soc_per_hour: float, seconds: float) -> Outlook:
        """Return the outlook with an extra load that runs from now for `seconds`."""
        extra_loads = [
            soc_per_hour * min(max(seconds / HOUR - hour, 0), 1)
            for hour in range(HORIZON_HOURS)
        ]
        loaded = []
        for future in self._futures:
            pairs = zip(future.rates, extra_loads, strict=True)
            loaded.append(Future(future.weight, [rate - load for rate, load in pairs]))
        return Outlook(loaded, self.time, self.soc, self.floor, self.ceiling)

    def band(self) -> list[Range]:
        """Return the state of charge now, and after each hour."""
        return [self._range(socs) for socs in zip(*self._paths, strict=True)]

    def lowest(self, hours: int = 24) -> Range:
        """Return the lowest state of charge at the end of any of the coming hours."""
        return self._range(self._lowest_socs(hours))

    def lowest_at(self) -> float:
        """Return when the battery is lowest within 24 hours, which may be now."""
        days = [path[: 24 + 1] for path in self._paths]
        hours = self._quantile((day.index(min(day)) for day in days), 0.5)
        return self.time + hours * HOUR

    def chance_below(self, soc: float, hours: int = 24) -> float:
        """Return the chance, from 0 to 1, of falling below `soc` within the hours."""
        soc = self._reachable(soc)
        return self._chance(lowest < soc for lowest in self._lowest_socs(hours))

    def is_close(self, low_level: float) -> bool:
        """Return whether a low is too likely to promise that the battery lasts."""
        return self.chance_below(low_level) >= CLOSE_CHANCE

    def low_at(self, low_level: float, *, expected: bool = False) -> float | None:
        """Return when the battery gets low. None if it is low, or will not be.

        With `expected`, there is a time even if under half of the futures get low.
        """
        low_level = self._reachable(low_level)
        if self.soc < low_level:
            return None
        fraction = 0.5
        if expected and (chance := self.chance_below(low_level)):
            fraction = min(chance * EXPECTED_LOW_QUANTILE, fraction)
        hours = self._quantile(self._hours_until(low_level, rising=False), fraction)
        if hours == inf and low_level > self.floor:
            hours = self._slow_drain_hours(low_level)
        max_days = MAX_LOW_AT_DAYS if self.storage_drain is None else MAX_STORAGE_DAYS
        return self.time + hours * HOUR if hours <= max_days * 24 else None

    def full_at(self) -> float | None:
        """Return when the battery gets full. None if it is full, or will not be."""
        if self.soc >= self._full_soc:
            return None
        hours = self._quantile(self._hours_until(self._full_soc, rising=True), 0.5)
        return None if hours == inf else self.time + hours * HOUR

    def spare(self, low_level: float) -> float:
        """Return the percentage points that nine futures in ten can do without."""
        if self.ceiling < FULL:
            # Under a cap, the surplus is hardly ever seen, and so is not promised.
            lowest_socs = [min(path) for path in self._paths]
        else:
            # With no ceiling, since the surplus of a full battery repays what is used.
            lowest_socs = [
                min(accumulate(future.rates, initial=self.soc))
                for future in self._futures
            ]
        lowest = self._quantile(lowest_socs, SPARE_QUANTILE)
        return max(lowest - max(low_level, self.floor), 0.0)

    def _path(self, future: Future) -> list[float]:
        """Return a future's state of charge now, and after each hour."""
        soc = self.soc
        path = [soc]
        for rate in future.rates:
            soc += rate
            soc = self.ceiling if soc > self.ceiling else max(soc, self.floor)
            path.append(soc)
        return path

    def _lowest_socs(self, hours: int) -> list[float]:
        return [min(path[1 : hours + 1]) for path in self._paths]

    def _reachable(self, low_level: float) -> float:
        """Return the state of charge below which a path counts as low.

        A battery that cuts off at its low level never gets below it, yet has run out.
        """
        cuts_off_there = self.floor - CUT_OFF_NEAR_LOW_SOC < low_level <= self.floor
        if self.floor > 0 and cuts_off_there:
            return self.floor + JUST_ABOVE_SOC
        return low_level

    def _hours_until(self, soc: float, *, rising: bool) -> list[float]:
        """Return for each future when it first passes `soc`; infinity for never."""
        return [
            _first_crossing(path, future.rates, soc, rising=rising)
            for path, future in zip(self._paths, self._futures, strict=True)
        ]

    def _slow_drain_hours(self, low_level: float) -> float:
        """Return the hours until a steady loss, continued, reaches the low level."""
        if self.storage_drain is not None:
            if self.storage_drain < MIN_DAILY_DRAIN_SOC:
                return inf
            return (self.soc - low_level) / self.storage_drain * 24
        # The second day, since the first still carries the present's deviations.
        losses = [path[24] - path[48] for path in self._paths]
        daily_loss = sum(
            weight * loss for weight, loss in zip(self._weights, losses, strict=True)
        )
        recovers = self._chance(loss < -MIN_DAILY_DRAIN_SOC for loss in losses)
        fills = self._chance(max(path[24:]) >= self._full_soc for path in self._paths)
        may_be_charged = recovers > MAX_RECOVERY_CHANCE or fills > 0.5
        if daily_loss < MIN_DAILY_DRAIN_SOC or may_be_charged:
            return inf
        soc_left = max(self.lowest(HORIZON_HOURS).middle - low_level, 0)
        return HORIZON_HOURS + soc_left / daily_loss * 24

    def _quantiles(self, values: Iterable[float], *fractions: float) -> list[float]:
        """Return weighted quantiles of the values, of which each future has one."""
        ordered = sorted(zip(values, self._weights, strict=True))
        cumulative = list(accumulate(weight for _, weight in ordered))
        return [ordered[bisect_left(cumulative, part)][0] for part in fractions]

    def _quantile(self, values: Iterable[float], fraction: float) -> float:
        return self._quantiles(values, fraction)[0]

    def _range(self, values: Iterable[float]) -> Range:
        return Range(*self._quantiles(values, 0.1, 0.5, 0.9))

    def _chance(self, outcomes: Iterable[bool]) -> float:
        """Return the total weight of the futures whose outcome is true."""
        pairs = zip(self._weights, outcomes, strict=True)
        return sum(weight for weight, happens in pairs if happens)


def _first_crossing(
    path: list[float], rates: list[float], soc: float, *, rising: bool
) -> float:
    """Return the hours until a path first passes `soc`; infinity for never."""
    direction = 1 if rising else -1
    for hour, rate in enumerate(rates):
        if (path[hour + 1] - soc) * direction > 0:
            # By the rate, since a limit may have cut the path's step short.
            return hour + (soc - path[hour]) / (rate or inf)
    return inf
