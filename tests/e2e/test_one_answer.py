"""A home battery's tile in Chromium: in a power cut, in kW, and once it is silent."""

import pytest

from demo.client import DOMAIN
from demo.devices.peers import HomeBattery
from demo.scene import ADOPTED
from demo.world import Home

from .browser import Browser, what_is_missing
from .lapse import shows

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(bool(what_is_missing()), reason=what_is_missing()),
    pytest.mark.timeout(600),
]

TILE = "battery-gauge-overview article"


async def test_a_cut_and_then_silence(world, lapse):
    client, house = lapse.client, Home(world.clock(), percent=65.0, seed=9)
    house.solar_peak = 0.0
    world.proxy.devices.append(inverter := HomeBattery("E0:00:00:00:00:07", house))
    peer = await client.add_peer("bthome", inverter.address)
    battery = await client.adopt(peer, **ADOPTED["home"])
    await battery.set_options(grid_entity=await peer.entity_id("plug"))
    await client.ask(
        "config/entity_registry/update",
        entity_id=await battery.entity_id("power"),
        options_domain="sensor",
        options={"unit_of_measurement": "kW"},
    )
    path = "one-answer"
    await client.ask("lovelace/dashboards/create", url_path=path, title="Batteries")
    config = {"strategy": {"type": "custom:battery-gauge"}}
    await client.ask("lovelace/config/save", url_path=path, config=config)
    house.grid = False
    await lapse.live(360, 10)
    await shows(battery, alarm_grid_lost="on", low_expected="on", full_at="unknown")
    assert "load, the battery will last about" in await lapse.notifications()

    async with Browser() as page:
        await page.follow_clock(lapse.home)
        await page.do("", "goto", f"{lapse.home.url}/{path}")
        power = r"(\d{3} W|\d\.\d kW) out"
        await page.shows(TILE, rf"{power}.*lasts about \d+ h.* at this load", 60)
        assert "Low" not in await page.text(TILE)
        await page.do(f"{TILE} button:text-is('Acknowledge')", "click")
        await page.shows(TILE, "Acknowledged")
        await page.do("", "goto", "about:blank")

        disable = {"entry_id": peer.entry_id, "disabled_by": "user"}
        await client.ask("config_entries/disable", **disable)
        await lapse.live(1800, 60)
        await page.follow_clock(lapse.home)
        await page.do("", "goto", f"{lapse.home.url}/{path}")
        await page.shows(TILE, "Silent.*Acknowledge Snooze", 60)
        await page.do(f"{TILE} button:text-is('Acknowledge')", "click")
        await page.shows(TILE, "Silent.*Acknowledged")

        await page.do("", "goto", f"{lapse.home.url}/{path}/battery-{battery.id}")
        await page.do("battery-gauge-history", "waitFor")
        seen = await page.do("", "seen")
        assert [error for error in seen["errors"] if DOMAIN in error] == []
