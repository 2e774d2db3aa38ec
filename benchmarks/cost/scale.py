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

from .rig import verdict

MOST, HOURS = 100, 365 * 24
SENSORS = {"charge": ("%", "battery", 60), "power": ("W", "power", 0)}
SOURCES = "template:\n  - sensor:\n" + "".join(
    f"    - {{name: {key} {n}, state: '{state}', unit_of_measurement: '{unit}',"
    f" device_class: {kind}, state_class: measurement}}\n"
    for n in range(MOST)
    for key, (unit, kind, state) in SENSORS.items()
)


class Start(NamedTuple):
    """The seconds until Home Assistant runs, and until each battery has a forecast."""

    seconds: float
    foreseen: float
    megabytes: float
    longest_turn: float
    without_collection: float


def _write_a_year(database: Path) -> None:
    """Write the rows directly, since the recorder's import would take an hour."""
    last = int(time.time() // 3600) - 1
    with closing(sqlite3.connect(database)) as tables, tables:
        for key, (unit, _, middle) in SENSORS.items():
            swing, shift = (20, 0) if key == "charge" else (105, 6)
            means = [
                (3600 * hour, middle + swing * sin((hour + shift) * pi / 12))
                for hour in range(last - HOURS, last)
            ]
            for n in range(MOST):
                name = f"sensor.{key}_{n}"
                tables.execute(
                    "INSERT OR IGNORE INTO statistics_meta (statistic_id, source,"
                    " has_sum, unit_of_measurement, unit_class, mean_type)"
                    " VALUES (?, 'recorder', 0, ?, ?, 1)",
                    (name, unit, "power" if key == "power" else "unitless"),
                )
                query = "SELECT id FROM statistics_meta WHERE statistic_id = ?"
                [number] = tables.execute(query, (name,)).fetchone()
                tables.executemany(
                    "INSERT INTO statistics (metadata_id, start_ts, mean, min, max)"
                    " VALUES (?1, ?2, ?3, ?3, ?3)",
                    ((number, *row) for row in means),
                )


async def _restart(home: HomeAssistant, batteries: int) -> Start:
    async def foreseen() -> bool:
        template = (
            "{{ states.sensor | selectattr('entity_id', 'search', 'lowest_charge')"
        )
        template += " | map(attribute='state') | select('is_number') | list | count }}"
        async with home.client.http.post(
            "/api/template", json={"template": template}
        ) as r:
            return int(await r.text()) == batteries

    await home.stop()
    for learned in (home.folder / ".storage").glob("*.days"):
        learned.unlink()
    began = time.time()
    await home.start()
    seconds = time.time() - began
    await eventually(foreseen, 300)
    ready = time.time() - began
    await asyncio.sleep(20)
    found = re.findall(r"TURN (\S+) (\S+) (\S+)", home.log)
    turns = [(float(a), float(b)) for at, a, b in found if float(at) > began]
    assert home.process is not None
    size = psutil.Process(home.process.pid).memory_info().rss / 1e6
    return Start(seconds, ready, size, *map(max, zip(*turns, strict=True)))


async def scale() -> None:
    starts, added = {}, 0
    with TemporaryDirectory() as folder:
        home = HomeAssistant(Path(folder), yaml=SOURCES)
        home.environment["PYTHONPATH"] = str(Path(__file__).with_name("stopwatch"))
        async with home:
            await home.stop()
            _write_a_year(home.folder / "home-assistant_v2.db")
            await home.start()
            for number in (1, 10, MOST):
                for n in range(added, added := number):
                    fields = {
                        "name": f"Battery {n}",
                        "soc_entity": f"sensor.charge_{n}",
                        "power_entity": f"sensor.power_{n}",
                        "capacity_energy": 2,
                        "sign": "charging_positive",
                    }
                    menu = {"next_step_id": "existing"}
                    await home.client.flow(
                        {"handler": "battery_gauge"}, menu, {}, fields
                    )
                starts[number] = one = await _restart(home, number)
                print(
                    f"{number:3} batteries: {one.seconds:.1f} s,"
                    f" forecasts at {one.foreseen:.1f} s, {one.megabytes:.0f} MB;"
                    f" longest turn {1000 * one.longest_turn:.0f} ms, or"
                    f" {1000 * one.without_collection:.0f} ms without collection",
                    flush=True,
                )
    few, many = starts[10], starts[MOST]
    for name, times in (
        ("Start-up", many.seconds / few.seconds),
        ("Memory", many.megabytes / few.megabytes),
    ):
        verdict(f"{name}, 100 over 10", f"{times:.2f}", "at most 10", times <= 10)
    turn = many.longest_turn
    verdict("Longest turn", f"{1000 * turn:.0f} ms", "under 100 ms", turn < 0.1)
