"""Simulated vans and boats, which drive, plug in and lie idle."""

from collections.abc import Callable
from datetime import datetime
from math import pi, sin
from random import Random
from zoneinfo import ZoneInfo

from .trace import Row

KILOWATT_HOURS = 2.56
DAYS = 240

type Plan = Callable[[int, Random], str]
"""Gives each day's way of life: `camp`, `drive`, `shore` or `idle`."""


def _touring(day: int, luck: Random) -> str:
    if day % 21 >= 18:
        return "shore"
    return "drive" if luck.random() < 0.3 else "camp"


def _holidays(day: int, luck: Random) -> str:
    return "idle" if day % 40 >= 16 else "drive" if luck.random() < 0.2 else "camp"


def _season(day: int, luck: Random) -> str:
    if day > 170:
        return "idle"
    return "shore" if day % 30 > 22 else "drive" if luck.random() < 0.15 else "camp"


LIVES: dict[str, tuple[Plan, float]] = {
    "Van, touring": (_touring, 190.0),
    "Van, parked between holidays": (_holidays, 190.0),
    "Boat, laid up in autumn": (_season, 230.0),
}
"""Each with the peak watts of its panels."""


def simulate(plan: Plan, panels: float, seed: int = 1) -> list[Row]:
    luck, zone = Random(seed), ZoneInfo("Europe/Berlin")
    start = datetime(2026, 3, 10, tzinfo=zone).timestamp()
    percent, sky, rows = 80.0, 0.7, []
    for day in range(DAYS):
        life, leaves = plan(day, luck), luck.randrange(8, 18)
        sky = min(max(0.5 * sky + luck.uniform(0.05, 0.65), 0.1), 1.0)
        for n in range(24):
            begin = datetime.fromtimestamp(start + (day * 24 + n) * 3600, zone)
            hour = begin.hour
            load = 28 + 35 * (18 <= hour < 23) + 90 * (hour in (7, 19))
            watts = panels * sky * max(sin((n - 6.5) / 11 * pi), 0) * (6 < n < 18)
            watts -= load * luck.uniform(0.7, 1.3)
            if life == "idle":
                watts = -1.2
            elif life == "shore":
                watts = 300
            elif life == "drive" and leaves <= hour < leaves + 2:
                watts += 450
            gain = 0.095 if watts > 0 else 0.1
            after = min(max(percent + watts * gain / KILOWATT_HOURS, 5.0), 100.0)
            watts, percent = (after - percent) * KILOWATT_HOURS / gain, after
            end = datetime.fromtimestamp(begin.timestamp() + 3600, zone)
            rows.append(Row(end, round(watts, 1), round(percent, 1)))
    return rows
