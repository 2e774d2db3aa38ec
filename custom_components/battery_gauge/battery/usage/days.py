"""A summary of each day, from the statistics, the event log and a device's records.

Times are seconds since the epoch.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ...model.durations import HOUR, MINUTE
from ..energy.state import CHARGED
from .day_record import DayRecord
from .series import PeriodStats, resample
from .unusual import WHOLE_DAY_HOURS, DayUsage, HourlyPower, UnusualDay, find_unusual

HOURLY_ROW_ROUNDING_SECONDS = 10 * MINUTE
"""The step of a time that is estimated within an hourly row. A judgement."""
ALIGNED_SECONDS = HOUR
"""How far a device's midnight may be from ours. A judgement: daylight saving."""
BARELY_MEASURED_HOURS = 0.5
"""No energy in so little of a day is no figure for it. A judgement: a gap's edge."""
LEAST_KWH = 0.005
"""Less than this in a gap is a remainder from before it, and would show as 0.00."""
LOWER_SOC_MARGIN = 1.0
"""Percentage points by which a device's lowest state of charge must be below ours.

A judgement: within that, ours is kept, since it also says when.
"""


class EnergyChange(NamedTuple):
    """The energy by which a total grew in the period that starts at a time."""

    time: float
    kwh: float


@dataclass(frozen=True, kw_only=True)
class RecordedDays:
    """All that is known of some consecutive days."""

    midnights: Sequence[float]
    """The start of each day, and the end of the last."""
    now: float
    soc: Sequence[PeriodStats]
    power: Sequence[PeriodStats]
    energy_changes: Mapping[str, Sequence[EnergyChange]]
    """By the key of each total."""
    warnings: Sequence[tuple[float, str]]
    """The time at which each came on, and its key."""
    records: Sequence[DayRecord]
    full_soc: float
    """The state of charge (%) from which the battery is full."""
    capacity_kwh: float | None
    hour_of_day: Callable[[float], int]
    """Returns the local hour of a time, from 0 to 23."""


@dataclass(kw_only=True)
class Day:
    """The summary of one day. None, or no entry, is unknown."""

    start: float
    end: float
    energy: dict[str, float] = field(default_factory=dict)
    """The kWh of each total, by its key."""
    lowest_soc: float | None = None
    lowest_soc_at: float | None = None
    highest_soc: float | None = None
    got_full: bool | None = None
    measured_hours: float = 0.0
    warnings: list[str] = field(default_factory=list)
    from_device: bool = False
    """Some figures are from the device's own record of the day."""
    unusual: UnusualDay | None = None
    """None if nothing set the day apart."""


def summarize_days(recorded: RecordedDays) -> list[Day]:
    """Return a summary of each day, oldest first."""
    midnights = recorded.midnights
    soc = _group_by_day(midnights, recorded.soc, lambda row: row.start)
    power = _group_by_day(midnights, recorded.power, lambda row: row.start)
    warnings = _group_by_day(midnights, recorded.warnings, lambda warning: warning[0])
    records = _group_by_day(
        midnights, recorded.records, lambda record: (record.start + record.end) / 2
    )
    energy_changes = {
        key: _group_by_day(midnights, changes, lambda change: change.time)
        for key, changes in recorded.energy_changes.items()
    }

    days = []
    earlier_usage: list[DayUsage] = []
    for index, (start, end) in enumerate(pairwise(midnights)):
        day = Day(start=start, end=end)
        day.measured_hours = max(_hours(soc[index]), _hours(power[index]))
        day.warnings = list(dict.fromkeys(key for _, key in warnings[index]))
        for key, changes in energy_changes.items():
            _add_energy(day, key, changes[index], recorded.now)
        _add_soc(day, soc[index])
        for record in records[index]:
            _add_record(day, record)
        day.got_full = _got_full(day, recorded)
        usage = DayUsage(
            hours=_hourly_power(day, power[index], recorded.hour_of_day),
            charged_kwh=day.energy.get(CHARGED),
            got_full=day.got_full,
            is_over=day.end <= recorded.now,
        )
        day.unusual = find_unusual(usage, earlier_usage, recorded.capacity_kwh)
        earlier_usage.append(usage)
        days.append(day)
    return days


def _group_by_day[T](
    midnights: Sequence[float], items: Iterable[T], time_of: Callable[[T], float]
) -> list[list[T]]:
    """Return the items of each day. Those outside the days are dropped."""
    groups: list[list[T]] = [[] for _ in midnights[1:]]
    for item in items:
        index = bisect_right(midnights, time_of(item)) - 1
        if 0 <= index < len(groups):
            groups[index].append(item)
    return groups


def _hours(periods: Sequence[PeriodStats]) -> float:
    """Return the hours that the rows cover."""
    return sum(row.seconds for row in periods) / HOUR


def _add_energy(
    day: Day, key: str, changes: Sequence[EnergyChange], now: float
) -> None:
    """Set the day's energy for one total, if it is known."""
    if not changes:
        return
    kwh = sum(change.kwh for change in changes)
    # A total that stood still while nothing was measured says nothing.
    is_over = day.end <= now
    was_missed = day.measured_hours <= (BARELY_MEASURED_HOURS if is_over else 0.0)
    if abs(kwh) >= LEAST_KWH or not was_missed:
        day.energy[key] = kwh


def _add_soc(day: Day, periods: Sequence[PeriodStats]) -> None:
    """Set the day's lowest and highest state of charge, and when it was lowest."""
    if not periods:
        return
    minimums = [row.minimum for row in periods]
    lowest = min(minimums)
    day.lowest_soc = lowest
    day.highest_soc = max(row.maximum for row in periods)

    # A row does not say when its minimum was. Take it to be nearer the lower neighbour.
    index = minimums.index(lowest)
    fall = minimums[index - 1] - lowest if index > 0 else 0.0
    rise = minimums[index + 1] - lowest if index + 1 < len(minimums) else 0.0
    share = fall / (fall + rise) if fall + rise else 0.0
    row = periods[index]
    lowest_at = min(row.start + share * row.seconds, day.end - 1)
    step_seconds = HOURLY_ROW_ROUNDING_SECONDS if row.seconds >= HOUR else MINUTE
    day.lowest_soc_at = lowest_at // step_seconds * step_seconds


def _add_record(day: Day, record: DayRecord) -> None:
    """Fill in a day that we measured only in part from the device's own record."""
    if day.measured_hours >= WHOLE_DAY_HOURS:
        return
    # A device whose clock was never set begins its days at any hour.
    is_aligned = abs(record.start - day.start) <= ALIGNED_SECONDS
    if day.measured_hours and not is_aligned:
        return
    covers_day = is_aligned and record.end >= day.end - ALIGNED_SECONDS
    if covers_day or not day.energy:
        day.energy.update(record.energy)
        day.from_device = True
    if _was_lower(record.lowest, day.lowest_soc):
        day.lowest_soc = record.lowest
        day.lowest_soc_at = None
        day.from_device = True
    if record.highest is not None:
        day.highest_soc = max(record.highest, day.highest_soc or 0.0)


def _was_lower(device_soc: float | None, our_soc: float | None) -> bool:
    """Return whether the device saw a clearly lower state of charge than we did."""
    if device_soc is None:
        return False
    return our_soc is None or device_soc < our_soc - LOWER_SOC_MARGIN


def _got_full(day: Day, recorded: RecordedDays) -> bool | None:
    """Return whether it got full. None if it may have, in hours that were missed."""
    if day.highest_soc is None:
        return None
    if day.highest_soc >= recorded.full_soc:
        return True
    elapsed_hours = (min(day.end, recorded.now) - day.start) / HOUR
    missed_hours = elapsed_hours - day.measured_hours
    if day.from_device or missed_hours <= 24 - WHOLE_DAY_HOURS:
        return False
    return None


def _hourly_power(
    day: Day, periods: Sequence[PeriodStats], hour_of_day: Callable[[float], int]
) -> list[HourlyPower]:
    """Return the mean power of each hour whose rows span at least half of it."""
    edges = range(int(day.start // HOUR * HOUR), int(day.end + HOUR), HOUR)
    return [
        HourlyPower(row.start // HOUR * HOUR, hour_of_day(row.start), row.mean)
        for row in resample(periods, edges)
        if row.seconds >= HOUR / 2
    ]
