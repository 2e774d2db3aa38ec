"""A sensor's statistics, with only what was measured, and the holes between."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from ...model.durations import HOUR
from ...model.intervals import Stretch

SHORTEST_GAP = 600.0
SAME = 1e-6


class Level(NamedTuple):
    """A measurement over five minutes, an hour or more."""

    start: float
    end: float
    mean: float
    least: float
    most: float

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


def within(time: float, stretches: Iterable[Stretch]) -> bool:
    return any(start <= time < end for start, end in stretches)


def measured(
    hours: Sequence[Level],
    minutes: Sequence[Level],
    silences: Sequence[Stretch],
    imported: Sequence[Stretch],
) -> list[Level]:
    """Take the five-minute rows, and the hours that have none.

    The recorder carries the last state across the time that it was off. Such a row
    lies in a silence and is flat, as a log's may be too.
    """
    fine = [row for row in minutes if not within(row.middle, silences)]
    covered = {row.start // HOUR for row in fine}
    coarse = [
        row
        for row in hours
        if row.start // HOUR not in covered
        and not (
            row.most - row.least < SAME
            and within(row.middle, silences)
            and not within(row.middle, imported)
        )
    ]
    return sorted([*coarse, *fine])


def runs(levels: Sequence[Level]) -> list[list[Level]]:
    """Break the rows at each gap.

    A log fills whole hours, and the live rows beside it begin anywhere in the next.
    So a hole is a gap only if one of the rows around it would have fitted in.
    """
    found = [[levels[0]]] if levels else []
    for before, row in pairwise(levels):
        lengths = (before.end - before.start, row.end - row.start)
        if row.start - before.end >= min(max(SHORTEST_GAP, *lengths), HOUR):
            found.append([])
        found[-1].append(row)
    return found


def gaps(levels: Sequence[Level]) -> list[Stretch]:
    return [(a[-1].end, b[0].start) for a, b in pairwise(runs(levels))]


def pooled(levels: Sequence[Level]) -> Level:
    """Make one row of some that are in order."""
    seconds = sum(row.end - row.start for row in levels)
    return Level(
        levels[0].start,
        levels[-1].end,
        sum(row.mean * (row.end - row.start) for row in levels) / seconds,
        min(row.least for row in levels),
        max(row.most for row in levels),
    )


def coarsened(levels: Sequence[Level], edges: Sequence[float]) -> list[Level]:
    """Pool the rows between each two edges."""
    groups = groupby(levels, lambda row: bisect_left(edges, row.middle))
    return [pooled(list(rows)) for _, rows in groups]
