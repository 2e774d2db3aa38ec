"""Replays the past with more capacity or more sun, and counts the low days."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from math import ceil
from typing import NamedTuple

from ...model.durations import HOUR
from .hidden import HiddenFlows
from .past import Past

WARM_UP_DAYS = 14
"""The days to replay before the first that counts, for the charge that it starts with.

A judgement: most batteries get full or empty within that.
"""
MIN_DAY_HOURS = 12
"""A day counts if this many of its hours are known. A judgement: half of them."""
MAX_BRIDGED_HOURS = 24
"""After a longer gap the replay starts afresh. A judgement: it may have been full."""


class Upgrade(NamedTuple):
    """What is added, as fractions of what there is now."""

    capacity: float = 0.0
    solar: float = 0.0


class _Scenario(NamedTuple):
    """The factors by which each estimate is taken to be off."""

    surplus: float
    load: float
    extra_sun: float


_LIKELY = _Scenario(surplus=1.0, load=1.0, extra_sun=1.0)
_LUCKY = _Scenario(surplus=2.0, load=0.5, extra_sun=1.15)
_UNLUCKY = _Scenario(surplus=0.5, load=1.5, extra_sun=0.85)
"""A judgement: a hidden flow is known to a factor of two, and the sun far better."""


class DayCount(NamedTuple):
    """A number of days, and the range in which it lies."""

    likely: int
    fewest: int
    most: int


class Replay:
    """One battery's past, ready to be replayed with any upgrade."""

    def __init__(self, past: Past, midnights: Sequence[float]) -> None:
        """Count the days between `midnights`, which are in seconds since the epoch."""
        self.past = past
        self._hidden = HiddenFlows(past)
        edges = [ceil(midnight / HOUR) for midnight in midnights]
        days = (
            [number for number in range(start, end) if number in past.hours]
            for start, end in pairwise(edges)
        )
        self.days = [day for day in days if len(day) >= MIN_DAY_HOURS]
        """The known hours of each day that counts."""

    @property
    def solar_days(self) -> list[list[int]]:
        """Return the days of which the sun is known. Its sensor may sleep at night."""
        sun = self._hidden.sun
        if not any(sun.values()):
            return []
        return [day for day in self.days if any(number in sun for number in day)]

    def days_below(self, soc: float, days: Collection[list[int]]) -> int:
        """Return on how many of these days it was below a state of charge (%)."""
        hours = self.past.hours
        return sum(any(hours[n].lowest_soc < soc for n in day) for day in days)

    def days_below_with(
        self, upgrade: Upgrade, soc: float, days: Collection[list[int]]
    ) -> DayCount:
        """Return on how many of these days it would have been, with an upgrade."""
        if not any(upgrade):
            actual = self.days_below(soc, days)
            return DayCount(actual, actual, actual)
        counts = []
        for scenario in (_LIKELY, _LUCKY, _UNLUCKY):
            lowest = self._lowest_socs(upgrade, scenario)
            counts.append(sum(any(lowest[n] < soc for n in day) for day in days))
        return DayCount(counts[0], min(counts), max(counts))

    def _lowest_socs(self, upgrade: Upgrade, scenario: _Scenario) -> dict[int, float]:
        """Return each hour's lowest state of charge, in percent of the new battery."""
        past = self.past
        size = 1 + upgrade.capacity
        lowest_socs = {}
        # The new battery's content, in percent of the present one.
        content = 0.0
        last_number = None
        last_soc = 0.0
        for number, hour in past.hours.items():
            if last_number is None or number - last_number > MAX_BRIDGED_HOURS:
                content = size * hour.soc
                last_soc = hour.soc
            start = content
            content += hour.soc - last_soc + self._added_flow(number, upgrade, scenario)
            # Where the real battery went past a limit, the new one may too.
            floor = size * min(past.floor, hour.soc)
            ceiling = size * max(past.ceiling, hour.soc)
            content = min(max(content, floor), ceiling)
            dip = min(last_soc, hour.soc) - hour.lowest_soc
            lowest_socs[number] = (min(start, content) - dip) / size
            last_number = number
            last_soc = hour.soc
        return lowest_socs

    def _added_flow(self, number: int, upgrade: Upgrade, scenario: _Scenario) -> float:
        """Return an hour's hidden flow and extra sun, in percentage points."""
        hidden = self._hidden.flows.get(number, 0.0)
        factor = scenario.surplus if hidden > 0 else scenario.load
        extra_sun = upgrade.solar * self._hidden.sun.get(number, 0.0)
        return factor * hidden + scenario.extra_sun * extra_sun
