"""Decides what a device's log adds to the statistics, and uses up the gaps it fills."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import floor

from ...model.device_log import Span
from ...model.durations import HOUR
from ...model.electrical import with_sign_inverted
from ...model.intervals import joined
from .gaps import SLIVER, Gap
from .totals import CHARGED, DISCHARGED, SOLAR

LUMP_LEAD = 900.0
"""A lump is looked for from this long before its gap, in case the clock was late."""
WORTH_ADDING = 0.02
"""An hour that lacks less than this share of the log's energy is complete."""

# Plain aliases, since the parser of stores does not look into a `type` statement.
Flow = tuple[float, float, float]
"""Start, end and kWh, within one hour."""
Moved = tuple[float, float, float]
"""A lump to take out again: a time before it, its level, and kWh."""


@dataclass(slots=True)
class Backfill:
    """By key: energy to add, lumps that it replaces, and each hour's means."""

    flows: defaultdict[str, list[Flow]] = field(
        default_factory=lambda: defaultdict(list)
    )
    moved: defaultdict[str, list[Moved]] = field(
        default_factory=lambda: defaultdict(list)
    )
    unheard_hours: set[float] = field(default_factory=set)
    """Any mean that these have is only the last state, carried across the gap."""
    unused: int = 0
    """Day totals that could not be used, since part of their day was recorded."""


def hour_of(time: float) -> float:
    return floor(time / HOUR) * HOUR


def by_hour(start: float, end: float) -> Iterator[tuple[float, float]]:
    while start < end:
        yield start, min(hour_of(start) + HOUR, end)
        start = hour_of(start) + HOUR


def reverse(span: Span) -> Span:
    """Correct a span for a shunt that is wired the wrong way round."""
    means = with_sign_inverted(span.means)
    swapped = {CHARGED: span.energy[DISCHARGED], DISCHARGED: span.energy[CHARGED]}
    return replace(
        span, means=means, energy=span.energy | swapped, net_charge=-span.net_charge
    )


def hourly_means(spans: Iterable[Span]) -> dict[str, dict[float, list[float]]]:
    """Return the mean, least and greatest value, by key and hour."""
    parts: defaultdict[tuple[str, float], list[tuple[float, float]]] = defaultdict(list)
    for span in spans:
        for start, end in by_hour(span.start, span.end):
            for key, value in span.means.items():
                parts[key, hour_of(start)].append((value, end - start))
    means: defaultdict[str, dict[float, list[float]]] = defaultdict(dict)
    for (key, hour), pairs in parts.items():
        if (seconds := sum(weight for _, weight in pairs)) >= SLIVER:
            mean = sum(value * weight for value, weight in pairs) / seconds
            means[key][hour] = [mean, min(pairs)[0], max(pairs)[0]]
    return means


def fill_gaps(
    gaps: Sequence[Gap],
    spans: Sequence[Span],
    *,
    closed: Collection[str] = (),
    unrecorded: Mapping[str, float] | None = None,
) -> Backfill:
    """Take from the log what falls into the gaps. That changes them, so it is once.

    The `closed` totals have no statistic now, so the gaps keep what is theirs.
    `unrecorded` gives the time before which a total's statistic holds nothing.
    """
    backfill, used = Backfill(), set[int]()
    keys = {key for span in spans for key in span.energy}
    for key in keys.difference(closed):
        wanted = [(0.0, (unrecorded or {}).get(key, 0.0))]
        for gap in gaps:
            wanted += gap.unfilled + gap.owed.pop(key, [])
        for index, start, end in _pieces(Gap(0, 0, joined(wanted, 1)), spans):
            span = spans[index]
            share = (end - start) / (span.end - span.start)
            _add_flow(backfill.flows[key], start, end, span.energy.get(key, 0) * share)
            used.add(index)
    for gap in gaps:
        _use_up(gap, spans, backfill, keys.intersection(closed))
        for key, lump in gap.lumps.items():
            if lump.owed and key not in closed:
                since = gap.start - LUMP_LEAD
                backfill.moved[key].append((since, lump.level, lump.owed))
                lump.owed = 0.0
    backfill.unused = sum(s.coarse and i not in used for i, s in enumerate(spans))
    return backfill


def _pieces(gap: Gap, spans: Sequence[Span]) -> Iterator[tuple[int, float, float]]:
    """Yield each span's index with each stretch of it in the gap, within one hour."""
    for index, span in enumerate(spans):
        length, parts = span.end - span.start, gap.overlaps(span.start, span.end)
        if not span.coarse or sum(b - a for a, b in parts) >= length - 2 * SLIVER:
            for part in parts:
                for start, end in by_hour(*part):
                    yield index, start, end


def _use_up(
    gap: Gap, spans: Sequence[Span], backfill: Backfill, closed: Collection[str]
) -> None:
    logged: defaultdict[str, float] = defaultdict(float)
    peak: defaultdict[str, float] = defaultdict(float)
    net_charge, pieces = 0.0, list(_pieces(gap, spans))
    for index, start, end in pieces:
        span, hour = spans[index], hour_of(start)
        length = span.end - span.start
        net_charge += span.net_charge * (end - start) / length
        for key, kilowatt_hours in span.energy.items():
            logged[key] += kilowatt_hours * (end - start) / length
            peak[key] = max(peak[key], kilowatt_hours / length)
        if gap.start <= hour + SLIVER and hour + HOUR - SLIVER <= gap.end:
            backfill.unheard_hours.add(hour)
    for index in sorted({piece[0] for piece in pieces}, key=lambda i: spans[i].start):
        gap.fill(spans[index].start, spans[index].end)
    if pieces:
        _explain_lumps(gap, logged, peak, net_charge)
        for key in closed:
            filled = [(start, end) for _, start, end in pieces]
            gap.owed[key] = joined(gap.owed.get(key, []) + filled, 1)


def _by_hour(spans: Sequence[Span], key: str) -> defaultdict[float, float]:
    logged: defaultdict[float, float] = defaultdict(float)
    for span in spans:
        rate = span.energy.get(key, 0.0) / (span.end - span.start)
        for start, end in by_hour(span.start, span.end):
            logged[hour_of(start)] += rate * (end - start)
    return logged


def top_up(
    flows: Sequence[Flow],
    spans: Sequence[Span],
    key: str,
    held: Mapping[str, Mapping[float, float]],
    *,
    mixed_signs: bool,
) -> list[Flow]:
    """Cut flows down so that no hour ends up with more than the log has for it.

    `held` is what each total has already, by hour. So even a gap that is wrong, by
    a wrong clock or an old store, cannot count a recorded hour twice. With
    `mixed_signs`, an hour's energy may have been recorded in the opposite total.
    """
    other = {CHARGED: DISCHARGED, DISCHARGED: CHARGED}.get(key, "")
    logged, opposite = _by_hour(spans, key), _by_hour(spans, other)
    offered: defaultdict[float, float] = defaultdict(float)
    for start, _, amount in flows:
        offered[hour_of(start)] += amount
    kept = []
    for start, end, amount in flows:
        hour = hour_of(start)
        room = logged[hour] - max(held[key].get(hour, 0.0), 0.0)
        if mixed_signs:
            room -= max(held.get(other, {}).get(hour, 0.0) - opposite[hour], 0.0)
        if room >= offered[hour] * (1 - 1e-6):
            kept.append((start, end, amount))
        elif room > WORTH_ADDING * logged[hour]:
            kept.append((start, end, amount * room / offered[hour]))
    return kept


def _add_flow(flows: list[Flow], start: float, end: float, amount: float) -> None:
    """Join neighbours within an hour, to keep the stored plan small."""
    if flows and hour_of(flows[-1][0]) == hour_of(start):
        first, last, before = flows[-1]
        if abs(last - start) < 1 or abs(first - end) < 1:
            flows[-1] = (min(first, start), max(last, end), before + amount)
            return
    flows.append((start, end, amount))


def _explain_lumps(
    gap: Gap, logged: dict[str, float], peak: dict[str, float], net_charge: float
) -> None:
    """Mark what the counter bridged for removal, as far as the log reaches."""
    unfilled = sum(end - start for start, end in gap.unfilled)
    # The counter is net, so compare in Ah, where both directions cancel as in it.
    rest = gap.net_charge - net_charge
    unexplained = min(max(rest / gap.net_charge, 0), 1) if gap.net_charge else 0.0
    gap.net_charge *= unexplained
    for key, lump in gap.lumps.items():
        if key == SOLAR:
            stays = max(lump.kilowatt_hours - logged[key], 0.0)
        else:
            stays = lump.kilowatt_hours * unexplained
        if unfilled < HOUR:
            # More than could have flowed in what is left is just rounding in the log.
            stays = min(stays, peak[key] * unfilled)
        lump.owed += lump.kilowatt_hours - stays
        lump.kilowatt_hours = stays
