"""What a year's chart costs, and what reading ten years of statistics does."""

import asyncio
from contextlib import closing
from itertools import accumulate
from pathlib import Path
import re
import sqlite3
from statistics import median
from tempfile import TemporaryDirectory
import time
from typing import Any, NamedTuple

from demo.client import DOMAIN, Device
from demo.harness import HomeAssistant
from demo.proxy import Proxy
from demo.years import FadingHome, SimulatedHour, statistic_metadata, statistic_rows

from .rig import RUNS, Rig, format_spread, print_verdict

MANY_YEARS = 10
POLL_SECONDS = 0.02
ALARM_ENTITY = "binary_sensor.fault"


class _Reading(NamedTuple):
    """What it cost to read a battery's months."""

    battery: Device
    seconds: float
    peak_megabytes: float
    longest_turn_seconds: float


def _write(path: Path, entity_id: str, unit: str, rows: list[dict[str, Any]]) -> None:
    """Write hourly rows directly, since the recorder's import would take minutes."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(
            "INSERT OR IGNORE INTO statistics_meta (statistic_id, source, has_sum,"
            " unit_of_measurement, unit_class, mean_type) VALUES (:statistic_id,"
            " :source, :has_sum, :unit_of_measurement, :unit_class, :mean_type)",
            statistic_metadata(entity_id, unit),
        )
        query = "SELECT id FROM statistics_meta WHERE statistic_id = ?"
        [metadata_id] = database.execute(query, (entity_id,)).fetchone()
        columns = ("mean", "min", "max", "sum")
        database.executemany(
            "INSERT OR IGNORE INTO statistics"
            " (metadata_id, start_ts, mean, min, max, sum) VALUES (?, ?, ?, ?, ?, ?)",
            (
                (metadata_id, row["start"].timestamp(), *map(row.get, columns))
                for row in rows
            ),
        )


def _sum_rows(hours: list[SimulatedHour], kwh: list[float]) -> list[dict[str, Any]]:
    """Return the rows of a total that grew by these amounts."""
    starts = (row["start"] for row in statistic_rows(hours, "W"))
    return [
        {"start": start, "sum": total}
        for start, total in zip(starts, accumulate(kwh), strict=True)
    ]


async def _set_state(
    home: HomeAssistant, entity_id: str, state: Any, **more: Any
) -> None:
    body = {"state": state, "attributes": more}
    await home.client.request("POST", f"states/{entity_id}", body)


async def _report(home: HomeAssistant, name: str) -> None:
    """Give a battery's source sensors a state."""
    await _set_state(home, f"sensor.{name}_soc", 60, unit_of_measurement="%")
    await _set_state(home, f"sensor.{name}_power", 0, unit_of_measurement="W")


async def _adopt(home: HomeAssistant, name: str, **fields: Any) -> Device:
    """Add the battery whose sensors have this name."""
    await _report(home, name)
    fields |= {
        "name": name.title() + " battery",
        "soc_entity": f"sensor.{name}_soc",
        "power_entity": f"sensor.{name}_power",
        "capacity_energy": 10,
        "sign": "charging_positive",
    }
    menu = {"next_step_id": "existing"}
    entry = await home.client.flow({"handler": DOMAIN}, menu, {}, fields)
    return await home.client.device(entry["entry_id"])


async def _write_histories(home: HomeAssistant, own: Device) -> None:
    """Give one battery a year of its own statistics, and two sources theirs."""
    await own.until("power")
    keys = ("state_of_charge", "power", "energy_charged", "energy_discharged")
    soc_id, power_id, charged_id, discharged_id = [await own.entity_id(k) for k in keys]
    await home.stop()
    path = home.folder / "home-assistant_v2.db"
    hours = FadingHome(yearly_fade=0.02).simulate(time.time(), MANY_YEARS)
    year = hours[-len(hours) // MANY_YEARS :]
    for soc, power, history in (
        (soc_id, power_id, year),
        ("sensor.young_soc", "sensor.young_power", year),
        ("sensor.old_soc", "sensor.old_power", hours),
    ):
        _write(path, soc, "%", statistic_rows(history, "%"))
        _write(path, power, "W", statistic_rows(history, "W"))
    _write(path, charged_id, "kWh", _sum_rows(year, [h.charged_kwh for h in year]))
    discharged = [hour.discharged_kwh for hour in year]
    _write(path, discharged_id, "kWh", _sum_rows(year, discharged))
    await home.start()


async def _until_read(battery: Device) -> None:
    """Wait until all of a battery's months have been read."""
    while True:
        life = await battery.client.ask(f"{DOMAIN}/life", device_id=battery.id)
        if life["lifetime"]["complete"]:
            return


async def _alarm_seconds(home: HomeAssistant, battery: Device) -> float:
    """Raise and clear the source's alarm, and return how long ours took to come on."""
    await _set_state(home, ALARM_ENTITY, "off")
    await battery.until("problem", "off", seconds=120)
    start = time.monotonic()
    await _set_state(home, ALARM_ENTITY, "on")
    while await battery.state("problem") != "on":  # noqa: ASYNC110
        await asyncio.sleep(POLL_SECONDS)
    seconds = time.monotonic() - start
    await _set_state(home, ALARM_ENTITY, "off")
    return seconds


async def _read_months(rig: Rig, name: str) -> _Reading:
    """Adopt a source with a history, and watch the process until that is read."""
    start = time.time()
    battery = await _adopt(rig.home, name)
    reading = asyncio.create_task(_until_read(battery))
    peak_bytes = 0
    while not reading.done():
        peak_bytes = max(peak_bytes, rig.process.memory_info().rss)
        await asyncio.sleep(POLL_SECONDS)
    await reading
    turns = [
        float(seconds)
        for logged_at, seconds in re.findall(r"TURN (\S+) (\S+)", rig.home.log)
        if float(logged_at) > start
    ]
    seconds = time.time() - start
    return _Reading(battery, seconds, peak_bytes / 1e6, max(turns, default=0.0))


async def _print_chart(rig: Rig, battery: Device, whose: str) -> None:
    """Print the process's CPU time for a year's chart."""
    seconds = []
    for _ in range(RUNS):
        before = rig.cpu_seconds()
        await battery.client.ask(f"{DOMAIN}/chart", device_id=battery.id, days=365)
        seconds.append(rig.cpu_seconds() - before)
    print_verdict(
        f"CPU of a year's chart from {whose} statistics",
        f"{format_spread(seconds, '.2f')} s",
        "0.3 s",
        met=median(seconds) <= 0.3,
    )


def _print_reading(young: _Reading, old: _Reading, delay_seconds: float) -> None:
    """Print what ten years cost, beside one."""
    print(f"One year is read in {young.seconds:.1f} s, and ten in {old.seconds:.1f} s")
    turn = old.longest_turn_seconds
    print_verdict(
        "Longest turn", f"{1000 * turn:.0f} ms", "under 100 ms", met=turn < 0.1
    )
    print_verdict(
        "An alarm's further delay",
        f"{1000 * delay_seconds:+.0f} ms",
        "under 100 ms",
        met=delay_seconds < 0.1,
    )
    growth = old.peak_megabytes - young.peak_megabytes
    print_verdict(
        "Peak memory, ten years over one",
        f"{growth:+.1f} MB",
        "under 5 MB",
        met=growth < 5,
    )


async def history() -> None:
    """Print the cost of reading years of statistics, and of a year's chart."""
    with TemporaryDirectory() as folder:
        home = HomeAssistant(Path(folder))
        home.environment["PYTHONPATH"] = str(Path(__file__).with_name("stopwatch"))
        rig = Rig(home, Proxy())
        async with home:
            await _set_state(home, ALARM_ENTITY, "off")
            own = await _adopt(home, "own", alarm_entity=[ALARM_ENTITY])
            await _write_histories(home, own)
            await _report(home, "own")
            await _until_read(own)
            # The first alarm after a start is slower, which would flatter the result.
            await _alarm_seconds(home, own)
            idle_seconds = await _alarm_seconds(home, own)
            young = await _read_months(rig, "young")
            await own.until("problem", "off", seconds=120)
            reading = asyncio.create_task(_read_months(rig, "old"))
            # By then the battery has been added, and its months are being read.
            await asyncio.sleep(young.seconds)
            busy_seconds = await _alarm_seconds(home, own)
            old = await reading
            _print_reading(young, old, busy_seconds - idle_seconds)
            await _print_chart(rig, own, "our")
            await _print_chart(rig, old.battery, "a source's")
