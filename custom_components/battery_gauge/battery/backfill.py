"""Decides what a device's log adds to the statistics, and uses up the gaps it fills."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import floor

from ..model.history import Span
from .energy import CHARGED, CLOCK_SETTLES_WITHIN, DISCHARGED, SOLAR
from .gaps import SLIVER, Gap

HOUR = 3600.0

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
    means = {k: -v if k in ("current", "power") else v for k, v in span.means.items()}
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


def fill_gaps(gaps: Sequence[Gap], spans: Sequence[Span]) -> Backfill:
    """Take from the log what falls into the gaps. That changes them, so it is once."""
    backfill, used = Backfill(), set[int]()
    for gap in gaps:
        logged: defaultdict[str, float] = defaultdict(float)
        peak: defaultdict[str, float] = defaultdict(float)
        net_charge = 0.0
        for index, span in enumerate(spans):
            length, parts = span.end - span.start, gap.overlaps(span.start, span.end)
            if span.coarse and sum(b - a for a, b in parts) < length - 2 * SLIVER:
                continue
            for start, end in (piece for part in parts for piece in by_hour(*part)):
                used.add(index)
                share, hour = (end - start) / length, hour_of(start)
                net_charge += span.net_charge * share
                for key, kilowatt_hours in span.energy.items():
                    _add_flow(backfill.flows[key], start, end, kilowatt_hours * share)
                    logged[key] += kilowatt_hours * share
                    peak[key] = max(peak[key], kilowatt_hours / length)
                if gap.start <= hour + SLIVER and hour + HOUR - SLIVER <= gap.end:
                    backfill.unheard_hours.add(hour)
        for index in sorted(used, key=lambda index: spans[index].start):
            gap.fill(spans[index].start, spans[index].end)
        if logged:
            _move_lumps(backfill, gap, logged, peak, net_charge)
    backfill.unused = sum(s.coarse and i not in used for i, s in enumerate(spans))
    return backfill


def _add_flow(flows: list[Flow], start: float, end: float, amount: float) -> None:
    """Join neighbours within an hour, to keep the stored plan small."""
    if flows and hour_of(flows[-1][0]) == hour_of(start):
        first, last, before = flows[-1]
        if abs(last - start) < 1 or abs(first - end) < 1:
            flows[-1] = (min(first, start), max(last, end), before + amount)
            return
    flows.append((start, end, amount))


def _move_lumps(
    backfill: Backfill,
    gap: Gap,
    logged: dict[str, float],
    peak: dict[str, float],
    net_charge: float,
) -> None:
    """Take out what the counter bridged, but for what the log does not reach."""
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
        if moved := lump.kilowatt_hours - stays:
            since = gap.start - CLOCK_SETTLES_WITHIN
            backfill.moved[key].append((since, lump.level, moved))
        lump.kilowatt_hours = stays
