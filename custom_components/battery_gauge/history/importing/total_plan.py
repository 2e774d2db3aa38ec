"""Add a log's energy to a total's statistic, so that doing it again changes nothing.

The recorder keeps the offset `sum - state` constant from row to row. A plan notes that
offset as it was, with the energy to add and the lumps to take out. So it gives every
row's sum outright: for the rows there are, and for any compiled before it is next
applied.
"""

from bisect import bisect_right
from collections.abc import Sequence
from math import inf, nan
import time
from typing import NotRequired, TypedDict

from ...battery.energy.backfill import Addition, LumpRemoval, hour_of
from ...internals.recorder import Period
from ...model.durations import HOUR
from ..queries import PERIOD_SECONDS
from .statistic import Statistic, TotalRow

SUM_TOLERANCE = 1e-9
"""Two sums that differ by less, in the statistic's unit, differ only by rounding."""
STATE_DIGITS = 6
"""The decimals to which a total's state is rounded, in kWh."""
STATE_RESOLUTION_KWH = 1e-6
"""The step of a state with that many decimals."""

# A plain alias, since the parser of stores does not look into a `type` statement.
OffsetStep = tuple[float, float]
"""The start of the row from which an offset holds, and that offset."""


class TotalPlan(TypedDict):
    """The changes to one total's statistic. It is stored until they are final."""

    since: float
    """The first hour that it changes."""
    additions: list[Addition]
    removals: list[LumpRemoval]
    offsets: dict[Period, list[OffsetStep]]
    """For each table, in the statistic's own unit."""
    first_state: float
    """The total's state in kWh, for a statistic that has no row yet."""
    first_row: NotRequired[float | None]
    """When the statistic began. If it now begins later, it has been cleared since."""


def make_total_plan(
    statistic: Statistic,
    additions: list[Addition],
    removals: list[LumpRemoval],
    *,
    first_state: float,
    first_row: float | None,
    earlier: TotalPlan | None,
) -> TotalPlan:
    """Return a plan, which includes an `earlier` one that is still being applied."""
    since = hour_of(min(start for start, _, _ in (*additions, *removals)))
    offsets = {
        period: _read_offsets(statistic, period, since, earlier)
        for period in PERIOD_SECONDS
    }
    if earlier:
        since = min(since, earlier["since"])
        first_state = earlier["first_state"]
        additions = earlier["additions"] + additions
        removals = earlier["removals"] + removals
    else:
        _complete_offsets(offsets, statistic.convert(first_state))
    return TotalPlan(
        since=since,
        additions=additions,
        removals=removals,
        offsets=offsets,
        first_state=first_state,
        first_row=first_row,
    )


def _read_offsets(
    statistic: Statistic, period: Period, since: float, earlier: TotalPlan | None
) -> list[OffsetStep]:
    """Return one table's offsets as they were before any plan changed them."""
    changed_from = earlier["since"] if earlier else inf
    steps: list[OffsetStep] = []
    for row in statistic.rows(period, since):
        if row.start >= changed_from:
            break
        offset = row.sum - row.state
        if not steps or abs(offset - steps[-1][1]) > SUM_TOLERANCE:
            steps.append((row.start, offset))

    earlier_steps = earlier["offsets"][period] if earlier else []
    if not earlier_steps:
        return steps
    earlier_start, _ = earlier_steps[0]
    return [step for step in steps if step[0] < earlier_start] + earlier_steps


def _complete_offsets(
    offsets: dict[Period, list[OffsetStep]], first_state: float
) -> None:
    """Give both tables an offset, also for the rows that are yet to be compiled."""
    hourly = offsets["hour"]
    short_term = offsets["5minute"]
    if not short_term:
        # With no row at all, sums count from the first state that was shown.
        offset = hourly[-1][1] if hourly else -first_state
        short_term.append((0.0, offset))
    if not hourly:
        _, first_offset = short_term[0]
        hourly.append((0.0, first_offset))
        return
    hourly_start, hourly_offset = hourly[-1]
    short_term_start, short_term_offset = short_term[-1]
    if abs(hourly_offset - short_term_offset) > SUM_TOLERANCE:
        # Hours that are yet to be compiled will take the five-minute rows' offset.
        next_hour = max(hour_of(short_term_start), hourly_start + HOUR)
        hourly.append((next_hour, short_term_offset))


def _offset_at(steps: Sequence[OffsetStep], row_start: float) -> float:
    """Return the offset of a row. The first offset also holds before its start."""
    index = bisect_right(steps, row_start, key=lambda step: step[0]) - 1
    _, offset = steps[max(index, 0)]
    return offset


def _includes_lump(statistic: Statistic, state: float, total_after_kwh: float) -> bool:
    """Return whether a row's state has reached the total that a lump led to."""
    return state >= statistic.convert(total_after_kwh - STATE_RESOLUTION_KWH)


def _added_by(statistic: Statistic, plan: TotalPlan, end: float, state: float) -> float:
    """Return the plan's net addition, in the statistic's unit, by a time and state."""
    added_kwh = sum(
        kwh * min((end - start) / (stop - start), 1)
        for start, stop, kwh in plan["additions"]
        if start < end
    )
    for since, total_after, kwh in plan["removals"]:
        if end > since and _includes_lump(statistic, state, total_after):
            added_kwh -= kwh
    return statistic.convert(added_kwh)


def _added_by_row(
    statistic: Statistic, plan: TotalPlan, period: Period, row: TotalRow
) -> float:
    """Return the plan's net addition by the end of a row."""
    return _added_by(statistic, plan, row.start + PERIOD_SECONDS[period], row.state)


def _planned_sum(plan: TotalPlan, period: Period, row: TotalRow, added: float) -> float:
    """Return a row's original sum, plus what is added by then."""
    return row.state + _offset_at(plan["offsets"][period], row.start) + added


def was_cleared(statistic: Statistic, plan: TotalPlan) -> bool:
    """Return whether the statistic that a plan was made for has been cleared since."""
    began = plan.get("first_row")
    if began is None:
        return False
    for period in PERIOD_SECONDS:
        rows = statistic.rows(period, began)
        if rows and rows[0].start <= began:
            return False
    return True


def final_rows(
    statistic: Statistic, period: Period, since: float, plan: TotalPlan | None
) -> list[TotalRow]:
    """Return the rows as they will be once a plan that is being applied is final."""
    rows = statistic.rows(period, since)
    if plan is None:
        return rows
    if period == "hour":
        rows = _with_missing_hours(rows, plan, time.time() - HOUR)
    final = []
    for row in rows:
        if row.start >= plan["since"] or row is rows[-1]:
            added = _added_by_row(statistic, plan, period, row)
            final.append(row._replace(sum=_planned_sum(plan, period, row, added)))
        else:
            final.append(row)
    return final


def apply_total_plan(
    statistic: Statistic, plan: TotalPlan, now: float, closed_before: float
) -> bool:
    """Write the sums, and return whether they are final.

    Missing hours are added only before `closed_before`; the recorder writes later ones.
    """
    hourly = statistic.rows("hour", plan["since"])
    short_term = statistic.rows("5minute", plan["since"])
    if not short_term:
        short_term = [_first_short_term_row(statistic, plan, hourly, now)]
    hourly = _with_missing_hours(hourly, plan, closed_before)

    # The next row will continue from the newest, so that one holds the whole plan until
    # there is a later one.
    *older, newest = short_term
    whole_plan = _added_by(statistic, plan, inf, inf)
    short_term_sums = _planned_sums(statistic, plan, "5minute", older)
    short_term_sums[newest] = _planned_sum(plan, "5minute", newest, whole_plan)
    _write_sums(statistic, "5minute", short_term_sums)
    _write_sums(statistic, "hour", _planned_sums(statistic, plan, "hour", hourly))

    added_by_newest = _added_by_row(statistic, plan, "5minute", newest)
    newest_is_final = abs(added_by_newest - whole_plan) <= SUM_TOLERANCE
    plan_end = max((end for _, end, _ in plan["additions"]), default=0.0)
    return newest_is_final and closed_before >= hour_of(plan_end)


def _first_short_term_row(
    statistic: Statistic, plan: TotalPlan, hourly: Sequence[TotalRow], now: float
) -> TotalRow:
    """Return a five-minute row for the sensor to continue from, where it has none.

    It lies two periods back, which the recorder has compiled and will not write again.
    """
    state = hourly[-1].state if hourly else statistic.convert(plan["first_state"])
    seconds = PERIOD_SECONDS["5minute"]
    return TotalRow((now // seconds - 2) * seconds, state, nan)


def _planned_sums(
    statistic: Statistic, plan: TotalPlan, period: Period, rows: Sequence[TotalRow]
) -> dict[TotalRow, float]:
    """Return the sum that each row within the plan must have."""
    sums = {}
    for row in rows:
        if row.start >= plan["since"]:
            added = _added_by_row(statistic, plan, period, row)
            sums[row] = _planned_sum(plan, period, row, added)
    return sums


def _write_sums(
    statistic: Statistic, period: Period, sums: dict[TotalRow, float]
) -> None:
    """Write those rows whose sum is not yet as planned."""
    changed_rows = []
    for row, planned_sum in sums.items():
        # A row that is new has the sum NaN, which is close to nothing.
        is_as_planned = abs(planned_sum - row.sum) <= SUM_TOLERANCE
        if not is_as_planned:
            changed_rows.append((row.start, {"state": row.state, "sum": planned_sum}))
    statistic.write(period, changed_rows)


def withdraw_total_plan(statistic: Statistic, plan: TotalPlan, now: float) -> None:
    """Undo a plan that has taken out a lump which the recorder has yet to add.

    Should the entity not come back in time, that hour would be negative.
    """
    rows = statistic.rows("5minute", plan["since"])
    if not rows:
        return
    has_all_lumps = all(
        _includes_lump(statistic, rows[-1].state, total_after)
        for _, total_after, _ in plan["removals"]
    )
    if not has_all_lumps:
        empty_plan: TotalPlan = {**plan, "additions": [], "removals": []}
        apply_total_plan(statistic, empty_plan, now, closed_before=0.0)


def _with_missing_hours(
    rows: list[TotalRow], plan: TotalPlan, closed_before: float
) -> list[TotalRow]:
    """Return the hourly rows, and a new one for each closed hour that gets energy."""
    rows_by_start = {row.start: row for row in rows}
    planned_hours = {
        hour_of(start) for start, _, _ in plan["additions"] if start < closed_before
    }
    # Before its first row, the sensor had the state at which its sum is zero.
    _, first_offset = plan["offsets"]["hour"][0]
    state = -first_offset
    completed = []
    for start in sorted(planned_hours | rows_by_start.keys()):
        row = rows_by_start.get(start, TotalRow(start, state, nan))
        completed.append(row)
        state = row.state
    return completed
