"""Decide what a device's log adds to the statistics, and use up the gaps it fills.

Times are seconds since the epoch, an hour is named by its start, and energy is in kWh.
A `key` names one of the energy totals.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import floor
from typing import NamedTuple

from ...model.device_log import Span
from ...model.durations import HOUR
from ...model.electrical import with_sign_inverted
from ...model.intervals import Interval, merge_intervals
from .gaps import LOG_TIME_TOLERANCE_SECONDS, Gap, overlaps
from .state import CHARGED, DISCHARGED, SOLAR

LUMP_SEARCH_LEAD_SECONDS = 900.0
"""How long before its gap a lump is looked for. A judgement, for a late clock."""
MIN_MISSING_SHARE = 0.02
"""An hour that lacks less than this share of the log's energy is whole. A judgement."""
ROUNDING_SHARE = 1e-6
"""Two amounts of energy that differ by less than this share are equal."""
ADJACENT_SECONDS = 1
"""Two intervals this close touch, since a log's times are whole seconds."""
_OPPOSITE_TOTAL = {CHARGED: DISCHARGED, DISCHARGED: CHARGED}

# These two are stored, and the parser of stores takes only plain aliases of tuples.
Addition = tuple[float, float, float]
"""Energy to add to a total: the start and end of a span within one hour, and kWh."""
LumpRemoval = tuple[float, float, float]
"""A lump to take out again: a time before it, the total just after it, and kWh."""


@dataclass(slots=True)
class Backfill:
    """What a log has for the gaps."""

    additions: defaultdict[str, list[Addition]] = field(
        default_factory=lambda: defaultdict(list)
    )
    """By key."""
    removals: defaultdict[str, list[LumpRemoval]] = field(
        default_factory=lambda: defaultdict(list)
    )
    """By key: the lumps that the additions replace."""
    unheard_hours: set[float] = field(default_factory=set)
    """Any mean that these have is only the last state, repeated across the gap."""
    unused_days: int = 0
    """Day totals that could not be used, since part of their day was recorded."""


class HourStats(NamedTuple):
    """A measurement's statistics for one hour of a log."""

    mean: float
    minimum: float
    maximum: float


class _Piece(NamedTuple):
    """A part of one of the log's spans that lies within one hour."""

    span_index: int
    start: float
    end: float


@dataclass(slots=True)
class _LoggedInGap:
    """What a log holds for one gap."""

    net_charge_ah: float = 0.0
    kwh: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    peak_kwh_per_second: defaultdict[str, float] = field(
        default_factory=lambda: defaultdict(float)
    )


def hour_of(time: float) -> float:
    """Return the start of the hour that a time is in."""
    return floor(time / HOUR) * HOUR


def _split_by_hour(start: float, end: float) -> Iterator[Interval]:
    """Yield the part of an interval in each hour."""
    while start < end:
        next_hour = hour_of(start) + HOUR
        yield start, min(next_hour, end)
        start = next_hour


def invert_span(span: Span) -> Span:
    """Return a span corrected for a shunt that is wired the wrong way round."""
    swapped = {CHARGED: span.energy[DISCHARGED], DISCHARGED: span.energy[CHARGED]}
    return replace(
        span,
        means=with_sign_inverted(span.means),
        energy=span.energy | swapped,
        net_charge=-span.net_charge,
    )


def hourly_means(spans: Iterable[Span]) -> dict[str, dict[float, HourStats]]:
    """Return the time-weighted statistics of each measurement, by its key and hour."""
    weighted: defaultdict[tuple[str, float], list[tuple[float, float]]]
    weighted = defaultdict(list)
    for span in spans:
        for start, end in _split_by_hour(span.start, span.end):
            for key, value in span.means.items():
                weighted[key, hour_of(start)].append((value, end - start))

    means: defaultdict[str, dict[float, HourStats]] = defaultdict(dict)
    for (key, hour), samples in weighted.items():
        total_seconds = sum(seconds for _, seconds in samples)
        if total_seconds < LOG_TIME_TOLERANCE_SECONDS:
            continue
        values = [value for value, _ in samples]
        mean = sum(value * seconds for value, seconds in samples) / total_seconds
        means[key][hour] = HourStats(mean, min(values), max(values))
    return means


def fill_gaps(
    gaps: Sequence[Gap],
    spans: Sequence[Span],
    *,
    without_statistic: Collection[str] = (),
    recorded_from: Mapping[str, float] | None = None,
) -> Backfill:
    """Return what the log has for the gaps, and mark that as filled in them.

    The gaps keep the share of the totals `without_statistic` for a later import.
    `recorded_from` gives the time before which a total's statistic holds nothing.
    """
    backfill = Backfill()
    logged_keys = {key for span in spans for key in span.energy}
    used_spans = set[int]()
    for key in logged_keys.difference(without_statistic):
        missing = _take_missing(gaps, key, (recorded_from or {}).get(key, 0.0))
        for piece in _pieces(missing, spans):
            span = spans[piece.span_index]
            share = (piece.end - piece.start) / (span.end - span.start)
            kwh = span.energy.get(key, 0) * share
            _append_addition(backfill.additions[key], piece.start, piece.end, kwh)
            used_spans.add(piece.span_index)

    postponed_keys = logged_keys.intersection(without_statistic)
    for gap in gaps:
        pieces = list(_pieces(gap.unfilled, spans))
        backfill.unheard_hours.update(_whole_hours_in_gap(gap, pieces))
        _use_up(gap, spans, pieces, postponed_keys)
        for key, removal in _take_removals(gap, without_statistic).items():
            backfill.removals[key].append(removal)

    day_spans = {index for index, span in enumerate(spans) if span.coarse}
    backfill.unused_days = len(day_spans - used_spans)
    return backfill


def _take_missing(
    gaps: Sequence[Gap], key: str, recorded_from: float
) -> list[Interval]:
    """Return the times for which a total lacks energy, and clear what it is owed."""
    missing = [(0.0, recorded_from)]
    for gap in gaps:
        missing += gap.unfilled
        missing += gap.owed.pop(key, [])
    return merge_intervals(missing, ADJACENT_SECONDS)


def _take_removals(
    gap: Gap, without_statistic: Collection[str]
) -> dict[str, LumpRemoval]:
    """Return what must be taken out of each total's lump, and clear that debt."""
    search_from = gap.start - LUMP_SEARCH_LEAD_SECONDS
    removals = {}
    for key, lump in gap.lumps.items():
        if lump.owed and key not in without_statistic:
            removals[key] = (search_from, lump.total_after, lump.owed)
            lump.owed = 0.0
    return removals


def _pieces(intervals: Sequence[Interval], spans: Sequence[Span]) -> Iterator[_Piece]:
    """Yield the parts of the log that lie in the intervals, split by hour."""
    for index, span in enumerate(spans):
        parts = overlaps(intervals, span.start, span.end)
        if span.coarse and not _covers(parts, span):
            continue
        for part_start, part_end in parts:
            for start, end in _split_by_hour(part_start, part_end):
                yield _Piece(index, start, end)


def _covers(parts: Sequence[Interval], span: Span) -> bool:
    """Return whether some parts of a span make up all of it."""
    seconds = sum(end - start for start, end in parts)
    return seconds >= span.end - span.start - 2 * LOG_TIME_TOLERANCE_SECONDS


def _whole_hours_in_gap(gap: Gap, pieces: Sequence[_Piece]) -> Iterator[float]:
    """Yield the hour of each piece, if the gap covers all of that hour."""
    tolerance = LOG_TIME_TOLERANCE_SECONDS
    for piece in pieces:
        hour = hour_of(piece.start)
        if gap.start <= hour + tolerance and hour + HOUR - tolerance <= gap.end:
            yield hour


def _use_up(
    gap: Gap,
    spans: Sequence[Span],
    pieces: Sequence[_Piece],
    postponed_keys: Collection[str],
) -> None:
    """Mark the pieces as filled in a gap, and as owed to the postponed totals."""
    if not pieces:
        return
    used_spans = [spans[index] for index in {piece.span_index for piece in pieces}]
    for span in sorted(used_spans, key=lambda span: span.start):
        gap.fill(span.start, span.end)
    _explain_lumps(gap, _sum_pieces(spans, pieces))
    filled = [(piece.start, piece.end) for piece in pieces]
    for key in postponed_keys:
        gap.owed[key] = merge_intervals(
            gap.owed.get(key, []) + filled, ADJACENT_SECONDS
        )


def _sum_pieces(spans: Sequence[Span], pieces: Sequence[_Piece]) -> _LoggedInGap:
    """Return the charge, the energy and the highest rate of energy in the pieces."""
    logged = _LoggedInGap()
    peaks = logged.peak_kwh_per_second
    for piece in pieces:
        span = spans[piece.span_index]
        span_seconds = span.end - span.start
        piece_seconds = piece.end - piece.start
        logged.net_charge_ah += span.net_charge * piece_seconds / span_seconds
        for key, kwh in span.energy.items():
            logged.kwh[key] += kwh * piece_seconds / span_seconds
            peaks[key] = max(peaks[key], kwh / span_seconds)
    return logged


def _explain_lumps(gap: Gap, logged: _LoggedInGap) -> None:
    """Mark what the counter bridged for removal, as far as the log explains it."""
    unfilled_seconds = sum(end - start for start, end in gap.unfilled)
    # The counter is net, so compare in Ah, where both directions cancel as in it.
    unexplained_share = 0.0
    if gap.net_charge:
        unexplained_ah = gap.net_charge - logged.net_charge_ah
        unexplained_share = min(max(unexplained_ah / gap.net_charge, 0), 1)
    gap.net_charge *= unexplained_share

    for key, lump in gap.lumps.items():
        if key == SOLAR:
            remaining_kwh = max(lump.kilowatt_hours - logged.kwh[key], 0.0)
        else:
            remaining_kwh = lump.kilowatt_hours * unexplained_share
        if unfilled_seconds < HOUR:
            # More than could have flowed in what is left is just rounding in the log.
            possible_kwh = logged.peak_kwh_per_second[key] * unfilled_seconds
            remaining_kwh = min(remaining_kwh, possible_kwh)
        lump.owed += lump.kilowatt_hours - remaining_kwh
        lump.kilowatt_hours = remaining_kwh


def _append_addition(
    additions: list[Addition], start: float, end: float, kwh: float
) -> None:
    """Append energy, joined to its neighbour in the hour to keep the plan small."""
    if additions:
        last_start, last_end, last_kwh = additions[-1]
        distance = min(abs(last_end - start), abs(last_start - end))
        if hour_of(last_start) == hour_of(start) and distance < ADJACENT_SECONDS:
            additions[-1] = (min(last_start, start), max(last_end, end), last_kwh + kwh)
            return
    additions.append((start, end, kwh))


def limit_to_log(
    additions: Sequence[Addition],
    spans: Sequence[Span],
    key: str,
    recorded: Mapping[str, Mapping[float, float]],
    *,
    mixed_signs: bool,
) -> list[Addition]:
    """Reduce additions so that no hour ends up with more than the log has for it.

    `recorded` is what each total has already, by hour. So even a gap that is wrong, by
    a wrong clock or an old store, cannot count a recorded hour twice. With
    `mixed_signs`, an hour's energy may have been recorded in the opposite total.
    """
    opposite_key = _OPPOSITE_TOTAL.get(key, "")
    logged = _logged_by_hour(spans, key)
    logged_opposite = _logged_by_hour(spans, opposite_key)
    recorded_opposite = recorded.get(opposite_key, {})
    offered: defaultdict[float, float] = defaultdict(float)
    for start, _, kwh in additions:
        offered[hour_of(start)] += kwh

    limited = []
    for start, end, kwh in additions:
        hour = hour_of(start)
        missing_kwh = logged[hour] - max(recorded[key].get(hour, 0.0), 0.0)
        if mixed_signs:
            misplaced_kwh = recorded_opposite.get(hour, 0.0) - logged_opposite[hour]
            missing_kwh -= max(misplaced_kwh, 0.0)
        if missing_kwh >= offered[hour] * (1 - ROUNDING_SHARE):
            limited.append((start, end, kwh))
        elif missing_kwh > MIN_MISSING_SHARE * logged[hour]:
            limited.append((start, end, kwh * missing_kwh / offered[hour]))
    return limited


def _logged_by_hour(spans: Sequence[Span], key: str) -> defaultdict[float, float]:
    """Return the log's energy for one total, by hour."""
    logged: defaultdict[float, float] = defaultdict(float)
    for span in spans:
        kwh_per_second = span.energy.get(key, 0.0) / (span.end - span.start)
        for start, end in _split_by_hour(span.start, span.end):
            logged[hour_of(start)] += kwh_per_second * (end - start)
    return logged
