"""The demo's home in time lapse: quiet on an ordinary day, and truthful in a cut."""

import pytest

from demo.devices.peers import HomeBattery
from demo.scene import ADOPTED
from demo.world import RESERVE, Home

from .lapse import HOUR, shows

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1500)]


async def test_three_days_and_a_cut(world, lapse):
    client, house = lapse.client, Home(world.clock(), percent=65.0, seed=9)
    world.proxy.devices.append(inverter := HomeBattery("E0:00:00:00:00:07", house))
    peer = await client.add_peer("bthome", inverter.address)
    battery = await client.adopt(peer, **ADOPTED["home"])
    await battery.set_options(reserve=RESERVE, grid_entity=await peer.entity_id("plug"))
    await client.automate("warnings", device=battery.id)
    lowest = 100
    for _ in range(3 * 24 - 14):
        await lapse.live(HOUR, 20)
        lowest = min(lowest, house.percent)
        assert await lapse.notifications() == "[]"
    assert (lowest, await lapse.repairs()) == (pytest.approx(RESERVE, abs=1), {})
    measured = float(await battery.state("measured_capacity"))
    assert measured == pytest.approx(house.capacity * 4 * 13.05 / 1000, rel=0.05)

    house.grid, house.solar_peak = False, 0.0
    await lapse.live(60)
    await shows(battery, alarm_grid_lost="on", low_expected="on")
    promised, minutes = float(await battery.state("backup_time")), 0
    assert "power" in (await lapse.notifications()).lower()
    while house.percent > 1.5:
        await lapse.live(600, 20)
        minutes += 10
    print(f"{measured=} {promised=} {minutes=}")
    assert promised == pytest.approx(minutes, rel=0.25)
    await shows(battery, low="on")
