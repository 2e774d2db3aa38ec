"""Core's `nut` and `victron_gx` read servers on loopback, and each form is accepted."""

import pytest

from demo.client import eventually
from demo.esphome import LOOPBACK
from demo.scene import Scene

from .conftest import running
from .lapse import Lapse, shows

pytestmark = [pytest.mark.slow, pytest.mark.timeout(400)]


async def test_a_power_cut_and_a_bms_alarm_are_notified(world, tmp_path):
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
