"""An owner's diagnostics, from a real process and back into one."""

import asyncio
import json

import pytest

from demo import replay
from demo.__main__ import play
from demo.client import RefusedError, eventually
from demo.devices.batlab import Batlab, Cell
from demo.devices.batlab.cell import LIFEPO4
from demo.devices.batterycheck import BatteryCheck
from demo.devices.bluebattery import FACTORY_SETTINGS, BlueBattery
from demo.wires import TcpPort
from demo.world import House
from tests.support.packets import BLUE, CHECK, NEWER
from tests.support.rvc import pack, product

pytestmark = pytest.mark.slow


async def played_again(device, name, world, home, folder):
    download = await device.diagnostics()
    (path := folder / f"{name}.json").write_text(json.dumps(download, indent=1))
    await device.remove()
    world.proxy.devices.clear()
    return download["data"], await play(replay.load(path), world, home.client)


async def test_a_bluebattery(world, home, tmp_path, capsys):
    client = home.client
    world.proxy.devices.append(blue := BlueBattery(BLUE, House(world.clock() - 4000)))
    battery = await client.confirm(BLUE)
    await battery.until("voltage", seconds=90)
    settings = await battery.act("get_settings")
    await battery.act("get_log")
    await battery.until("setting_capacity", "200.0")
    blue.settings = b"\x01\x2c" + FACTORY_SETTINGS[2:]
    scene = {"entities": {await battery.entity_id("setting_capacity"): "200.0"}}
    await client.request("POST", "services/scene/apply", scene)
    assert blue.settings == FACTORY_SETTINGS
    data, again = await played_again(battery, "blue", world, home, tmp_path)
    # The first read its settings when it was added.
    assert len(data["connections"]) == 4
    assert " failed: " not in capsys.readouterr().out
    await again.until("setting_capacity", str(float(settings["capacity"])))


async def test_a_batlab_a_bus_and_a_stranger(world, home, tmp_path):
    cell = Cell(capacity=300, curve=LIFEPO4, level=1.0003)
    port = world.plug(TcpPort(Batlab([cell], speed=30)))
    unit = await home.client.add("serial", device=port.url, model="batlab")
    await unit.until("usb_voltage")
    await unit.act("start_test", cell=1, test="grade", chemistry="lifepo4", rest=1)

    rows = product(0x8D, b"Acme*Cell 200*SN7654321**") + pack(0x8D, 1, 13.1)
    frames = [
        replay.TimedFrame(0.1, can_id.to_bytes(4) + bytes.fromhex(data))
        for can_id, data in rows
    ]
    bus = replay.Recording("lithionics", "can", {}, frames)
    battery = await play(bus, world, home.client)
    await battery.until("voltage", "13.1")
    await asyncio.sleep(2)
    _, again = await played_again(battery, "can", world, home, tmp_path)
    await again.until("voltage", "13.1")

    async def named():
        devices = await home.client.ask("config/device_registry/list")
        return ("Acme Cell 200", "000000000") in [
            (device.get("model"), device.get("serial_number")) for device in devices
        ]

    await eventually(named)

    world.proxy.devices[:] = [check := BatteryCheck(CHECK, House(world.clock()))]
    check.broadcast = lambda active: [NEWER]
    unknown = replay.Recording("batterycheck", "advertisement", {}, [])
    unknown.unrecognised = True
    battery = await replay.add_broadcaster(unknown, CHECK, home.client)
    with pytest.raises(RefusedError, match="only read"):
        await battery.act("set_battery_name", name="Boat")
    await asyncio.sleep(2)
    data, again = await played_again(battery, "unknown", world, home, tmp_path)
    assert (check.writes, data["excerpts"][-1]["why"]) == ([], "rejected: unknown")
    assert (await again.diagnostics())["data"]["config"]["unrecognised"]

    async def results():
        return (await unit.act("get_test_results"))["results"]

    [result] = await eventually(results, 240)
    assert result["reason"] == "finished"
    data, again = await played_again(unit, "batlab", world, home, tmp_path)
    assert data["connections"][0]["left_out"] > 0
    await again.until("usb_voltage")
