"""A seeded mix of all that can happen to an installation, beside the true battery.

A failure prints its steps. `UPHEAVAL_SEED` runs one seed alone.
"""

from bisect import bisect_right
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import pairwise
import os
import random
import time
from unittest.mock import patch

from homeassistant.core import callback
from homeassistant.helpers.event import async_track_state_change_event
import pytest

from custom_components.battery_gauge.runtime.storage import VersionedStore
from demo.devices.batterycheck import BatteryCheck
from demo.world import House
from tests.support.clock import wall_clock_off_by
from tests.support.entries import listen_to, reconfigure
from tests.support.packets import CHECK

from .rig import HOUR, TOTALS, Rig

VOLTS = 13.0
LAG = 660
"""A total is shown, and then compiled, up to five minutes late each."""
SLACK = 0.012
"""kWh. A change of current is found only by the next sample, 30 s later."""


@dataclass
class TrueBattery(House):
    """Its current changes only when told, so what flowed is known exactly."""

    flowed: list = field(default_factory=list)
    """Times, each with the kWh that had gone in and out by then."""

    def step(self, time):
        moved = self.current * (time - self.time) / 3600
        self.percent += moved / self.capacity * 100
        if not 4 < self.percent < 98:
            self.current = abs(self.current) * (1 if self.percent <= 4 else -1)
        total = self.flowed[-1][1] if self.flowed else 0.0
        self.flowed.append((time, total + abs(moved) * VOLTS / 1000))
        self.time = time

    def until(self, time):
        index = bisect_right(self.flowed, (time, float("inf")))
        return self.flowed[index - 1][1] if index else 0.0


class Installation(Rig):
    def __init__(self, radio, battery, device, storage, seed):
        super().__init__(radio, battery, device)
        self.house, self.storage = device.house, storage
        self.luck = random.Random(seed)
        self.backups = []
        self.unheard = []
        """Stretches whose energy may turn up in the hour that ends them."""
        self.shown = {battery.entity_id(key): [] for key in TOTALS}
        async_track_state_change_event(self.hass, list(self.shown), self.note_shown)

    @callback
    def note_shown(self, event):
        state = event.data["new_state"]
        if state and state.state not in ("unknown", "unavailable"):
            self.shown[state.entity_id].append(float(state.state))

    async def run(self, minutes):
        for _ in range(2 * minutes):
            await self.clock.advance(30, 30)
            if time.time() % 300 < 45:
                await self.recorded()

    async def miss(self, hours):
        began = time.time()
        await self.skip(hours)
        self.device.advance(time.time())
        self.unheard.append((began, time.time()))

    async def step_live(self):
        self.house.current = self.luck.choice((-40, -20, -5, 0, 10, 30))
        await self.run(self.luck.choice((1, 7, 25, 70)))

    async def step_run_flat(self):
        self.house.percent, self.house.current = 10.0, -1.0
        await self.run(2)
        assert self.battery["low"] == "on"

    async def step_dropout(self):
        began, self.device.present = time.time(), False
        await self.run(2)
        await self.miss(self.luck.choice((0.1, 1.5, 4)))
        self.unheard.append((began, time.time()))
        self.device.present = True

    async def step_restart(self):
        await self.battery.unload()
        await self.miss(self.luck.choice((0, 0.2, 3)))
        await self.battery.load()

    async def step_kill(self):
        with patch.object(VersionedStore, "async_save_and_verify", return_value=False):
            await self.battery.unload()
        await self.miss(self.luck.choice((0, 2)))
        await self.battery.load()

    async def step_monitor_loses_power(self):
        self.device.power_up()

    async def step_swap(self):
        address = f"F8:F0:05:AA:{self.luck.randrange(256):02X}:99"
        self.device = BatteryCheck(address, self.house)
        self.device.started -= 1200 * (records := self.luck.choice((0, 5000)))
        self.device._record_start = 1200 * records
        self.device.amp_seconds = records * self.luck.uniform(-100, 100)
        self.radio.devices[:] = [self.device]
        await reconfigure(self.battery, address=address)
        # The totals are unknown until the recorder has answered.
        async with self.battery.entry.runtime_data.packs.first.catching_up:
            pass

    async def step_change_sign(self):
        reversed_now = self.battery.entry.options.get("reversed_shunt", False)
        await self.battery.set_options(reversed_shunt=not reversed_now)

    async def step_boot_with_a_wrong_clock(self):
        await self.battery.unload()
        await self.miss(self.luck.choice((0, 2)))
        with wall_clock_off_by(-self.luck.choice((2 * HOUR, 9 * HOUR, 1.77e9))):
            await self.battery.load()
            await self.run(self.luck.choice((1, 20)))

    async def step_back_up(self):
        if stored := self.storage.get(self.store_key):
            self.backups.append(deepcopy(stored))

    async def step_restore_store(self):
        await self.battery.unload()
        stored = self.luck.choice([*self.backups, None])
        self.storage.pop(self.store_key)
        if stored and stored["key"] == self.store_key:
            self.storage[self.store_key] = deepcopy(stored)
        await self.battery.load()

    async def step_clear_statistics(self):
        await self.clear(*self.luck.choice((TOTALS, TOTALS[:1], TOTALS[1:])))

    async def step_remove_and_add(self):
        began = time.time()
        await self.add_again(hours=self.luck.choice((0, 3)))
        self.unheard.append((began, time.time()))

    async def step_import(self):
        await self.battery.act("import_history")

    def flowed(self, start, end):
        for began, ended in sorted(self.unheard, reverse=True):
            if began < start < ended + LAG and ended < end:
                start = began
        return self.house.until(end) - self.house.until(start - LAG)

    async def check(self):
        house = self.house
        most = house.until(time.time()) * 1.01 + SLACK
        assert sum(self.battery[key] for key in TOTALS) <= most
        assert all(shown == sorted(shown) for shown in self.shown.values())
        hours = {}
        for key in TOTALS:
            rows = await self.rows(key)
            sums = [0, *(row["sum"] for row in rows.values())]
            assert all(b >= a - 1e-5 for a, b in pairwise(sums)), (key, sums)
            for hour, row in rows.items():
                hours[hour] = hours.get(hour, 0) + row["change"]
        # Over every stretch of hours, so that a lump and its log cannot both count.
        for first in hours:
            for last in (hour for hour in hours if hour >= first):
                held = sum(kwh for hour, kwh in hours.items() if first <= hour <= last)
                true = self.flowed(first, last + HOUR)
                assert held <= true * 1.02 + SLACK, (first, last, hours)


STEPS = [name for name in vars(Installation) if name.startswith("step_")]
STEPS += ["step_live", "step_import", "step_dropout"] * 2
ONE_SEED = os.environ.get("UPHEAVAL_SEED")
RUNS = [
    *((seed, 15) for seed in range(3)),
    *(pytest.param(seed, 40, marks=pytest.mark.slow) for seed in range(100, 160)),
]


@pytest.mark.parametrize(("seed", "steps"), [(int(ONE_SEED), 40)] if ONE_SEED else RUNS)
async def test_no_energy_is_invented_and_no_warning_lost(
    recorder_mock, radio, hass_storage, seed, steps
):
    house = TrueBattery(time.time() - 3 * HOUR, 400, voltage=VOLTS, current=-10)
    radio.devices.append(device := BatteryCheck(CHECK, house))
    battery = await listen_to(radio, "batterycheck", CHECK)
    installation = Installation(radio, battery, device, hass_storage, seed)
    for _ in range(steps):
        await installation.run(1)
        step = installation.luck.choice(STEPS)
        print(f"{time.time():.0f} {step}")
        await getattr(installation, step)()
        await installation.check()
