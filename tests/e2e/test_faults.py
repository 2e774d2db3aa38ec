"""Faults against a real process."""

import asyncio
from itertools import pairwise
import json
import random
import re
import resource
import time

import psutil
import pytest

from demo.client import Client, RefusedError, eventually
from demo.devices.batterycheck import APP, BatteryCheck
from demo.scene import Scene
from demo.wires import TcpPort
from demo.world import House
from tests.support.meter import meter
from tests.support.packets import CHECK, check

from .lapse import HOUR, statistics

pytestmark = pytest.mark.slow
TOTAL = "energy_discharged"


async def slowest_answer(client, seconds):
    slowest, end = 0, time.monotonic() + seconds
    while (asked := time.monotonic()) < end:
        await client.ask("get_config")
        slowest = max(slowest, time.monotonic() - asked)
        await asyncio.sleep(0.05)
    return slowest


async def test_links_that_come_and_go_and_fifty_reloads(world, home, tmp_path):
    scene = Scene(world, tmp_path)
    devices = await scene.add_all(home.client)
    process = psutil.Process(home.process.pid)

    async def all_connected():
        for device in devices.values():
            await device.until("connected", "on", seconds=120)

    async def reload(times):
        for _ in range(times):
            for device in devices.values():
                await home.client.request(
                    "POST", f"config/config_entries/entry/{device.entry_id}/reload"
                )
        await all_connected()
        listeners = await home.client.request("GET", "events")
        counts = sum(listener["listener_count"] for listener in listeners)
        await eventually(recorded)
        call = {"domain": "probe", "service": "count", "return_response": True}
        objects = (await home.client.ask("call_service", **call))["response"]
        return process.num_fds(), counts, objects

    async def recorded():
        return not (await home.client.ask("recorder/info"))["backlog"]

    files, listeners, objects = await reload(10)
    after = await reload(50)
    print("files, listeners and objects:", (files, listeners, objects), "then", after)
    # Collecting 600 reloads' garbage pauses whichever state write it happens to hit.
    for seconds in re.findall(r"Updating state for .* took ([\d.]+) seconds", home.log):
        assert float(seconds) <= after[2]["longest_collection"] + 0.05
        home.expected.append(f"took {seconds} seconds")
    assert after[0] <= files + 4
    assert after[1] <= listeners + 2
    assert after[2]["ours"] <= objects["ours"] * 1.1
    assert after[2]["all"] <= objects["all"] * 1.1

    await world.proxy.stop()
    for wire in world.wires:
        wire.unplug()
    await devices["caravan"].until("connected", "off", seconds=65)
    await home.stop()
    before = len(home.log)
    await home.start()
    entries = await home.client.ask("config_entries/get", domain="battery_gauge")
    assert {entry["state"] for entry in entries} == {"loaded"}
    for name in ("caravan", "meter", "bank"):
        states = [
            await devices[name].state(key) for key in ("connected", "voltage", "low")
        ]
        assert states == ["off", "unavailable", "off"]
    await asyncio.sleep(10)
    assert home.log[before:].count("[custom_components.battery_gauge") <= len(devices)
    await world.proxy.start()
    for wire in world.wires:
        wire.plug()
    await all_connected()


async def test_floods(world, home):
    world.proxy.devices.append(BatteryCheck(CHECK, House(world.clock())))
    wire = world.plug(TcpPort(meter()))
    battery = await home.client.confirm(CHECK)
    serial = await home.client.add("serial", device=wire.url, model="lithionics")
    volts = {await device.entity_id("voltage") for device in (battery, serial)}
    seen, noise = [], random.Random(1)

    def note(event):
        if event["data"]["entity_id"] in volts:
            seen.append(event["data"]["new_state"]["state"])

    await home.client.ask("subscribe_events", note, event_type="state_changed")
    process, log = psutil.Process(home.process.pid), len(home.log)
    memory = process.memory_info().rss

    async def flood():
        for turn in range(1500):
            wire.send(noise.randbytes(4096) if turn < 750 else b"7" * 16384)
            # Bluetooth has a checksum, so noise there is foreign frames.
            frames = (
                check(noise.randbytes(noise.choice((3, 17, 19, 20)))) for _ in range(16)
            )
            world.proxy.advertise((CHECK, frame) for frame in frames)
            await asyncio.sleep(0.01)

    _, slowest = await asyncio.gather(flood(), slowest_answer(home.client, 15))
    print(f"slowest answer during the flood: {slowest:.3f} s")
    wire.device.house.percent = 60
    await serial.until("state_of_charge", "60.0")
    assert all(12 < float(state) < 14.5 for state in seen)
    assert (await battery.diagnostics())["data"]["counters"]["dropped"] == 24_000
    assert process.memory_info().rss - memory < 20e6
    assert len(home.log) - log < 1000


async def test_removal_during_a_write_and_a_user_who_is_no_admin(world, home):
    world.proxy.devices.append(device := BatteryCheck(CHECK, House(world.clock())))
    client = home.client
    battery = await client.confirm(CHECK)

    # A token's 30 minutes are checked against the real clock, and ours runs behind.
    home.clock.jump(time.time() - home.clock.time())
    user = (
        await client.ask("config/auth/create", name="Guest", group_ids=["system-users"])
    )["user"]
    login = {
        "client_id": home.url,
        "handler": ["trusted_networks", None],
        "redirect_uri": home.url,
    }
    form = await (await client.http.post("/auth/login_flow", json=login)).json()
    chosen = {"client_id": home.url, "user": user["id"]}
    done = await (
        await client.http.post(f"/auth/login_flow/{form['flow_id']}", json=chosen)
    ).json()
    grant = {
        "client_id": home.url,
        "grant_type": "authorization_code",
        "code": done["result"],
    }
    guest = Client(home.url)
    await guest.open(
        (await (await client.http.post("/auth/token", data=grant)).json())[
            "access_token"
        ]
    )
    with pytest.raises(RefusedError, match="nauthorized"):
        await guest.act("restart", battery.id, confirm=True)
    await guest.close()
    assert not device.writes

    writing = asyncio.Event()
    world.proxy.on_BluetoothGATTWriteRequest = lambda message: writing.set()
    held, write = (
        device.stored[APP],
        asyncio.create_task(battery.act("set_app_settings", capacity=50)),
    )
    await writing.wait()
    await battery.remove()
    with pytest.raises(RefusedError, match="removed or reloaded"):
        await write
    assert (device.connected, device.stored[APP]) == (False, held)
    assert not list((home.folder / ".storage").glob(f"*{battery.entry_id}*"))


async def test_crashes_a_full_disk_and_clock_jumps_leave_the_statistics_whole(
    world, lapse
):
    home = lapse.home
    house = House(world.clock(), capacity=800, solar_peak=0, extra_amps=-20)
    world.proxy.devices.append(device := BatteryCheck(CHECK, house))
    battery, totals = await home.client.confirm(CHECK), []

    async def run(seconds):
        await lapse.live(seconds)
        # After a start, a total is unknown until the recorder has said where it stood.
        totals.append(float(await battery.until(TOTAL)))

    for seconds in (420, 295, 130):
        await run(seconds)
        await home.kill()
        await lapse.start()
        await run(0)

    # With no file allowed to grow, every write fails as on a full disk.
    await run(300)
    resource.prlimit(home.process.pid, resource.RLIMIT_FSIZE, (0, -1))
    await run(30)
    await run(600)
    assert totals[-1] == totals[-2]
    await home.kill()
    await lapse.start()
    await run(600)

    for jump in (-2 * HOUR, 2 * HOUR, 5 * HOUR):
        home.clock.jump(jump)
        await run(600)
    await home.stop()
    store = home.store_of(battery)
    truth = -device.amp_seconds / 3600 * house.voltage / 1000
    stored = json.loads(store.read_text())["data"]["units"][""]["energy"]["totals"][
        TOTAL
    ]
    assert stored == pytest.approx(truth, rel=0.03)

    store.write_text(store.read_text()[:100])
    home.expected += ["Could not parse JSON", "Unrecoverable error decoding storage"]
    await lapse.start()
    await run(600)
    assert totals == sorted(totals)
    assert list(store.parent.glob(f"{store.name}.corrupt*"))
    repairs = (await home.client.ask("repairs/list_issues"))["issues"]
    assert "storage_corruption" in [repair["translation_key"] for repair in repairs]

    async def compiled():
        """The recorder first works through the hours that the clock jumped."""
        found = await statistics(battery, TOTAL, "5minute")
        return max(found) > home.clock.time() - 900 and found

    rows = [row["sum"] for row in (await eventually(compiled, 120)).values()]
    assert all(0 <= later - earlier < 0.25 for earlier, later in pairwise(rows))
    assert rows[-1] == pytest.approx(totals[-1], abs=0.1)
