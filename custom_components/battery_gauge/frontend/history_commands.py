"""What a battery's page needs of its past. Times are in milliseconds."""

from datetime import date, timedelta
from typing import Any

from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util
import probatio as vol

from ..battery.usage.series import Level, coarsened, gaps, runs
from ..history.battery_history import CHARGE, BatteryHistory, midnight
from ..model.durations import HOUR
from ..model.intervals import Stretch
from ..runtime.battery import Battery
from ..runtime.handle import DeviceHandle
from ..runtime.report import day_row, usage_response
from .commands import device_command

MOST_DAYS = 366
HOURLY_UP_TO_DAYS = 31
EVENING = 6 * HOUR
"""A day's chart begins the evening before, so that its night is whole."""

_PERIOD = {
    vol.Required("days"): vol.All(int, vol.Range(1, MOST_DAYS)),
    vol.Optional("last"): vol.All(
        cv.date, vol.Range(date(2000, 1, 1), date(2200, 1, 1))
    ),
}


def _last_day(msg: dict[str, Any]) -> date:
    today = dt_util.now().date()
    last: date = msg.get("last", today)
    return min(last, today)


def _lines(levels: list[Level], edges: list[float] | None) -> list[list[list[float]]]:
    """Return runs of rows: start, end, mean, least and most."""
    parts = runs(levels)
    if edges:
        # By days, only a day with nothing at all breaks the line.
        parts = []
        for row in coarsened(levels, edges):
            if not parts or row.start - parts[-1][-1].end >= 24 * HOUR:
                parts.append([])
            parts[-1].append(row)
    return [
        [
            [1000 * row.start, 1000 * row.end, *(round(one, 1) for one in row[2:])]
            for row in part
        ]
        for part in parts
    ]


async def _chart(
    battery: Battery, handle: DeviceHandle, msg: dict[str, Any]
) -> dict[str, Any]:
    last, days = _last_day(msg), msg["days"]
    review = BatteryHistory(battery.hass, handle.device, handle.sensor_id)
    midnights = [midnight(last - timedelta(days=n)) for n in range(days - 1, -2, -1)]
    start, end = midnights[0] - (EVENING if days == 1 else 0), midnights[-1]
    charge, power = [
        await review.levels(key, start, end, fine=days == 1)
        for key in (CHARGE, "power")
    ]
    # A kettle's minute would dwarf the rest, so power is drawn by its means.
    power = [row._replace(least=row.mean, most=row.mean) for row in power]
    holes = gaps(charge or power)
    if (rows := charge or power) and review.silences:
        # A silence that has not ended has no row after it.
        holes += [
            (max(a, rows[-1].end), b) for a, b in review.silences if b >= review.now
        ]

    def within(stretches: list[Stretch]) -> list[Stretch]:
        cut = [(max(a, start), min(b, end)) for a, b in stretches]
        return [(1000 * a, 1000 * b) for a, b in cut if a <= b]

    edges = midnights if days > HOURLY_UP_TO_DAYS else None
    return {
        "last": last.isoformat(),
        "today": dt_util.now().date().isoformat(),
        "start": 1000 * start,
        "end": 1000 * end,
        "midnights": [1000 * one for one in midnights],
        "charge": _lines(charge, edges),
        "power": _lines(power, edges),
        "gaps": within(holes),
        "imported": within(review.imported),
        "generator": within(review.generator_runs),
        "warnings": [(1000 * t, key) for t, key in review.warnings if start <= t < end],
        "unusual": [
            day_row(day) for day in await review.days(last, days) if day.unusual
        ],
    }


async def _days(
    battery: Battery, handle: DeviceHandle, msg: dict[str, Any]
) -> dict[str, Any]:
    review = BatteryHistory(battery.hass, handle.device, handle.sensor_id)
    found = await review.days(_last_day(msg), msg["days"])
    return {"days": [day_row(day) for day in found]}


async def _usage(
    battery: Battery, handle: DeviceHandle, msg: dict[str, Any]
) -> dict[str, Any]:
    return await usage_response(battery.hass, handle.device, handle.sensor_id)


COMMANDS = (
    device_command("chart", _PERIOD, _chart),
    device_command("days", _PERIOD, _days),
    device_command("usage", {}, _usage),
)
