"""Core's `nut` and `victron_gx` read servers on loopback, and each form is accepted."""

import pytest

from demo.client import eventually
from demo.esphome import LOOPBACK
from demo.scene import Scene

from .browser import Browser, what_is_missing
from .conftest import running
from .lapse import Lapse, last_alarm, shows

pytestmark = [pytest.mark.slow, pytest.mark.timeout(400)]


async def test_a_power_cut_a_bms_alarm_and_the_sources(world, tmp_path):
    scene = Scene(world, tmp_path)
    world.proxy.devices.clear()
    async with running(world, tmp_path) as home:
        client, lapse = home.client, Lapse(home, world)
        nut = await client.add_server("nut", LOOPBACK, scene.nut.port)
        await client.add_server("victron_gx", LOOPBACK, scene.mqtt.port)
        # A first battery loads the integration, which then offers the other.
        ups = await client.adopt(nut)

        async def offer():
            await lapse.live(5)
            flows = await client.ask("config_entries/flow/progress")
            return next((f for f in flows if f["handler"] == "battery_gauge"), None)

        entry = await client.flow(await eventually(offer), {})
        cabin = await client.device(entry["entry_id"])
        await lapse.live(30)
        await shows(ups, state_of_charge=100, problem="off")
        await shows(cabin, problem="off", alarm_source="off")

        scene.ups.mains = False
        scene.gx.low_cell_alarm = 2
        # Short steps, so that no request of `nut` times out by the skipped time.
        await lapse.live(300, step=2)
        await shows(ups, alarm_grid_lost="on")
        soc = float(await ups.state("state_of_charge"))
        backup_time = await ups.state("backup_time")
        assert backup_time != "unknown", (soc, home.log[-3000:])
        assert float(backup_time) == pytest.approx(soc / 6, abs=3)
        sidebar = await lapse.notifications()
        assert "Power cut" in sidebar
        assert "Low cell voltage: alarm" in sidebar

        house = scene.gx.house
        house.solar_peak, house.extra_amps, house.heater_amps = 0.0, 30.0, 10.0
        await lapse.live(420, step=2)
        await shows(cabin, solar_power=0)
        alternator = float(await cabin.state("alternator_power"))
        assert alternator == pytest.approx(30 * house.voltage, rel=0.05)
        # The fridge and the inverter come and go, and the heater stays.
        assert float(await cabin.state("consumption_power")) > 10 * house.voltage
        assert float(await cabin.state("alternator_energy")) > 0
        assert float(await cabin.state("consumption_energy")) > 0
        await totals_fit_the_energy_dashboard(client, cabin)
        if not what_is_missing():
            await card_shows_the_split(home, cabin)


async def totals_fit_the_energy_dashboard(client, battery):
    solar = {
        "type": "solar",
        "stat_energy_from": await battery.entity_id("alternator_energy"),
        "stat_rate": await battery.entity_id("alternator_power"),
    }
    loads = {"stat_consumption": await battery.entity_id("consumption_energy")}
    await client.ask(
        "energy/save_prefs", energy_sources=[solar], device_consumption=[loads]
    )
    validation = await client.ask("energy/validate")
    assert validation["energy_sources"] == validation["device_consumption"] == [[]]


async def card_shows_the_split(home, battery):
    path = "the-cabin"
    await home.client.ask("lovelace/dashboards/create", url_path=path, title="Cabin")
    card = {"type": "custom:battery-gauge-card", "device_id": battery.id}
    config = {"views": [{"cards": [card]}]}
    await home.client.ask("lovelace/config/save", url_path=path, config=config)
    async with Browser() as page:
        await page.follow_clock(home)
        await page.do("", "goto", f"{home.url}/{path}")
        split = r"Solar today.*Alternator today.*Consumed today"
        await page.shows("battery-gauge-card .body", split, 60)


async def test_the_demos_bank_stays_balanced(world, lapse, tmp_path):
    scene, client = Scene(world, tmp_path), lapse.client
    world.proxy.devices.clear()
    members = [
        await client.add("serial", device=str(scene.cable.path), model="lithionics"),
        await client.add("udp", port=scene.ethernet.port, listen_address=LOOPBACK),
    ]
    ids = [member.id for member in members]
    bank = await client.add("bank", name="Bank", members=ids, wiring="parallel")
    for _ in range(12):
        await lapse.live(300)
        await shows(bank, connected="on", alarm_imbalance="off")
    assert (await last_alarm(bank))["event_type"] != "imbalance"
