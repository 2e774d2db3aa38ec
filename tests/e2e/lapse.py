"""A real Home Assistant in time lapse, and ways to look at it."""

import asyncio
from contextlib import contextmanager
from datetime import UTC, datetime

import pytest

from demo.client import RefusedError
from demo.devices.peripheral import Peripheral
from demo.harness import until_subscribed
from tests.support.packets import on_air

HOUR = 3600


class Lapse:
    """Moves the clock of a process, and the simulated world with it."""

    def __init__(self, home, world):
        self.home = home
        self.world = world
        self.client = home.client
        self.clock = home.clock
        start = home.clock.time() - home.clock.monotonic()
        world.clock = lambda: start + home.clock.monotonic()

    async def live(self, seconds, step=5):
        world = self.world
        for _ in range(seconds // step):
            self.clock.skip(step)
            for wire in world.wires:
                wire.advance(step)
            for device in world.proxy.devices:
                device.advance(world.clock())
            world.proxy.scan()
            await world.proxy.caught_up()
            await asyncio.sleep(0.01)

    async def start(self):
        await self.home.start()
        await until_subscribed(self.world.proxy)

    async def add(self, peripheral):
        self.world.proxy.devices.append(peripheral)
        return await self.client.confirm(peripheral.address)

    async def repairs(self):
        issues = (await self.client.ask("repairs/list_issues"))["issues"]
        return {
            issue["translation_key"]: issue["issue_id"]
            for issue in issues
            if issue["domain"] == "battery_gauge"
        }

    async def notifications(self):
        return str(await self.client.ask("persistent_notification/get"))

    async def reconfigure(self, device, **fields):
        start = {"handler": "battery_gauge", "entry_id": device.entry_id}
        with refused("reconfigure_successful"):
            await self.client.flow(start, fields)
        await device.until_loaded()


class Beacon(Peripheral):
    """Broadcasts whatever a test puts into `packets`."""

    def __init__(self, address, *packets):
        super().__init__(address)
        self.packets = packets
        self._began = self._now = 0

    def advance(self, now):
        self._began, self._now = self._began or now, now

    def broadcast(self, *, active):
        return [on_air(packet, self._now - self._began) for packet in self.packets]


async def shows(device, **expected):
    """Wait for each state; a number may be written in any way."""
    for key, value in expected.items():
        numbers = isinstance(value, int | float)
        await device.until(key, str(value), *([str(float(value))] if numbers else ()))


async def last_alarm(device):
    """Return when the `alarm` event last fired, with its attributes."""
    state = await device.client.request(
        "GET", f"states/{await device.entity_id('alarm')}"
    )
    return state["attributes"] | {"time": state["state"]}


async def statistics(device, key, period="hour"):
    """Return the rows by their start."""
    entity_id = await device.entity_id(key)
    found = await device.client.ask(
        "recorder/statistics_during_period",
        start_time=datetime.fromtimestamp(0, UTC).isoformat(),
        statistic_ids=[entity_id],
        period=period,
    )
    return {row["start"] / 1000: row for row in found.get(entity_id, [])}


@contextmanager
def refused(key):
    with pytest.raises(RefusedError, match=f"'{key}'"):
        yield
