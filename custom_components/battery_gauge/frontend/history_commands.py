"""The websocket commands for the history on a battery's page.

Times in a response are milliseconds since the epoch.
"""

from collections.abc import Iterable
from datetime import date
from typing import Any

from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util
import probatio as vol

from ..battery.energy.state import CHARGED
from ..battery.usage.days import Day
from ..battery.usage.series import (
    PeriodStats,
    find_gaps,
    gaps_at_edges,
    resample,
    split_at_gaps,
)
from ..battery.usage.unusual import EVENING_HOURS
from ..history.battery_history import POWER, BatteryHistory, midnights_around
from ..history.recorded_hours import SOC
from ..model.durations import DAY, HOUR
from ..model.intervals import Interval
from ..runtime.battery import Battery
from ..runtime.handle import DeviceHandle
from ..runtime.lifetime_response import lifetime_limits
from ..runtime.report import day_row, usage_response
from .commands import device_command

MAX_DAYS = 366
"""The longest period that can be asked for: a leap year."""
MAX_HOURLY_DAYS = 31
"""The longest chart by hours. A judgement: more hours than this exceed its pixels."""

_PERIOD_SCHEMA = {
    vol.Required("days"): vol.All(int, vol.Range(1, MAX_DAYS)),
    vol.Optional("last"): vol.All(
        cv.date, vol.Range(date(2000, 1, 1), date(2200, 1, 1))
    ),
}


async def _chart(
    battery: Battery, handle: DeviceHandle, msg: dict[str, Any]
) -> dict[str, Any]:
    """Return the lines of state of charge and power, and the events to mark on them."""
    last_day = _last_day(msg)
    day_count = msg["days"]
    is_single_day = day_count == 1
    midnights = midnights_around(last_day, day_count)
    start = midnights[0]
    end = midnights[-1]
    if is_single_day:
        start -= EVENING_HOURS * HOUR

    history = handle.history()
    # Of the totals, only the energy charged can make a day unusual.
    days, soc, power = await history.period(last_day, day_count, (CHARGED,))
    is_daily = day_count > MAX_HOURLY_DAYS
    if not is_daily:
        soc = await history.periods(SOC, start, end, short_term=is_single_day)
        power = await history.periods(POWER, start, end, short_term=is_single_day)
    # A kettle's minute would dwarf the rest, so power is drawn by its means.
    power = [
        PeriodStats(row.start, row.end, row.mean, row.mean, row.mean) for row in power
    ]

    day_edges = midnights if is_daily else None
    return {
        "last": last_day.isoformat(),
        "today": dt_util.now().date().isoformat(),
        "start": 1000 * start,
        "end": 1000 * end,
        "midnights": [1000 * midnight for midnight in midnights],
        "charge": _lines(soc, day_edges),
        "power": _lines(power, day_edges),
        "gaps": _clip_to_chart(_chart_gaps(soc or power, history), start, end),
        "imported": _clip_to_chart(history.imported, start, end),
        "generator": _clip_to_chart(history.generator_runs, start, end),
        "warnings": [
            (1000 * time, key) for time, key in history.warnings if start <= time < end
        ],
        "unusual": [_unusual_day(day) for day in days if day.unusual],
    }


async def _days(
    battery: Battery, handle: DeviceHandle, msg: dict[str, Any]
) -> dict[str, Any]:
    """Return a row for each day, as `get_report` does."""
    days = await handle.history().days(_last_day(msg), msg["days"])
    return {"days": [day_row(day) for day in days]}


async def _usage(
    battery: Battery, handle: DeviceHandle, msg: dict[str, Any]
) -> dict[str, Any]:
    """Return the base load, and the energy used since the last full charge."""
    return await usage_response(handle.device, handle.history())


async def _life(
    battery: Battery, handle: DeviceHandle, msg: dict[str, Any]
) -> dict[str, Any]:
    """Return the figures of the battery's whole life, and the limits they count by."""
    today = dt_util.now().date().isoformat()
    return await handle.lifetime() | {"limits": lifetime_limits(), "today": today}


def _unusual_day(day: Day) -> dict[str, Any]:
    """Return a day's date, and how it was unusual."""
    row = day_row(day)
    return {"date": row["date"], "unusual": row["unusual"]}


def _last_day(msg: dict[str, Any]) -> date:
    """Return the last day that is asked for, which is today at the latest."""
    today = dt_util.now().date()
    last_day: date = msg.get("last", today)
    return min(last_day, today)


def _lines(
    periods: list[PeriodStats], day_edges: list[float] | None
) -> list[list[list[float]]]:
    """Return the unbroken lines to draw. With `day_edges`, a day is one row."""
    runs = _daily_runs(periods, day_edges) if day_edges else split_at_gaps(periods)
    return [[_chart_row(row) for row in run] for run in runs]


def _daily_runs(
    periods: list[PeriodStats], day_edges: list[float]
) -> list[list[PeriodStats]]:
    """Return a row for each day, in runs that only a whole day without data breaks."""
    runs: list[list[PeriodStats]] = []
    for row in resample(periods, day_edges):
        if not runs or row.start - runs[-1][-1].end >= DAY:
            runs.append([])
        runs[-1].append(row)
    return runs


def _chart_row(row: PeriodStats) -> list[float]:
    """Return a row's start, end, mean, minimum and maximum."""
    values = (round(value, 1) for value in (row.mean, row.minimum, row.maximum))
    return [1000 * row.start, 1000 * row.end, *values]


def _chart_gaps(periods: list[PeriodStats], history: BatteryHistory) -> list[Interval]:
    """Return the gaps between the rows, and those before and after them."""
    return sorted(find_gaps(periods) + gaps_at_edges(periods, history.gaps))


def _clip_to_chart(
    intervals: Iterable[Interval], chart_start: float, chart_end: float
) -> list[Interval]:
    """Return the parts of the intervals that lie on the chart, in milliseconds."""
    return [
        (1000 * max(start, chart_start), 1000 * min(end, chart_end))
        for start, end in intervals
        if start < chart_end and end > chart_start
    ]


COMMANDS = (
    device_command("chart", _PERIOD_SCHEMA, _chart),
    device_command("days", _PERIOD_SCHEMA, _days),
    device_command("life", {}, _life),
    device_command("usage", {}, _usage),
)
