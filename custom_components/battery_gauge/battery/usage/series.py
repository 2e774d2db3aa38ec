"""A sensor's statistics: the rows that were measured, and the gaps between them."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from ...model.durations import HOUR
from ...model.intervals import Interval

SHORTEST_GAP_SECONDS = 600.0
"""The least time without a row that is a gap. A judgement: two five-minute rows."""
FLAT_TOLERANCE = 1e-6
"""A row whose values span less than this, in any unit, is flat but for rounding."""


class PeriodStats(NamedTuple):
    """A sensor's statistics over five minutes, an hour or more."""

    start: float
    end: float
    mean: float
    minimum: float
    maximum: float

    @property
    def middle(self) -> float:
        """Return the time half-way through the period."""
        return (self.start + self.end) / 2

    @property
    def seconds(self) -> float:
        """Return the length of the period."""
        return self.end - self.start


def is_within(time: float, intervals: Iterable[Interval]) -> bool:
    """Return whether a time lies in any of the intervals."""
    return any(start <= time < end for start, end in intervals)


def measured_periods(
    hours: Sequence[PeriodStats],
    minutes: Sequence[PeriodStats],
    gaps: Sequence[Interval],
    imported: Sequence[Interval],
) -> list[PeriodStats]:
    """Return the measured five-minute rows and the hours that have none, in order."""
    periods = [row for row in minutes if not is_within(row.middle, gaps)]
    covered_hours = {row.start // HOUR for row in periods}
    for row in hours:
        is_covered = row.start // HOUR in covered_hours
        if not is_covered and not _is_repeated_state(row, gaps, imported):
            periods.append(row)
    return sorted(periods)


def _is_repeated_state(
    row: PeriodStats, gaps: Sequence[Interval], imported: Sequence[Interval]
) -> bool:
    """Return whether a row only repeats the state from before the recorder was off.

    Such a row is flat and lies in a gap. An imported row may be both too.
    """
    if row.maximum - row.minimum >= FLAT_TOLERANCE:
        return False
    return is_within(row.middle, gaps) and not is_within(row.middle, imported)


def split_at_gaps(periods: Sequence[PeriodStats]) -> list[list[PeriodStats]]:
    """Return the runs of rows that have no gap between them.

    An import fills whole hours, and the live rows beside it begin anywhere in the next.
    So missing time is a gap only if each of the rows around it would have fitted in.
    """
    if not periods:
        return []
    runs = [[periods[0]]]
    for previous, row in pairwise(periods):
        longest_seconds = max(SHORTEST_GAP_SECONDS, previous.seconds, row.seconds)
        if row.start - previous.end >= min(longest_seconds, HOUR):
            runs.append([])
        runs[-1].append(row)
    return runs


def find_gaps(periods: Sequence[PeriodStats]) -> list[Interval]:
    """Return the start and end of each gap between the rows."""
    runs = split_at_gaps(periods)
    return [(before[-1].end, after[0].start) for before, after in pairwise(runs)]


def resample(
    periods: Sequence[PeriodStats], edges: Sequence[float]
) -> list[PeriodStats]:
    """Combine the rows between each two edges, which are times in order, into one."""
    groups = groupby(periods, lambda row: bisect_left(edges, row.middle))
    return [_combine(list(rows)) for _, rows in groups]


def _combine(periods: Sequence[PeriodStats]) -> PeriodStats:
    """Return one row for some that are in order, with a time-weighted mean."""
    seconds = sum(row.seconds for row in periods)
    return PeriodStats(
        start=periods[0].start,
        end=periods[-1].end,
        mean=sum(row.mean * row.seconds for row in periods) / seconds,
        minimum=min(row.minimum for row in periods),
        maximum=max(row.maximum for row in periods),
    )
