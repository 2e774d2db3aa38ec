"""A real Home Assistant, its proxy, and ways to measure the process."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, closing
from dataclasses import dataclass
from itertools import count
from pathlib import Path
import random
import sqlite3
from statistics import median
from tempfile import TemporaryDirectory
import time
from typing import NamedTuple

import psutil

from demo.client import Device
from demo.harness import HomeAssistant
from demo.proxy import Proxy

from .subjects import Subject, steady_sample

FLUSH_SECONDS = 0.1
"""How often a real ESPHome proxy sends what it has heard."""
PACKETS_PER_SECOND = 2
"""The rate at which a BatteryCheck advertises."""
RUNS = 5
"""How often a measure of CPU time is repeated for its median."""


class Window(NamedTuple):
    """For how long packets are sent before a measurement, and during it."""

    warm_up_seconds: int
    seconds: int


@dataclass
class Rig:
    """One process, in which the subjects take turns."""

    home: HomeAssistant
    proxy: Proxy

    @property
    def process(self) -> psutil.Process:
        """Return Home Assistant's process."""
        assert self.home.process is not None
        return psutil.Process(self.home.process.pid)

    def cpu_seconds(self) -> float:
        """Return the CPU time of all threads, finer than the usual 10 ms ticks."""
        # Linux derives the ID of a process's CPU clock from its PID in this way.
        clock_id = ~self.process.pid << 3 | 2
        return time.clock_gettime(clock_id)

    @asynccontextmanager
    async def devices(
        self, subject: Subject, device_count: int
    ) -> AsyncIterator[list[Device]]:
        """Set devices up with their default entities, and remove them afterwards."""
        added = []
        noise = random.Random(0)
        if subject.answer is not None:
            for index in range(device_count):
                address = subject.address(index)
                packet = subject.encode(steady_sample(noise, 0))
                self.proxy.advertise([(address, packet)])
                added.append(await subject.add(self.home.client, address))
        yield added
        for device in added:
            await device.remove()

    async def broadcast(
        self, subject: Subject, device_count: int, seconds: float
    ) -> int:
        """Send each device's packets in real time, and return how many were sent."""
        noise = random.Random()
        start = time.monotonic()
        first_number = int(start * PACKETS_PER_SECOND)
        sent = 0
        for flush in count(1):
            elapsed = flush * FLUSH_SECONDS
            if elapsed > seconds:
                break
            await asyncio.sleep(start + elapsed - time.monotonic())
            due = round(elapsed * PACKETS_PER_SECOND * device_count)
            packets = []
            for position in range(sent, due):
                number, index = divmod(position, device_count)
                sample = steady_sample(noise, first_number + number)
                packets.append((subject.address(index), subject.encode(sample)))
            self.proxy.advertise(packets)
            sent += len(packets)
        return sent

    async def milliseconds_per_packet(
        self, subject: Subject, device_count: int, seconds: float
    ) -> float:
        """Broadcast, and return the process's CPU time for each packet (ms)."""
        cpu_before = self.cpu_seconds()
        sent = await self.broadcast(subject, device_count, seconds)
        return (self.cpu_seconds() - cpu_before) / sent * 1000

    async def backlog(self) -> int:
        """Return the number of tasks that wait for the recorder."""
        info = await self.home.client.ask("recorder/info")
        return int(info["backlog"])

    async def settle(self) -> None:
        """Wait until every packet was handled and recorded."""
        await self.proxy.caught_up()
        while await self.backlog():  # noqa: ASYNC110
            await asyncio.sleep(0.2)

    async def count_rows(self, device: Device, start: float, end: float) -> int:
        """Return how many states the recorder wrote for a device between two times."""
        registry = await self.home.client.ask("config/entity_registry/list")
        entity_ids = [
            entity["entity_id"]
            for entity in registry
            if entity["config_entry_id"] == device.entry_id
        ]
        query = (
            "SELECT count(*) FROM states JOIN states_meta USING (metadata_id) "
            "WHERE states_meta.entity_id = ? AND last_updated_ts BETWEEN ? AND ?"
        )
        path = self.home.folder / "home-assistant_v2.db"
        with closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as database:
            return sum(
                database.execute(query, (entity_id, start, end)).fetchone()[0]
                for entity_id in entity_ids
            )


@asynccontextmanager
async def start_rig(
    *, shifted_clock: bool = False, yaml: str = ""
) -> AsyncIterator[Rig]:
    """Run a new Home Assistant with a proxy, in a temporary folder."""
    proxy = Proxy()
    await proxy.start()
    try:
        with TemporaryDirectory() as folder:
            home = HomeAssistant(Path(folder), shifted_clock=shifted_clock, yaml=yaml)
            async with home:
                await home.add_proxy(proxy)
                config = await home.client.ask("get_config")
                cores = psutil.cpu_count()
                print(f"Home Assistant {config['version']}, {cores} cores\n")
                yield Rig(home, proxy)
    finally:
        await proxy.stop()


def format_spread(figures: Sequence[float], form: str) -> str:
    """Return the median and the range of all runs, each in the format `form`."""
    return f"{median(figures):{form}} ({min(figures):{form}} to {max(figures):{form}})"


def print_verdict(measure: str, figure: str, target: str, *, met: bool) -> None:
    """Print a figure beside its target, and whether it meets that."""
    outcome = "met" if met else "MISSED"
    print(f"=> {measure}: {figure} (target: {target}): {outcome}", flush=True)
