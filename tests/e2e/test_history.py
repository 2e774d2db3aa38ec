"""Absences filled from a device's log. `HASS_DATABASE` takes a database URL."""

import asyncio
from itertools import pairwise

import pytest

from demo.client import eventually
from demo.devices.batterycheck import BatteryCheck
from demo.devices.bluebattery import BlueBattery
from demo.world import House
from tests.support.logs import logged_energy
from tests.support.packets import BLUE, CHECK

from .lapse import HOUR, statistics

pytestmark = pytest.mark.slow
KINDS = {CHECK: BatteryCheck, BLUE: BlueBattery}


async def switch_off(lapse, hours):
    """Return the whole hours that Home Assistant missed."""
    await lapse.home.stop()
    first = int(lapse.clock.time() // HOUR + 1) * HOUR
    lapse.clock.skip(hours * HOUR)
    await lapse.start()
    return range(first, first + (hours - 1) * HOUR, HOUR)


async def assert_filled(device, simulator, hours):
    charged, discharged, power = [
        await statistics(device, key)
        for key in ("energy_charged", "energy_discharged", "power")
    ]
    logged = logged_energy(simulator)
    for hour in hours:
        changes = [charged[hour]["change"], discharged[hour]["change"]]
        # A BlueBattery's day totals add what flowed both ways within a record.
        hidden = changes[0] - logged[hour][0] if type(simulator) is BlueBattery else 0
        assert hidden > -1e-3
        assert [change - hidden for change in changes] == pytest.approx(
            logged[hour], rel=0.02, abs=2e-4
        )
        net = changes[0] - changes[1]
        assert power[hour]["mean"] / 1000 == pytest.approx(net, abs=0.001)
    for rows in (charged, discharged):
        assert all(b["sum"] >= a["sum"] - 1e-6 for a, b in pairwise(rows.values()))


@pytest.mark.parametrize("time_zone", ["Australia/Adelaide"])
async def test_two_days_switched_off_leave_no_missing_hour(world, lapse):
    simulators = [
        kind(address, House(world.clock())) for address, kind in KINDS.items()
    ]
    devices = [await lapse.add(simulator) for simulator in simulators]
    await devices[1].act("set_clock")
    await lapse.live(900)
    hours = await switch_off(lapse, 48)
    await lapse.live(1500)
    for device, simulator in zip(devices, simulators, strict=True):
        print(await device.act("import_history"))
        assert (await device.act("import_history"))["filled"] == 0
        await assert_filled(device, simulator, hours)


async def test_an_automatic_import_that_is_killed_half_way(world, lapse):
    simulator = BatteryCheck(CHECK, House(world.clock()))
    battery = await lapse.add(simulator)
    await battery.set_options(import_after_gap=True)
    await lapse.live(900)
    assert not simulator.writes
    hours = await switch_off(lapse, 12)

    store = lapse.home.store_of(battery)
    await lapse.live(55)
    async with asyncio.timeout(60):
        while '"offsets"' not in store.read_text():
            await asyncio.sleep(0.002)
    await lapse.home.kill()
    assert '"offsets"' in store.read_text()
    await lapse.start()
    await lapse.live(1800)

    async def settled():
        await lapse.live(300)
        return '"offsets"' not in store.read_text()

    await eventually(settled, 90)
    await assert_filled(battery, simulator, hours)
