"""A sensor's statistics: the rows that were measured, and the gaps between them."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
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
    repeated = _repeated_values([*hours, *minutes], gaps, imported)
    periods = [row for row in minutes if not is_within(row.middle, gaps)]
    covered_hours = {row.start // HOUR for row in periods}
    for row in hours:
        if row.start // HOUR in covered_hours:
            continue
        if measured := _measured_part(row, gaps, imported):
            periods.append(measured)
    if repeated:
        periods = [_without_old_state(row, repeated, imported) for row in periods]
    return sorted(periods)


def _gap_of_repeat(
    row: PeriodStats, gaps: Sequence[Interval], imported: Sequence[Interval]
) -> Interval | None:
    """Return the gap in which a row repeats the state from before it, if it does.

    The recorder writes such flat rows for the time in which it was off. An imported
    row may be flat and in a gap too.
    """
    if row.maximum - row.minimum >= FLAT_TOLERANCE:
        return None
    gap = next((gap for gap in gaps if gap[0] <= row.middle < gap[1]), None)
    if gap is None or is_within(row.middle, imported):
        return None
    return gap


def _repeated_values(
    rows: Iterable[PeriodStats], gaps: Sequence[Interval], imported: Sequence[Interval]
) -> dict[Interval, float]:
    """Return the value that the recorder repeated, for each gap in which it did."""
    values = {}
    for row in rows:
        gap = _gap_of_repeat(row, gaps, imported)
        if gap and row.end <= gap[1]:
            values[gap] = row.mean
    return values


def _measured_part(
    row: PeriodStats, gaps: Sequence[Interval], imported: Sequence[Interval]
) -> PeriodStats | None:
    """Return an hourly row, cut short where it only repeats. None if it all does."""
    gap = _gap_of_repeat(row, gaps, imported)
    if gap is None:
        return row
    gap_start, gap_end = gap
    if gap_end < row.end:
        return row._replace(start=gap_end)
    if gap_start > row.start:
        return row._replace(end=gap_start)
    return None


def _without_old_state(
    row: PeriodStats, repeated: Mapping[Interval, float], imported: Sequence[Interval]
) -> PeriodStats:
    """Take the state from before a gap out of the row in which that gap ends.

    It would pass for the lowest or the highest value of a day that never had it.
    """
    for (_, gap_end), old_value in repeated.items():
        if not row.start <= gap_end < row.end or is_within(row.middle, imported):
            continue
        old_share = (gap_end - row.start) / row.seconds
        mean = (row.mean - old_share * old_value) / (1 - old_share)
        mean = min(max(mean, row.minimum), row.maximum)
        if abs(row.minimum - old_value) < FLAT_TOLERANCE:
            return row._replace(mean=mean, minimum=mean)
        if abs(row.maximum - old_value) < FLAT_TOLERANCE:
            return row._replace(mean=mean, maximum=mean)
    return row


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


def gaps_at_edges(
    periods: Sequence[PeriodStats], gaps: Iterable[Interval]
) -> list[Interval]:
    """Return the parts of logged gaps before the first row and after the last."""
    if not periods:
        return list(gaps)
    parts = []
    for start, end in gaps:
        parts.append((start, min(end, periods[0].start)))
        parts.append((max(start, periods[-1].end), end))
    return [(start, end) for start, end in parts if start < end]


def resample(
    periods: Sequence[PeriodStats], edges: Sequence[float]
) -> list[PeriodStats]:
    """Combine the rows between each two edges, which are times in order, into one."""
    groups = groupby(periods, lambda row: bisect_left(edges, row.middle))
    return [_combine(list(rows)) for _, rows in groups]


def _combine(periods: Sequence[PeriodStats]) -> PeriodStats:
    """Return one row for some that are in order, with a time-weighted mean."""
    # A year's chart comes here with each of its hours alone.
    if len(periods) == 1:
        return periods[0]
    seconds = sum(row.seconds for row in periods)
    return PeriodStats(
        start=periods[0].start,
        end=periods[-1].end,
        mean=sum(row.mean * row.seconds for row in periods) / seconds,
        minimum=min(row.minimum for row in periods),
        maximum=max(row.maximum for row in periods),
    )
