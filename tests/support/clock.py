"""Frozen time that a test moves on. The event loop's timers follow it."""

import asyncio
from contextlib import contextmanager
import select
import time
from unittest.mock import patch

from pytest_homeassistant_custom_component.components.recorder.common import (
    async_recorder_block_till_done,
)


class Clock:
    def __init__(self, hass, freezer):
        self.hass = hass
        self.freezer = freezer
        # In debug mode the loop would log every step as a slow callback.
        hass.loop.set_debug(False)
        self.listeners = []
        """Called with the length of each step."""

    async def advance(self, seconds, step=0.5):
        while seconds > 1e-6:
            self.freezer.tick(moved := min(step, seconds))
            seconds -= moved
            await settle()
            for listener in list(self.listeners):
                listener(moved)
        await settle()

    async def wait_for(self, awaitable, limit=900, step=0.25):
        """Let time pass until something that sleeps or times out is done."""
        task = asyncio.ensure_future(awaitable)
        for _ in range(round(limit / step)):
            await self.catch_up()
            if task.done():
                return task.result()
            await self.advance(step, step)
        task.cancel()
        raise AssertionError(f"Not done after {limit} s")

    async def catch_up(self):
        """Give other threads and sockets a moment of real time."""
        for _ in range(3):
            select.select([], [], [], 0.001)
            await settle()
            jobs = [
                job for job in self.hass._tasks if not isinstance(job, asyncio.Task)
            ]
            if jobs:
                await asyncio.wait(jobs)
            if recorder := self.hass.data.get("recorder_instance"):
                await async_recorder_block_till_done(recorder.hass)


async def settle():
    for _ in range(4):
        await asyncio.sleep(0)


@contextmanager
def wall_clock_off_by(seconds):
    """Set the wall clock that devices are given, and leave the monotonic one."""
    with patch("custom_components.battery_gauge.runtime.packs.time") as wall:
        wall.time = lambda: time.time() + seconds
        yield
