"""All four blueprints on a real Home Assistant process, which is killed and stopped."""

import json

import pytest

from demo.client import eventually
from demo.devices.lithionics import Meter
from demo.wires import TcpPort
from demo.world import DAY, House
from tests.support.packets import CHECK, check_info, check_status

from .lapse import HOUR, Beacon
from .start import home_in

GENERATOR, FRIDGE = "input_boolean.generator", "input_boolean.fridge"
HELPERS = """\
input_boolean:
  generator:
  fridge:
    name: Fridge
"""
INPUTS = {
    "warnings": {},
    "full_charge_reminder": {},
    "generator": {"generator_switch": GENERATOR},
    "load_shedding": {"loads": [FRIDGE]},
}


async def test_the_blueprints_through_a_power_cut(world, tmp_path):
    house = House(world.clock(), percent=60, solar_peak=0)
    home = home_in(world, tmp_path / "config", yaml=HELPERS)
    client, storage = home.client, home.folder / ".storage"

    async def turn_on(entity_id):
        data = {"entity_id": entity_id}
        await client.request("POST", "services/input_boolean/turn_on", data)

    async def until(entity_id, state):
        async def reached():
            states = await client.ask("get_states")
            return (entity_id, state) in ((s["entity_id"], s["state"]) for s in states)

        await eventually(reached, 40)

    async def until_shown(*texts):
        async def shown():
            notifications = str(await client.ask("persistent_notification/get"))
            return all(text in notifications for text in texts)

        await eventually(shown)

    async def installed():
        listed = await client.ask("blueprint/list", domain="automation")
        wanted = [f"battery_gauge/{name}.yaml" for name in INPUTS]
        wanted.append("homeassistant/motion_light.yaml")
        return all("metadata" in listed.get(path, {}) for path in wanted)

    async def registered():
        files = [storage / f"core.{kind}_registry" for kind in ("device", "entity")]
        return all(path.exists() and battery.id in path.read_text() for path in files)

    async with home:
        port = world.plug(TcpPort(Meter(house)))
        battery = await client.add("serial", device=port.url, model="lithionics")
        await battery.until("state_of_charge")
        await eventually(installed)
        await turn_on(FRIDGE)
        for name, inputs in INPUTS.items():
            await client.automate(name, device=battery.id, **inputs)
        for name in INPUTS:
            await until(f"automation.{name}", "on")

        house.percent = 15
        await until_shown("battery low", "Switched off: Fridge.")
        await until(GENERATOR, "on")
        await until(FRIDGE, "off")

        await eventually(registered)
        # So that the helper stays on through the kill, as a real relay would.
        await client.request(
            "POST", "services/homeassistant/save_persistent_states", {}
        )
        await home.kill()
        house.percent = 60
        await home.start()
        await until_shown("running when Home Assistant started")
        await until(GENERATOR, "off")
        await until(FRIDGE, "on")

        await turn_on(GENERATOR)
        await home.stop()
        restored = (storage / "core.restore_state").read_text()
        states = {
            saved["state"]["entity_id"]: saved["state"]["state"]
            for saved in json.loads(restored)["data"]
        }
        assert states[GENERATOR] == "off"
        assert home.complaints() == []
        assert "homeassistant.components.automation" not in home.log
        assert "homeassistant.helpers.template" not in home.log


@pytest.mark.slow
@pytest.mark.parametrize("yaml", [HELPERS], ids=["helpers"])
async def test_the_limits_of_a_run_silence_and_reminders(world, lapse):
    client = lapse.client
    beacon = Beacon(CHECK, check_status(), check_info(60))
    battery = await lapse.add(beacon)
    await battery.until("state_of_charge")
    run = {"maximum_run_minutes": 20, "minimum_run_minutes": 10, "rest_minutes": 5}
    run |= {"generator_switch": GENERATOR, "inhibit_switches": [FRIDGE]}
    for name, inputs in (
        ("generator", run),
        ("warnings", {"reminder_hours": 1}),
        ("full_charge_reminder", {}),
    ):
        await client.automate(name, device=battery.id, **inputs)

    async def running_after(minutes, percent=None, amps=30):
        beacon.packets = (
            [check_status(amps=amps), check_info(percent)] if percent else []
        )
        await lapse.live(minutes * 60)
        return (await client.request("GET", f"states/{GENERATOR}"))["state"] == "on"

    assert await running_after(1, 25, amps=-5)
    assert not await running_after(2, 25, amps=-5)
    assert "not running" in await lapse.notifications()
    assert await running_after(6, 25)
    assert await running_after(5, 100)
    assert not await running_after(5, 100)
    assert await running_after(23, 25)
    assert not await running_after(3, 25)
    assert "maximum" in await lapse.notifications()
    assert await running_after(6, 25)
    assert not await running_after(4)
    await client.request(
        "POST", "services/input_boolean/turn_on", {"entity_id": FRIDGE}
    )
    assert not await running_after(14)
    assert "not been heard" in await lapse.notifications()

    assert not await running_after(2, 15)
    await client.request("POST", "services/persistent_notification/dismiss_all", {})
    await running_after(50, 15)
    assert "battery low" not in await lapse.notifications()
    await running_after(12, 15)
    assert "battery low" in await lapse.notifications()

    await lapse.home.stop()
    lapse.clock.skip(8 * DAY - (lapse.clock.time() - 10 * HOUR) % DAY + DAY)
    await lapse.start()
    await running_after(16, 60)
    assert "since the battery was last full: " in await lapse.notifications()
