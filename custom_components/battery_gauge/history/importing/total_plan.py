"""Adds a log's energy to a total's statistic, so that doing it again changes nothing.

The recorder keeps `sum - state` constant from row to row. A plan notes that offset as
it was, with the energy to add and the lumps to take out, and so gives every row's sum
outright: for the rows there are, and for any compiled before it is next applied.
"""

from bisect import bisect_right
from collections.abc import Sequence
import time
from typing import NotRequired, TypedDict

from ...battery.energy.backfill import Flow, Moved, hour_of
from ...internals.recorder import Period
from ...model.durations import HOUR
from .statistic import SECONDS, Row, Statistic

TOLERANCE = 1e-9
STATE_DIGITS = 1e-6
"""A total is shown rounded to this."""


class TotalPlan(TypedDict):
    """Stored until it has been applied for good. Energy is in kWh."""

    since: float
    flows: list[Flow]
    moved: list[Moved]
    offsets: dict[Period, list[tuple[float, float]]]
    """By table: the rows at which the offset was a new one."""
    first_state: float
    """For a statistic that has no row yet."""
    first_row: NotRequired[float | None]
    """When the statistic began. If it now begins later, it has been cleared since."""


def plan(
    statistic: Statistic,
    flows: list[Flow],
    moved: list[Moved],
    first_state: float,
    first_row: float | None,
    earlier: TotalPlan | None,
) -> TotalPlan:
    """Make a plan, which takes in an `earlier` one that is still being applied."""
    since = hour_of(min(item[0] for item in (*flows, *moved)))
    offsets: dict[Period, list[tuple[float, float]]] = {}
    for period in SECONDS:
        steps = offsets.setdefault(period, [])
        for row in statistic.rows(period, since):
            if earlier and row.start >= earlier["since"]:
                break
            if not steps or abs(row.sum - row.state - steps[-1][1]) > TOLERANCE:
                steps.append((row.start, row.sum - row.state))
        if earlier:
            old = earlier["offsets"][period]
            steps[:] = [step for step in steps if not old or step[0] < old[0][0]] + old
    if earlier:
        since, first_state = min(since, earlier["since"]), earlier["first_state"]
        flows, moved = earlier["flows"] + flows, earlier["moved"] + moved
    else:
        _complete(offsets, statistic.convert(first_state))
    return TotalPlan(
        since=since,
        flows=flows,
        moved=moved,
        offsets=offsets,
        first_state=first_state,
        first_row=first_row,
    )


def _complete(offsets: dict[Period, list[tuple[float, float]]], first: float) -> None:
    hourly, short = offsets["hour"], offsets["5minute"]
    if not short:
        # With no row at all, sums count from the first state that was shown.
        short.append((0.0, hourly[-1][1] if hourly else -first))
    if not hourly:
        hourly.append((0.0, short[0][1]))
    elif abs(hourly[-1][1] - short[-1][1]) > TOLERANCE:
        # Hours that are yet to be compiled will take the five-minute rows' offset.
        hourly.append((max(hour_of(short[-1][0]), hourly[-1][0] + HOUR), short[-1][1]))


def _added(statistic: Statistic, total: TotalPlan, end: float, state: float) -> float:
    """Return how much the plan has added by the row that ends so."""
    added = sum(
        amount * min((end - start) / (stop - start), 1)
        for start, stop, amount in total["flows"]
        if start < end
    )
    for since, level, amount in total["moved"]:
        if end > since and state >= statistic.convert(level - STATE_DIGITS):
            added -= amount
    return statistic.convert(added)


def _offset(steps: Sequence[Sequence[float]], start: float) -> float:
    return steps[max(bisect_right(steps, start, key=lambda step: step[0]) - 1, 0)][1]


def is_void(statistic: Statistic, total: TotalPlan) -> bool:
    """Say whether the statistic that a plan was made for has been cleared."""
    began = total.get("first_row")
    return began is not None and not any(
        row.start <= began
        for period in SECONDS
        for row in statistic.rows(period, began)[:2]
    )


def settled_rows(
    statistic: Statistic, period: Period, since: float, total: TotalPlan | None
) -> list[Row]:
    """Return the rows as they will be once a plan that is under way is final."""
    rows = statistic.rows(period, since)
    if total is None:
        return rows
    if period == "hour":
        rows = _with_missing_hours(rows, total, time.time() - HOUR)
    return [
        row._replace(
            sum=row.state
            + _offset(total["offsets"][period], row.start)
            + _added(statistic, total, row.start + SECONDS[period], row.state)
        )
        if row.start >= total["since"] or row is rows[-1]
        else row
        for row in rows
    ]


def apply(statistic: Statistic, total: TotalPlan, now: float, closed: float) -> bool:
    """Write the sums, adding hours up to `closed`. Say whether that is final."""
    hourly = statistic.rows("hour", total["since"])
    short = statistic.rows("5minute", total["since"])
    if not short:
        # The sensor continues from its last five-minute row, so it needs one: in a
        # period that the recorder has compiled already, and will not write again.
        first = hourly[-1].state if hourly else statistic.convert(total["first_state"])
        short = [Row((now // 300 - 2) * 300, first, float("nan"))]
    hourly = _with_missing_hours(hourly, total, closed)
    everything = _added(statistic, total, float("inf"), float("inf"))
    tables: tuple[tuple[Period, list[Row]], ...] = (
        ("5minute", short),
        ("hour", hourly),
    )
    for period, rows in tables:
        changes = []
        for row in rows:
            # The next row will continue from the last, so that one holds the whole
            # plan until there is a later one.
            if row is short[-1]:
                added = everything
            elif row.start < total["since"]:
                continue
            else:
                added = _added(statistic, total, row.start + SECONDS[period], row.state)
            wanted = row.state + _offset(total["offsets"][period], row.start) + added
            if not abs(wanted - row.sum) <= TOLERANCE:
                changes.append((row.start, {"state": row.state, "sum": wanted}))
        statistic.write(period, changes)
    last = short[-1]
    by_last = _added(statistic, total, last.start + SECONDS["5minute"], last.state)
    end = max((stop for _, stop, _ in total["flows"]), default=0.0)
    return abs(by_last - everything) <= TOLERANCE and closed >= hour_of(end)


def withdraw(statistic: Statistic, total: TotalPlan, now: float) -> None:
    """Undo a plan that has taken out a lump which the recorder has yet to add.

    Should the entity not come back in time, that hour would be negative.
    """
    rows = statistic.rows("5minute", total["since"])
    if rows and any(
        rows[-1].state < statistic.convert(level - STATE_DIGITS)
        for _, level, _ in total["moved"]
    ):
        apply(statistic, total | {"flows": [], "moved": []}, now, 0.0)


def _with_missing_hours(rows: list[Row], total: TotalPlan, closed: float) -> list[Row]:
    by_start = {row.start: row for row in rows}
    wanted = {hour_of(start) for start, _, _ in total["flows"] if start < closed}
    # Before its first row the sensor stood where its sums start from zero.
    state = -total["offsets"]["hour"][0][1]
    for start in sorted(wanted | by_start.keys()):
        state = by_start.setdefault(start, Row(start, state, float("nan"))).state
    return sorted(by_start.values())
