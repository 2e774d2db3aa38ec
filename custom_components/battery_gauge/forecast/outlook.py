"""The answers that owners want, read off the futures."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from math import inf
from typing import NamedTuple

from ..model.durations import HOUR
from ..model.electrical import FULL
from .futures import HORIZON_HOURS, Future
from .habits import AT_A_LIMIT
from .limits import BEYOND

FURTHEST_DAYS = 30
LEAST_DAILY_DRAIN = 0.1
CLOSE_CHANCE = 0.2


class Range(NamedTuple):
    """The 10th, 50th and 90th percentile."""

    low: float
    middle: float
    high: float


class Outlook:
    """Times are seconds since the epoch, and charges are in percent."""

    def __init__(
        self,
        futures: Sequence[Future],
        time: float,
        percent: float,
        floor: float,
        ceiling: float = 100.0,
    ) -> None:
        self.time, self.percent = time, percent
        self._futures = futures
        # A battery that is well past a limit has evidently not stopped there.
        self.floor = floor = min(floor, percent) if percent >= floor - BEYOND else 0.0
        self.ceiling = ceiling = (
            max(ceiling, percent) if percent <= ceiling + BEYOND else 100.0
        )
        self._full = ceiling - AT_A_LIMIT
        self._paths = []
        for future in futures:
            path, level = [percent], percent
            for flow in future.flows:
                level += flow
                level = ceiling if level > ceiling else max(level, floor)
                path.append(level)
            self._paths.append(path)

    def with_load(self, points_an_hour: float, seconds: float) -> Outlook:
        shares = [min(max(seconds / HOUR - n, 0), 1) for n in range(HORIZON_HOURS)]
        loaded = [
            Future(
                weight,
                [f - points_an_hour * s for f, s in zip(flows, shares, strict=True)],
            )
            for weight, flows in self._futures
        ]
        return Outlook(loaded, self.time, self.percent, self.floor, self.ceiling)

    def _quantiles(self, values: Iterable[float], *shares: float) -> list[float]:
        ordered = sorted(zip(values, (f.weight for f in self._futures), strict=True))
        sums = list(accumulate(weight for _, weight in ordered))
        return [
            next(one[0] for one, s in zip(ordered, sums, strict=True) if s >= share)
            for share in shares
        ]

    def _range(self, values: Iterable[float]) -> Range:
        return Range(*self._quantiles(values, 0.1, 0.5, 0.9))

    def _chance(self, happens: Iterable[bool]) -> float:
        pairs = zip(self._futures, happens, strict=True)
        return sum(future.weight for future, does in pairs if does)

    def band(self) -> list[Range]:
        """Return the charge now, and after each hour."""
        return [self._range(column) for column in zip(*self._paths, strict=True)]

    def lowest(self, hours: int = 24) -> Range:
        """Of the coming hours' ends."""
        return self._range(min(path[1 : hours + 1]) for path in self._paths)

    def lowest_at(self) -> float:
        days = (path[:25] for path in self._paths)
        [hours] = self._quantiles((day.index(min(day)) for day in days), 0.5)
        return self.time + hours * HOUR

    def chance_below(self, level: float, hours: int = 24) -> float:
        level = self._reachable(level)
        return self._chance(min(path[1 : hours + 1]) < level for path in self._paths)

    def _reachable(self, level: float) -> float:
        """One that cuts off at its low level never gets below it, yet has run out."""
        return self.floor + 0.01 if 0 < self.floor >= level > self.floor - 1 else level

    def _crossings(self, level: float, direction: int) -> list[float]:
        pairs = zip(self._paths, self._futures, strict=True)
        return [_crossing(path, one.flows, level, direction) for path, one in pairs]

    def is_close(self, level: float) -> bool:
        """Say whether a low battery is too likely to promise that it lasts."""
        return self.chance_below(level) >= CLOSE_CHANCE

    def low_at(self, level: float, *, expected: bool = False) -> float | None:
        """With `expected`, give a time also if under half of the futures get there."""
        if self.percent < (level := self._reachable(level)):
            return None
        share = min(self.chance_below(level) * 0.75, 0.5) if expected else 0.5
        [hours] = self._quantiles(self._crossings(level, -1), share or 0.5)
        if hours == inf and level > self.floor:
            hours = self._slow_drain_hours(level)
        return self.time + hours * HOUR if hours <= FURTHEST_DAYS * 24 else None

    def _slow_drain_hours(self, level: float) -> float:
        losses = [path[24] - path[48] for path in self._paths]
        daily = sum(
            f.weight * loss for f, loss in zip(self._futures, losses, strict=True)
        )
        recovers = self._chance(loss < -LEAST_DAILY_DRAIN for loss in losses)
        fills = self._chance(max(path[24:]) >= self._full for path in self._paths)
        if daily < LEAST_DAILY_DRAIN or recovers > 0.25 or fills > 0.5:
            return inf
        return (
            HORIZON_HOURS
            + max(self.lowest(HORIZON_HOURS).middle - level, 0) / daily * 24
        )

    def full_at(self) -> float | None:
        if self.percent >= self._full:
            return None
        [hours] = self._quantiles(self._crossings(self._full, 1), 0.5)
        return None if hours == inf else self.time + hours * HOUR

    def spare(self, level: float) -> float:
        """Return the points that nine futures in ten can do without."""
        # With no ceiling, since what a full battery turns away pays the points back.
        lows = [min(accumulate(f.flows, initial=self.percent)) for f in self._futures]
        if self.ceiling < FULL:
            # Under a cap, what is turned away is hardly ever seen, and so not promised.
            lows = [min(path) for path in self._paths]
        return max(self._quantiles(lows, 0.1)[0] - max(level, self.floor), 0.0)


def _crossing(
    path: list[float], flows: list[float], level: float, direction: int
) -> float:
    """Return the hours until a path first passes a level, upwards or downwards."""
    for hour in range(1, len(path)):
        if (path[hour] - level) * direction > 0:
            # By the flow, since a limit may have cut the path's step short.
            return hour - 1 + (level - path[hour - 1]) / (flows[hour - 1] or inf)
    return inf
