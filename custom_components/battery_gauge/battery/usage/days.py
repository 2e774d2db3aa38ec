"""A row for each day, from the statistics, the journal and a device's own records."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ...model.durations import HOUR
from ..energy.totals import CHARGED
from ..review.logbook import DayRecord
from .series import Level, coarsened
from .unusual import WHOLE_DAY_HOURS, Flow, Unusual, Usage, unusual

type Change = tuple[float, float]
"""A time, and the kWh that a total grew by then."""


@dataclass(frozen=True, kw_only=True)
class Past:
    """All that is known of some days. Times are seconds since the epoch."""

    midnights: Sequence[float]
    """The start of each day, and the end of the last."""
    now: float
    charge: Sequence[Level]
    power: Sequence[Level]
    changes: Mapping[str, Sequence[Change]]
    warnings: Sequence[tuple[float, str]]
    records: Sequence[DayRecord]
    full_level: float
    size: float | None
    """In kWh."""
    clock: Callable[[float], int]
    """Returns the hour on the wall."""


@dataclass(kw_only=True)
class Day:
    """None, or no entry, is unknown."""

    start: float
    end: float
    energy: dict[str, float] = field(default_factory=dict)
    lowest: float | None = None
    lowest_at: float | None = None
    highest: float | None = None
    got_full: bool | None = None
    hours: float = 0.0
    """For how long it was measured."""
    warnings: list[str] = field(default_factory=list)
    from_device: bool = False
    unusual: Unusual | None = None


def days_of(past: Past) -> list[Day]:
    days = [Day(start=a, end=b) for a, b in pairwise(past.midnights)]

    def by_day[T](items: Iterable[T], time: Callable[[T], float]) -> list[list[T]]:
        found: list[list[T]] = [[] for _ in days]
        for item in items:
            if 0 <= (n := bisect_right(past.midnights, time(item)) - 1) < len(days):
                found[n].append(item)
        return found

    charge = by_day(past.charge, lambda row: row.start)
    power = by_day(past.power, lambda row: row.start)
    warnings = by_day(past.warnings, lambda one: one[0])
    records = by_day(past.records, lambda one: (one.start + one.end) / 2)
    changes = {k: by_day(one, lambda c: c[0]) for k, one in past.changes.items()}
    usages: list[Usage] = []
    for n, day in enumerate(days):
        day.hours = max(map(_hours, (charge[n], power[n])))
        day.warnings = list(dict.fromkeys(key for _, key in warnings[n]))
        for key, grown in changes.items():
            total = sum(amount for _, amount in grown[n])
            # A total that stood still while nothing was heard says nothing.
            if grown[n] and (total or day.hours or day.end > past.now):
                day.energy[key] = total
        _add_charge(day, charge[n])
        for record in records[n]:
            _add_record(day, record)
        _judge_full(day, past)
        flows = _flows(day, power[n], past.clock)
        usage = Usage(flows, day.energy.get(CHARGED), day.got_full, day.end <= past.now)
        day.unusual = unusual(usage, usages, past.size)
        usages.append(usage)
    return days


def _hours(levels: Sequence[Level]) -> float:
    return sum(row.end - row.start for row in levels) / HOUR


def _add_charge(day: Day, levels: Sequence[Level]) -> None:
    if not levels:
        return
    n = min(range(len(levels)), key=lambda one: levels[one].least)
    row = levels[n]
    day.lowest, day.highest = row.least, max(one.most for one in levels)
    # A row does not say when its least value was: nearer to its lower neighbour.
    before, after = (
        levels[one].least - row.least if 0 <= one < len(levels) else 0.0
        for one in (n - 1, n + 1)
    )
    share = before / (before + after) if before + after else 0.0
    length = row.end - row.start
    step = 600 if length >= HOUR else 60
    day.lowest_at = min(row.start + share * length, day.end - 1) // step * step


def _add_record(day: Day, record: DayRecord) -> None:
    """Let the device speak for a day that we heard only in part."""
    # A device whose clock was never set begins its days at any hour.
    aligned = abs(record.start - day.start) <= HOUR
    if day.hours >= WHOLE_DAY_HOURS or (day.hours and not aligned):
        return
    if aligned and record.end >= day.end - HOUR:
        day.energy, day.from_device = day.energy | record.energy, True
    elif not day.energy:
        day.energy, day.from_device = dict(record.energy), True
    if record.lowest is not None and (
        day.lowest is None or record.lowest < day.lowest - 1
    ):
        day.lowest, day.lowest_at, day.from_device = record.lowest, None, True
    if record.highest is not None:
        day.highest = max(record.highest, day.highest or 0.0)


def _judge_full(day: Day, past: Past) -> None:
    """It may have been full in the hours that nobody saw."""
    if day.highest is None:
        return
    passed = (min(day.end, past.now) - day.start) / HOUR
    if day.highest >= past.full_level:
        day.got_full = True
    elif day.from_device or passed - day.hours <= 24 - WHOLE_DAY_HOURS:
        day.got_full = False


def _flows(
    day: Day, levels: Sequence[Level], clock: Callable[[float], int]
) -> list[Flow]:
    edges = range(int(day.start // HOUR * HOUR), int(day.end + HOUR), int(HOUR))
    return [
        Flow(row.start // HOUR * HOUR, clock(row.start), row.mean)
        for row in coarsened(levels, edges)
        if row.end - row.start >= HOUR / 2
    ]
