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

import psutil

from demo.client import Device
from demo.harness import HomeAssistant
from demo.proxy import Proxy

from .subjects import Subject, steady

FLUSH_SECONDS = 0.1
"""How often a real proxy sends what it has heard."""
PACKETS_A_SECOND = 2
RUNS = 5


@dataclass
class Rig:
    """One process, in which the subjects take turns."""

    home: HomeAssistant
    proxy: Proxy

    @property
    def process(self) -> psutil.Process:
        assert self.home.process is not None
        return psutil.Process(self.home.process.pid)

    def cpu_seconds(self) -> float:
        """Return the CPU time of all threads, finer than the usual 10 ms ticks."""
        return time.clock_gettime(~self.process.pid << 3 | 2)

    @asynccontextmanager
    async def devices(
        self, subject: Subject, number: int
    ) -> AsyncIterator[list[Device]]:
        """Set devices up with their default entities, and remove them afterwards."""
        client, added, noise = self.home.client, [], random.Random(0)
        for index in range(number if subject.answer is not None else 0):
            address = subject.address(index)
            self.proxy.advertise([(address, subject.encode(steady(noise, 0)))])
            added.append(await subject.add(client, address))
        yield added
        for device in added:
            await device.remove()

    async def broadcast(self, subject: Subject, number: int, seconds: float) -> int:
        """Send each device's two packets a second in real time; return how many."""
        noise, began, sent = random.Random(), time.monotonic(), 0
        first = int(began * PACKETS_A_SECOND)
        for flush in count(1):
            if (elapsed := flush * FLUSH_SECONDS) > seconds:
                break
            await asyncio.sleep(began + elapsed - time.monotonic())
            due = range(sent, round(elapsed * PACKETS_A_SECOND * number))
            self.proxy.advertise(
                (
                    subject.address(n % number),
                    subject.encode(steady(noise, first + n // number)),
                )
                for n in due
            )
            sent += len(due)
        return sent

    async def backlog(self) -> int:
        return int((await self.home.client.ask("recorder/info"))["backlog"])

    async def settle(self) -> None:
        await self.proxy.caught_up()
        while await self.backlog():  # noqa: ASYNC110
            await asyncio.sleep(0.2)

    async def rows(self, device: Device, start: float, end: float) -> int:
        """Count the rows that the recorder wrote to its states table."""
        registry = await self.home.client.ask("config/entity_registry/list")
        ours = (one for one in registry if one["config_entry_id"] == device.entry_id)
        entities = [one["entity_id"] for one in ours]
        query = (
            "SELECT count(*) FROM states JOIN states_meta USING (metadata_id) "
            "WHERE states_meta.entity_id = ? AND last_updated_ts BETWEEN ? AND ?"
        )
        path = self.home.folder / "home-assistant_v2.db"
        with closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as database:
            return sum(
                database.execute(query, (one, start, end)).fetchone()[0]
                for one in entities
            )


@asynccontextmanager
async def start_rig(
    *, shifted_clock: bool = False, yaml: str = ""
) -> AsyncIterator[Rig]:
    proxy = Proxy()
    await proxy.start()
    try:
        with TemporaryDirectory() as folder:
            home = HomeAssistant(Path(folder), shifted_clock=shifted_clock, yaml=yaml)
            async with home:
                await home.add_proxy(proxy)
                version = (await home.client.ask("get_config"))["version"]
                print(f"Home Assistant {version}, {psutil.cpu_count()} cores\n")
                yield Rig(home, proxy)
    finally:
        await proxy.stop()


def spread(figures: Sequence[float], form: str) -> str:
    """Return the median, and the range of all runs."""
    return f"{median(figures):{form}} ({min(figures):{form}} to {max(figures):{form}})"


def verdict(measure: str, figure: str, target: str, met: bool) -> None:
    print(
        f"=> {measure}: {figure} (target: {target}): {'met' if met else 'MISSED'}",
        flush=True,
    )
