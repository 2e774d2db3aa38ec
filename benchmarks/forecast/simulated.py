"""Simulated vans and boats, which drive, plug in and lie idle."""

from collections.abc import Callable
from datetime import datetime
from math import pi, sin
from random import Random
from zoneinfo import ZoneInfo

from .trace import Row

KILOWATT_HOURS = 2.56
DAYS = 240
IDLE_WATTS = -1.2
SHORE_WATTS = 300
ALTERNATOR_WATTS = 450
DRIVE_HOURS = 2

type Plan = Callable[[int, Random], str]
"""Gives each day's way of life: `camp`, `drive`, `shore` or `idle`."""


def _touring(day: int, luck: Random) -> str:
    if day % 21 >= 18:
        return "shore"
    return "drive" if luck.random() < 0.3 else "camp"


def _holidays(day: int, luck: Random) -> str:
    if day % 40 >= 16:
        return "idle"
    return "drive" if luck.random() < 0.2 else "camp"


def _season(day: int, luck: Random) -> str:
    if day > 170:
        return "idle"
    if day % 30 > 22:
        return "shore"
    return "drive" if luck.random() < 0.15 else "camp"


LIVES: dict[str, tuple[Plan, float]] = {
    "Van, touring": (_touring, 190.0),
    "Van, parked between holidays": (_holidays, 190.0),
    "Boat, laid up in autumn": (_season, 230.0),
}
"""Each with the peak watts of its panels."""


def _watts(life: str, hour: int, sun_watts: float, leaves: int, luck: Random) -> float:
    """Return the power that is offered to the battery in a local hour.

    `leaves` is the hour at which a day's drive begins.
    """
    load = 28
    if 18 <= hour < 23:
        load += 35
    if hour in (7, 19):
        load += 90
    watts = sun_watts - load * luck.uniform(0.7, 1.3)
    if life == "idle":
        return IDLE_WATTS
    if life == "shore":
        return SHORE_WATTS
    if life == "drive" and leaves <= hour < leaves + DRIVE_HOURS:
        return watts + ALTERNATOR_WATTS
    return watts


def simulate(plan: Plan, panels: float, seed: int = 1) -> list[Row]:
    """Return an hourly trace of a way of life, with panels of so many peak watts."""
    luck = Random(seed)
    zone = ZoneInfo("Europe/Berlin")
    start = datetime(2026, 3, 10, tzinfo=zone).timestamp()
    soc = 80.0
    sky = 0.7
    rows = []
    for day in range(DAYS):
        life = plan(day, luck)
        leaves = luck.randrange(8, 18)
        sky = min(max(0.5 * sky + luck.uniform(0.05, 0.65), 0.1), 1.0)
        for solar_hour in range(24):
            begin = datetime.fromtimestamp(start + (day * 24 + solar_hour) * 3600, zone)
            sun_watts = 0.0
            if 6 < solar_hour < 18:
                sun_watts = panels * sky * max(sin((solar_hour - 6.5) / 11 * pi), 0)
            offered = _watts(life, begin.hour, sun_watts, leaves, luck)
            # Percent for each watt-hour of a 1 kWh battery; charging loses a twentieth.
            gain = 0.095 if offered > 0 else 0.1
            new_soc = min(max(soc + offered * gain / KILOWATT_HOURS, 5.0), 100.0)
            watts = (new_soc - soc) * KILOWATT_HOURS / gain
            soc = new_soc
            end = datetime.fromtimestamp(begin.timestamp() + 3600, zone)
            rows.append(Row(end, round(watts, 1), round(soc, 1)))
    return rows
