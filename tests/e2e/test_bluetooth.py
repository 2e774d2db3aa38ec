"""The real captures, and warnings through a crash, in a real process."""

import asyncio
import json

from demo import replay
from demo.__main__ import play
from demo.client import eventually
from demo.devices.batterycheck import BatteryCheck
from demo.devices.batterymole import BatteryMole
from demo.world import House
from tests.support.packets import CAPTURES, CHECK, MOLE, captures


async def test_real_captures_and_their_diagnostics(world, home, tmp_path):
    reported = captures("batterycheck")[0]["reported"]
    recording = replay.load(CAPTURES / "batterycheck.json")
    # Without the second status, which would alternate with the first.
    del recording.frames[1]
    battery = await play(recording, world, home.client)
    for key in ("voltage_v", "current_a"):
        await battery.until(key.rpartition("_")[0], str(reported[key]))
    await asyncio.sleep(2.5)
    for key in ("state_of_charge", "state_of_health", "capacity"):
        assert await battery.state(key) == "unknown"
    (issue,) = (await home.client.ask("repairs/list_issues"))["issues"]
    assert issue["translation_key"] == "no_state_of_charge"
    download = await battery.diagnostics()
    assert download["data"]["counters"]["dropped_length"] >= 1
    assert world.proxy.devices[0].address not in json.dumps(download)

    (tmp_path / "download.json").write_text(json.dumps(download))
    await battery.remove()
    world.proxy.devices.clear()
    again = await play(replay.load(tmp_path / "download.json"), world, home.client)
    await again.until("voltage", str(reported["voltage_v"]))


async def test_a_battery_that_ran_low_during_a_crash_is_announced(world, home):
    house, mole = House(world.clock(), percent=35), BatteryMole(MOLE)
    world.proxy.devices += [BatteryCheck(CHECK, house), mole]
    battery, car = await home.client.confirm(CHECK), await home.client.confirm(MOLE)
    await battery.until("low", "off")
    await car.until("voltage", "12.58")
    automation = {
        "triggers": {
            "trigger": "battery.became_low",
            "target": {"device_id": battery.id},
        },
        "actions": {
            "action": "persistent_notification.create",
            "data": {"message": "Low"},
        },
    }
    await home.client.request("POST", "config/automation/config/low", automation)
    await home.stop()
    mole.present = False
    await home.start()
    await battery.until("voltage")
    await home.kill()
    house.percent = 10
    await home.start()

    async def both_messages():
        notifications = await home.client.ask("persistent_notification/get")
        messages = sorted(notification["message"] for notification in notifications)
        return messages if len(messages) > 1 else None

    built_in, own = await eventually(both_messages)
    assert own == "Low"
    assert built_in.startswith("BatteryCheck BB01 is low, at 10 %")
    assert (await car.state("voltage"), await car.state("connected")) == (
        "12.58",
        "off",
    )
