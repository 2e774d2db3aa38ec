"""A device that is heard but not understood can be added, and is only read."""

import time

from demo import replay
from demo.devices.batterycheck import BatteryCheck
from demo.devices.lithionics import Li3
from demo.world import House
from tests.support.diagnostics import download
from tests.support.entries import Battery, fails_with, filled, open_menu, submit
from tests.support.packets import BLUE, CHECK, NEWER, check_status


async def add_anyway(clock, address, model):
    form = await submit(clock, await open_menu(clock, "nearby"), {"address": address})
    assert (form["step_id"], filled(form)) == ("unrecognised", {"model": model})
    return Battery(clock, (await submit(clock, form, filled(form)))["result"])


async def test_it_is_read_only_until_a_frame_has_decoded(radio, clock, tmp_path):
    radio.devices.append(device := BatteryCheck(CHECK, House(time.time())))
    device.broadcast = lambda active: [NEWER]
    await clock.advance(1)
    listed = (await open_menu(clock, "nearby"))["data_schema"].schema["address"]
    assert [option["label"] for option in listed.config["options"]] == [
        f"BC300? ({CHECK})"
    ]
    battery = await add_anyway(clock, CHECK, "batterycheck")
    await battery.restart()
    await battery.started()
    assert (await battery.act("get_settings"))["capacity"] == 200
    radio.send(CHECK, check_status(celsius=-100))
    for action, fields in (("set_app_settings", {"capacity": 100}), ("get_status", {})):
        with fails_with("read_only"):
            await battery.act(action, **fields)
    assert device.writes == []
    data, _, _, path = await download(battery, tmp_path)
    assert data["counters"]["dropped_unknown"] > 0
    assert replay.load(path).unrecognised
    await radio.repeat(CHECK, [check_status()], 2)
    assert (await battery.act("set_app_settings", capacity=100))["changed"]


async def test_it_is_not_paired_with(radio, clock):
    radio.devices.append(device := BatteryCheck(CHECK, House(time.time())))
    device.broadcast = lambda active: [NEWER]
    await clock.advance(1)
    battery = await add_anyway(clock, CHECK, "batterycheck")

    def refuse(*_):
        raise OSError("Insufficient authentication")

    radio.on_operation = refuse
    with fails_with("read_only"):
        await battery.act("get_settings")
    assert radio.connections[0].pairings == 0


async def test_a_battery_whose_lines_are_not_understood(radio, clock, tmp_path):
    radio.devices.append(device := Li3(BLUE, House(time.time())))
    notify = device.notify
    device.notify = lambda uuid, data: notify(uuid, b"what is this\r\n")
    await clock.advance(1)
    battery = await add_anyway(clock, BLUE, "lithionics")
    await clock.advance(5)
    with fails_with("read_only"):
        await battery.act("get_settings")
    assert b"xxxx xx xxxx\r\n" in (await download(battery, tmp_path))[2]
    device.notify = notify
    await clock.advance(40)
    assert (battery["connected"], device.writes) == ("on", [])
    await battery.act("poll")
    assert len(device.writes) == 1
