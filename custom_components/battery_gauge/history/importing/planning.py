"""Makes an import's plan, and applies it. All of this runs on the recorder's thread."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
import time
from typing import TypedDict

from ...battery.energy.backfill import (
    Backfill,
    fill_gaps,
    hour_of,
    hourly_means,
    top_up,
)
from ...battery.energy.gaps import Gap
from ...battery.energy.totals import ENERGY_KEYS
from ...model.device_log import Span
from ...model.durations import HOUR
from . import total_plan as totals
from .recorded_energy import Held
from .statistic import SECONDS, Statistic

COMPILED_WITHIN = 60.0
"""The recorder writes an hour's row ten seconds after it, and must be first."""


class Plan(TypedDict, total=False):
    """An import that is still being applied; empty if there is none."""

    made: float
    totals: dict[str, totals.TotalPlan]
    means: dict[str, list[list[float]]]
    """By key: rows of hour, mean, least and greatest value."""


@dataclass(frozen=True, slots=True)
class Outcome:
    """What a plan adds."""

    hours: int = 0
    energy: Mapping[str, float] | None = None
    unused: int = 0
    added: Mapping[str, float] | None = None
    """What the statistics grow by: the energy, less what a counter had bridged."""
    measured: Collection[float] = ()
    """The hours that get their means from the log."""


def extend_plan(
    plan: Plan,
    gaps: Sequence[Gap],
    spans: Sequence[Span],
    statistics: Mapping[str, Statistic],
    shown: Mapping[str, float],
    *,
    mixed_signs: bool,
) -> Outcome:
    """Add a log to a plan, and use up the gaps. `shown` has each total's state."""
    since = hour_of(min(span.start for span in spans))
    for gap in gaps:
        _spare_recorded_past(gap, statistics.values(), since)
    plans = plan.setdefault("totals", {})
    open_keys = shown.keys() & statistics.keys()
    for key in open_keys & plans.keys():
        if totals.is_void(statistics[key], plans[key]):
            del plans[key]
    first_rows = {key: statistics[key].first_start() for key in open_keys}
    # With no row yet, the statistic will begin with the period that is being recorded.
    recording = (time.time() - 15) // SECONDS["5minute"] * SECONDS["5minute"]
    unrecorded = {key: first_rows[key] or recording for key in open_keys - plans.keys()}
    found = fill_gaps(
        gaps, spans, closed=set(ENERGY_KEYS) - open_keys, unrecorded=unrecorded
    )
    measured = _plan_means(plan, spans, statistics, found, since)
    hours, energy, added = set(measured), {}, {}
    until = max(span.end for span in spans)
    firsts, lumps, held = {}, {}, {}
    for key in open_keys:
        first = None if first_rows[key] else statistics[key].state_at(recording)
        firsts[key] = shown[key] if first is None else first
        rows = Held(statistics[key], since, firsts[key], plans.get(key))
        lumps[key] = rows.lumps(found.moved[key])
        held[key] = rows.by_hour(until, lumps[key])
    for key in open_keys:
        flows = top_up(found.flows[key], spans, key, held, mixed_signs=mixed_signs)
        moved = lumps[key]
        if flows or moved:
            plans[key] = totals.plan(
                statistics[key],
                flows,
                moved,
                firsts[key],
                first_rows[key],
                plans.get(key),
            )
            energy[key] = round(sum(amount for _, _, amount in flows), 6)
            added[key] = round(energy[key] - sum(lump for _, _, lump in moved), 6)
            hours |= {hour_of(start) for start, _, _ in flows}
    return Outcome(len(hours), energy, found.unused, added, measured)


def _plan_means(
    plan: Plan,
    spans: Sequence[Span],
    statistics: Mapping[str, Statistic],
    found: Backfill,
    since: float,
) -> set[float]:
    hours, means = set[float](), hourly_means(spans)
    for key in means.keys() & statistics.keys():
        recorded = statistics[key].starts("hour", since) - found.unheard_hours
        rows = [
            [hour, *values]
            for hour, values in means[key].items()
            if hour not in recorded and hour + HOUR <= time.time()
        ]
        plan.setdefault("means", {}).setdefault(key, []).extend(rows)
        hours |= {row[0] for row in rows}
    return hours


def _spare_recorded_past(
    gap: Gap, statistics: Collection[Statistic], since: float
) -> None:
    """Leave alone what was recorded before set-up, as when a device is added again."""
    if gap.start or gap.attempts:
        return
    gap.attempts = 1
    for period, seconds in SECONDS.items():
        for start in sorted(
            set().union(*(s.starts(period, since) for s in statistics))
        ):
            if start + seconds <= gap.end:
                gap.fill(start, start + seconds)


def apply_plan(plan: Plan, statistics: Mapping[str, Statistic]) -> bool:
    """Write the rows, and say whether the plan is done with."""
    now, final = time.time(), True
    closed = hour_of(now - COMPILED_WITHIN)
    for key, statistic in statistics.items():
        if key in ENERGY_KEYS:
            if not totals.is_void(statistic, total := plan["totals"][key]):
                final &= totals.apply(statistic, total, now, closed)
            continue
        rows, names = plan["means"][key], ("mean", "min", "max")
        statistic.write(
            "hour",
            (
                (hour, dict(zip(names, map(statistic.convert, values), strict=True)))
                for hour, *values in rows
                if hour < closed
            ),
        )
        final &= all(row[0] < closed for row in rows)
    return final
