"""Start-up with many adopted batteries, each with a year of statistics."""

import asyncio
from contextlib import closing
from math import pi, sin
from pathlib import Path
import re
import sqlite3
from tempfile import TemporaryDirectory
import time
from typing import NamedTuple

import psutil

from demo.client import eventually
from demo.harness import HomeAssistant

from .rig import print_verdict

FEW_BATTERIES = 10
MANY_BATTERIES = 100
HOURS_OF_STATISTICS = 365 * 24
WATCHED_SECONDS = 20
"""For how long the event loop is still timed after the last forecast."""


class _Source(NamedTuple):
    """A battery's sensor, whose hourly means are a sine with a period of a day."""

    name: str
    unit: str
    device_class: str
    unit_class: str
    mean: int
    amplitude: int
    lead_hours: int


SOURCES = (
    _Source("charge", "%", "battery", "unitless", mean=60, amplitude=20, lead_hours=0),
    _Source("power", "W", "power", "power", mean=0, amplitude=105, lead_hours=6),
)
SOURCES_YAML = "template:\n  - sensor:\n" + "".join(
    f"    - {{name: {source.name} {index}, state: '{source.mean}',"
    f" unit_of_measurement: '{source.unit}',"
    f" device_class: {source.device_class}, state_class: measurement}}\n"
    for index in range(MANY_BATTERIES)
    for source in SOURCES
)
COUNT_FORECASTS = (
    "{{ states.sensor | selectattr('entity_id', 'search', 'lowest_charge')"
    " | map(attribute='state') | select('is_number') | list | count }}"
)


class StartUp(NamedTuple):
    """What one restart cost."""

    running_seconds: float
    """Until Home Assistant runs."""
    forecast_seconds: float
    """Until each battery has a forecast."""
    megabytes: float
    longest_turn_seconds: float
    without_collection_seconds: float
    """The longest turn, less the time spent on collecting garbage."""


def _write_statistics(path: Path) -> None:
    """Write a year of rows directly, since the recorder's import would take an hour."""
    last_hour = int(time.time() // 3600) - 1
    with closing(sqlite3.connect(path)) as database, database:
        for source in SOURCES:
            rows = []
            for hour in range(last_hour - HOURS_OF_STATISTICS, last_hour):
                angle = (hour + source.lead_hours) * pi / 12
                rows.append((3600 * hour, source.mean + source.amplitude * sin(angle)))
            for index in range(MANY_BATTERIES):
                statistic_id = f"sensor.{source.name}_{index}"
                database.execute(
                    "INSERT OR IGNORE INTO statistics_meta (statistic_id, source,"
                    " has_sum, unit_of_measurement, unit_class, mean_type)"
                    " VALUES (?, 'recorder', 0, ?, ?, 1)",
                    (statistic_id, source.unit, source.unit_class),
                )
                query = "SELECT id FROM statistics_meta WHERE statistic_id = ?"
                [metadata_id] = database.execute(query, (statistic_id,)).fetchone()
                database.executemany(
                    "INSERT INTO statistics (metadata_id, start_ts, mean, min, max)"
                    " VALUES (?1, ?2, ?3, ?3, ?3)",
                    ((metadata_id, *row) for row in rows),
                )


async def _adopt(home: HomeAssistant, index: int) -> None:
    """Add the battery whose sensors have this number."""
    menu = {"next_step_id": "existing"}
    fields = {
        "name": f"Battery {index}",
        "soc_entity": f"sensor.charge_{index}",
        "power_entity": f"sensor.power_{index}",
        "capacity_energy": 2,
        "sign": "charging_positive",
    }
    await home.client.flow({"handler": "battery_gauge"}, menu, {}, fields)


async def _restart(home: HomeAssistant, battery_count: int) -> StartUp:
    """Restart with nothing learned yet, and return what that cost."""

    async def all_have_forecasts() -> bool:
        body = {"template": COUNT_FORECASTS}
        async with home.client.http.post("/api/template", json=body) as response:
            return int(await response.text()) == battery_count

    await home.stop()
    for learned in (home.folder / ".storage").glob("*.days"):
        learned.unlink()
    start = time.time()
    await home.start()
    running_seconds = time.time() - start
    await eventually(all_have_forecasts, 300)
    forecast_seconds = time.time() - start
    await asyncio.sleep(WATCHED_SECONDS)

    turns = []
    turns_without_collection = []
    for logged_at, seconds, own_seconds in re.findall(
        r"TURN (\S+) (\S+) (\S+)", home.log
    ):
        if float(logged_at) > start:
            turns.append(float(seconds))
            turns_without_collection.append(float(own_seconds))
    assert home.process is not None
    return StartUp(
        running_seconds,
        forecast_seconds,
        psutil.Process(home.process.pid).memory_info().rss / 1e6,
        max(turns),
        max(turns_without_collection),
    )


def _print_start_up(battery_count: int, start_up: StartUp) -> None:
    print(
        f"{battery_count:3} batteries: {start_up.running_seconds:.1f} s,"
        f" forecasts at {start_up.forecast_seconds:.1f} s, {start_up.megabytes:.0f} MB;"
        f" longest turn {1000 * start_up.longest_turn_seconds:.0f} ms, or"
        f" {1000 * start_up.without_collection_seconds:.0f} ms without collection",
        flush=True,
    )


async def scale() -> None:
    """Print what start-up costs with one, a few and many batteries."""
    start_ups = {}
    adopted = 0
    with TemporaryDirectory() as folder:
        home = HomeAssistant(Path(folder), yaml=SOURCES_YAML)
        home.environment["PYTHONPATH"] = str(Path(__file__).with_name("stopwatch"))
        async with home:
            await home.stop()
            _write_statistics(home.folder / "home-assistant_v2.db")
            await home.start()
            for battery_count in (1, FEW_BATTERIES, MANY_BATTERIES):
                for index in range(adopted, battery_count):
                    await _adopt(home, index)
                adopted = battery_count
                start_ups[battery_count] = await _restart(home, battery_count)
                _print_start_up(battery_count, start_ups[battery_count])
    few = start_ups[FEW_BATTERIES]
    many = start_ups[MANY_BATTERIES]
    ratios = {
        "Start-up": many.running_seconds / few.running_seconds,
        "Memory": many.megabytes / few.megabytes,
    }
    for name, ratio in ratios.items():
        print_verdict(
            f"{name}, 100 over 10", f"{ratio:.2f}", "at most 10", met=ratio <= 10
        )
    turn = many.longest_turn_seconds
    print_verdict(
        "Longest turn", f"{1000 * turn:.0f} ms", "under 100 ms", met=turn < 0.1
    )
