"""Make an import's plan, and apply it. All of this runs on the recorder's thread.

`statistics` are those of the battery's recorded sensors, by their keys.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
import time
from typing import TypedDict

from ...battery.energy.backfill import (
    Addition,
    LumpRemoval,
    fill_gaps,
    hour_of,
    hourly_means,
    limit_to_log,
)
from ...battery.energy.gaps import Gap
from ...battery.energy.state import ENERGY_KEYS
from ...model.device_log import Span
from ...model.durations import HOUR
from ..queries import PERIOD_SECONDS
from .recorded_energy import RecordedEnergy
from .statistic import Statistic
from .total_plan import (
    STATE_DIGITS,
    TotalPlan,
    apply_total_plan,
    make_total_plan,
    was_cleared,
)

COMPILATION_DELAY_SECONDS = 15
"""When a period has been compiled: the recorder starts ten seconds after its end."""
HOUR_CLOSED_SECONDS = 60.0
"""When we may write an hour's row. A judgement: the recorder must surely be first."""


class Plan(TypedDict, total=False):
    """An import that is still being applied; empty if there is none. It is stored."""

    made: float
    totals: dict[str, TotalPlan]
    means: dict[str, list[list[float]]]
    """By key: rows of an hour's start, mean, minimum and maximum."""


@dataclass(slots=True)
class PlanSummary:
    """What a log has added to a plan."""

    filled_hours: set[float] = field(default_factory=set)
    """The hours that get means or energy."""
    hours_with_means: set[float] = field(default_factory=set)
    energy_kwh: dict[str, float] = field(default_factory=dict)
    """By key: the log's energy in the gaps."""
    added_kwh: dict[str, float] = field(default_factory=dict)
    """By key: what the statistic grows by, which lacks what a counter had bridged."""
    unused_days: int = 0

    def note_total(
        self, key: str, additions: Sequence[Addition], removals: Sequence[LumpRemoval]
    ) -> None:
        """Include the changes to one total."""
        energy_kwh = round(sum(kwh for _, _, kwh in additions), STATE_DIGITS)
        removed_kwh = sum(kwh for _, _, kwh in removals)
        self.energy_kwh[key] = energy_kwh
        self.added_kwh[key] = round(energy_kwh - removed_kwh, STATE_DIGITS)
        self.filled_hours.update(hour_of(start) for start, _, _ in additions)


@dataclass(frozen=True, slots=True)
class _Total:
    """An energy total that has a statistic, and where that begins."""

    statistic: Statistic
    first_row: float | None
    """None if it has no row yet."""
    recorded_from: float
    """The start of its first row, also if that is yet to be compiled."""
    first_state_kwh: float
    """The state from which its sums will count, if it has no row yet."""


def extend_plan(
    plan: Plan,
    gaps: Sequence[Gap],
    spans: Sequence[Span],
    statistics: Mapping[str, Statistic],
    shown_kwh: Mapping[str, float],
    *,
    mixed_signs: bool,
) -> PlanSummary:
    """Add a log to a plan, and use up the gaps. `shown_kwh` has each total's state."""
    since = hour_of(min(span.start for span in spans))
    until = max(span.end for span in spans)
    for gap in gaps:
        _exclude_recorded_before_setup(gap, statistics.values(), since)
    totals = _read_totals(statistics, shown_kwh)
    pending = plan.setdefault("totals", {})
    for key in totals.keys() & pending.keys():
        if was_cleared(statistics[key], pending[key]):
            del pending[key]

    unplanned_keys = totals.keys() - pending.keys()
    backfill = fill_gaps(
        gaps,
        spans,
        without_statistic=set(ENERGY_KEYS) - totals.keys(),
        recorded_from={key: totals[key].recorded_from for key in unplanned_keys},
    )
    summary = PlanSummary(unused_days=backfill.unused_days)
    summary.hours_with_means = _plan_means(
        plan, spans, statistics, backfill.unheard_hours, since
    )
    summary.filled_hours.update(summary.hours_with_means)

    # All totals are read first, since each is also checked against its opposite.
    removals = {}
    recorded_kwh = {}
    for key, total in totals.items():
        recorded = RecordedEnergy(
            total.statistic, since, total.first_state_kwh, pending.get(key)
        )
        removals[key] = recorded.limit_removals(backfill.removals[key])
        recorded_kwh[key] = recorded.by_hour(until, removals[key])

    for key, total in totals.items():
        additions = limit_to_log(
            backfill.additions[key], spans, key, recorded_kwh, mixed_signs=mixed_signs
        )
        if additions or removals[key]:
            pending[key] = make_total_plan(
                total.statistic,
                additions,
                removals[key],
                first_state=total.first_state_kwh,
                first_row=total.first_row,
                earlier=pending.get(key),
            )
            summary.note_total(key, additions, removals[key])
    return summary


def _read_totals(
    statistics: Mapping[str, Statistic], shown_kwh: Mapping[str, float]
) -> dict[str, _Total]:
    """Return where the statistic of each energy total begins, by its key."""
    seconds = PERIOD_SECONDS["5minute"]
    open_period = (time.time() - COMPILATION_DELAY_SECONDS) // seconds * seconds
    totals = {}
    for key in ENERGY_KEYS:
        if key not in statistics:
            continue
        statistic = statistics[key]
        first_row = statistic.first_start()
        # With no row yet, it will begin with the period that is being recorded.
        first_state = None if first_row else statistic.first_state_since(open_period)
        totals[key] = _Total(
            statistic=statistic,
            first_row=first_row,
            recorded_from=first_row or open_period,
            first_state_kwh=shown_kwh[key] if first_state is None else first_state,
        )
    return totals


def _plan_means(
    plan: Plan,
    spans: Sequence[Span],
    statistics: Mapping[str, Statistic],
    unheard_hours: set[float],
    since: float,
) -> set[float]:
    """Plan the log's means for the ended hours that we did not measure; return them."""
    planned_hours = set[float]()
    means = hourly_means(spans)
    for key in means.keys() & statistics.keys():
        measured_hours = statistics[key].starts("hour", since) - unheard_hours
        rows = plan.setdefault("means", {}).setdefault(key, [])
        for hour, stats in means[key].items():
            if hour not in measured_hours and hour + HOUR <= time.time():
                rows.append([hour, *stats])
                planned_hours.add(hour)
    return planned_hours


def _exclude_recorded_before_setup(
    gap: Gap, statistics: Collection[Statistic], since: float
) -> None:
    """Mark what was recorded before set-up as filled, as for a device added again."""
    # Only before the first import, since later rows there may be imported ones.
    if not gap.is_before_setup or gap.attempts:
        return
    gap.attempts = 1
    for period, seconds in PERIOD_SECONDS.items():
        starts = set[float]()
        for statistic in statistics:
            starts.update(statistic.starts(period, since))
        for start in sorted(starts):
            if start + seconds <= gap.end:
                gap.fill(start, start + seconds)


def apply_plan(plan: Plan, statistics: Mapping[str, Statistic]) -> bool:
    """Write the rows, and return whether they are all final."""
    now = time.time()
    closed_before = hour_of(now - HOUR_CLOSED_SECONDS)
    are_final = []
    for key, statistic in statistics.items():
        if key not in ENERGY_KEYS:
            are_final.append(_apply_means(statistic, plan["means"][key], closed_before))
            continue
        total = plan["totals"][key]
        if not was_cleared(statistic, total):
            are_final.append(apply_total_plan(statistic, total, now, closed_before))
    return all(are_final)


def _apply_means(
    statistic: Statistic, rows: Sequence[Sequence[float]], closed_before: float
) -> bool:
    """Write the means of the closed hours, and return whether that was all of them."""
    closed_rows = []
    for hour, mean, minimum, maximum in rows:
        if hour < closed_before:
            columns = {
                "mean": statistic.convert(mean),
                "min": statistic.convert(minimum),
                "max": statistic.convert(maximum),
            }
            closed_rows.append((hour, columns))
    statistic.write("hour", closed_rows)
    return len(closed_rows) == len(rows)
