"""The answers that owners want, read off the futures."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from math import inf
from typing import NamedTuple

from ..model.electrical import FULL
from .diary import HOUR
from .futures import HORIZON, Future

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
        self, futures: Sequence[Future], time: float, percent: float, floor: float
    ) -> None:
        self.time, self.percent = time, percent
        self._futures = futures
        self._floor = floor = floor if percent >= floor - 0.5 else 0.0
        self._paths = []
        for future in futures:
            path, level = [percent], percent
            for flow in future.flows:
                level += flow
                level = 100.0 if level > 100 else max(level, floor)
                path.append(level)
            self._paths.append(path)

    def with_load(self, points_an_hour: float, seconds: float) -> Outlook:
        shares = [min(max(seconds / HOUR - n, 0), 1) for n in range(HORIZON)]
        loaded = [
            Future(
                weight,
                [f - points_an_hour * s for f, s in zip(flows, shares, strict=True)],
            )
            for weight, flows in self._futures
        ]
        return Outlook(loaded, self.time, self.percent, self._floor)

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
        return self._chance(min(path[1 : hours + 1]) < level for path in self._paths)

    def is_close(self, level: float) -> bool:
        """Say whether a low battery is too likely to promise that it lasts."""
        return self.chance_below(level) >= CLOSE_CHANCE

    def low_at(self, level: float, *, expected: bool = False) -> float | None:
        """With `expected`, give a time also if under half of the futures get there."""
        if self.percent < level:
            return None
        share = min(self.chance_below(level) * 0.75, 0.5) if expected else 0.5
        crossings = (_crossing(path, level, -1) for path in self._paths)
        [hours] = self._quantiles(crossings, share or 0.5)
        if hours == inf:
            hours = self._slow_drain_hours(level)
        return self.time + hours * HOUR if hours <= FURTHEST_DAYS * 24 else None

    def _slow_drain_hours(self, level: float) -> float:
        losses = [path[24] - path[48] for path in self._paths]
        daily = sum(
            f.weight * loss for f, loss in zip(self._futures, losses, strict=True)
        )
        recovers = self._chance(loss < -LEAST_DAILY_DRAIN for loss in losses)
        fills = self._chance(max(path[24:]) >= FULL for path in self._paths)
        if daily < LEAST_DAILY_DRAIN or recovers > 0.25 or fills > 0.5:
            return inf
        return HORIZON + max(self.lowest(HORIZON).middle - level, 0) / daily * 24

    def full_at(self) -> float | None:
        if self.percent >= FULL:
            return None
        [hours] = self._quantiles((_crossing(one, FULL, 1) for one in self._paths), 0.5)
        return None if hours == inf else self.time + hours * HOUR

    def spare(self, level: float) -> float:
        """Return the points that nine futures in ten can do without."""
        # With no ceiling, since what a full battery turns away pays the points back.
        lows = (min(accumulate(f.flows, initial=self.percent)) for f in self._futures)
        return max(self._quantiles(lows, 0.1)[0] - level, 0.0)


def _crossing(path: list[float], level: float, direction: int) -> float:
    """Return the hours until a path first passes a level, upwards or downwards."""
    for hour in range(1, len(path)):
        if (path[hour] - level) * direction > 0:
            before = path[hour - 1]
            return hour - 1 + (level - before) / (path[hour] - before)
    return inf
