"""The demo's scene: every device, every action, history and the Energy dashboard."""

import asyncio
from contextlib import suppress
import sys

import pytest

from custom_components.battery_gauge.catalog import PROFILES
from demo.client import Client, RefusedError
from demo.dashboard import create_dashboards
from demo.harness import ROOT
from demo.scene import Scene
from demo.wires import free_port

FIELDS = {
    "set_app_settings": {"capacity": 210},
    "set_sampling_parameters": {"stable_time": 60},
    "set_battery_name": {"name": "Caravan"},
    "set_bluebattery_settings": {
        "tail_delay": 240,
        "relay_timer_1_on": "06:30",
        "confirm": True,
    },
    "set_log_type": {"log_type": 3},
    "set_true_rms": {"enabled": True},
    "set_lithionics_settings": {"capacity": 210},
    "set_battery_power": {"power": True},
    "set_stream": {"enabled": False, "duration": 1},
    "set_soc": {"state_of_charge": 70},
}


async def run_every_action(device, profile):
    # Restarting and clearing lose the log, so they come after the import.
    actions = sorted(
        PROFILES[profile].actions.items(), key=lambda item: item[1].confirm
    )
    responses = {}
    for name, action in actions:
        fields = FIELDS.get(name, {}) | ({"confirm": True} if action.confirm else {})
        if action.refuses or name == "pause_for_app":
            with pytest.raises(RefusedError, match="cannot"):
                await device.act(name)
        else:
            responses[name] = await device.act(name, **fields)
    return responses


async def test_the_whole_scene(world, home, tmp_path):
    scene = Scene(world, tmp_path)
    client = home.client
    devices = await scene.add_all(client)
    for name in devices.keys() - {"batlab", "blank"}:
        await devices[name].until("state_of_charge", seconds=90)
    assert await devices["blank"].state("state_of_charge") == "unknown"

    caravan, camper, meter, _ = await asyncio.gather(
        run_every_action(devices["caravan"], "batterycheck"),
        run_every_action(devices["camper"], "bluebattery"),
        run_every_action(devices["meter"], "lithionics"),
        run_every_action(devices["gauge"], "gauge"),
    )
    assert caravan["set_app_settings"]["after"]["capacity"] == 210
    assert camper["set_bluebattery_settings"]["after"]["relay_timer_1_on"] == "06:30:00"
    assert "AH=200" in meter["get_settings"]["text"]
    assert (
        min(caravan["import_history"]["filled"], camper["import_history"]["filled"])
        >= 72
    )
    assert not scene.caravan.connected
    assert not scene.camper.connected
    assert "AH=" in (await devices["boat"].act("get_settings"))["text"]

    await create_dashboards(client, devices)
    validation = await client.ask("energy/validate")
    assert validation["energy_sources"] == [[]] * 3
    assert await client.ask("recorder/validate_statistics") == {}

    scene.cable.unplug()
    await asyncio.sleep(1)
    scene.cable.device.house.percent = 55
    scene.cable.plug()
    await devices["meter"].until("state_of_charge", "55.0")


@pytest.mark.slow
async def test_the_demo_survives_a_restart_from_the_menu(tmp_path, socket_enabled):
    port, folder = free_port(), tmp_path / "demo"
    demo = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "demo", "--port", str(port), "--folder", folder),
        cwd=ROOT,
        stdout=asyncio.subprocess.PIPE,
    )

    async def when_ready(action):
        await demo.stdout.readuntil(b"Ready")
        client = Client(f"http://127.0.0.1:{port}")
        await client.open((folder / "token").read_text())
        entries = await client.ask("config_entries/get", domain="battery_gauge")
        [caravan] = [
            entry for entry in entries if entry["title"] == "BatteryCheck 0001"
        ]
        await (await client.device(caravan["entry_id"])).until("connected", "on")
        with suppress(RefusedError):
            await client.ask("call_service", domain="homeassistant", service=action)
        await client.close()

    try:
        await when_ready("restart")
        await when_ready("stop")
        assert b"has stopped" in (await demo.communicate())[0]
    finally:
        if demo.returncode is None:
            demo.terminate()
            await demo.wait()
