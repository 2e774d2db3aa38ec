"""Lithionics' real captures, its links and its commands, in a real process."""

import asyncio
from itertools import pairwise
import socket

import pytest

from demo.client import Device, eventually
from demo.devices.lithionics import _RANGES, FFE1, Li3
from demo.esphome import LOOPBACK
from demo.wires import Cable, Ethernet, TcpPort, free_port
from demo.world import House
from tests.support.meter import ENTITY_OF, FAHRENHEIT, Repeater, meter
from tests.support.meter import assert_reported as assert_shown
from tests.support.packets import LI3, captures

from .lapse import refused, shows

pytestmark = pytest.mark.slow


class Player(Li3):
    """Sends one captured line."""

    def advance(self, time):
        self._send(self.text)


async def assert_reported(device, reported):
    keys = [(ENTITY_OF | FAHRENHEIT).get(name) for name in reported]
    keys += [f"cell_{n}_voltage" for n, _ in enumerate(reported.get("cell_v", ()), 1)]
    states = {key: float(await device.until(key)) for key in filter(None, keys)}
    assert_shown(states, reported)


async def test_every_capture_shows_its_readings(world, home, tmp_path):
    client, cases = home.client, captures("lithionics")
    for number, case in enumerate(cases):
        if case["reported"] and "text" in case:
            player = Player(f"D0:11:22:33:55:{number:02X}", None)
            player.text = b"ERROR\r\n" + case["text"].encode()
            world.proxy.devices.append(player)
            battery = await client.confirm(player.address)
            await assert_reported(battery, case["reported"])
            await battery.remove()
    assert FFE1 not in player.subscribers

    frames = [case for case in cases if case["kind"] == "can"]
    adapter = Repeater("".join(f"T{f['can_id']}8{f['hex']}\r" for f in frames).encode())
    adapter.receive = lambda data: b""
    cable = world.plug(Cable(adapter, tmp_path / "can"))
    bus = await client.add("can", interface="slcan", channel=str(cable.path))
    for case in frames:
        await assert_reported(bus, case["reported"])
    await shows(bus, temperature=19, capacity=600, charger_voltage=14.6)


async def test_bluetooth_leaves_room_for_the_phone_app(world, lapse):
    li3 = Li3(LI3, House(world.clock()))
    battery = await lapse.add(li3)

    async def connected_for(seconds):
        log = ""
        for _ in range(seconds):
            await lapse.live(1, step=1)
            await asyncio.sleep(0.03)
            log += "c" if li3.connected else "."
        return log

    log = await connected_for(150)
    visits = [n for n, pair in enumerate(pairwise(log)) if pair == (".", "c")]
    assert len(visits) >= 3
    assert "." * 45 not in log
    assert log.count("c") < len(log) / 3
    await battery.set_options(stay_connected=True)
    assert (await connected_for(70)).endswith("c" * 50)
    await battery.act("pause_for_app", duration=100)
    log = await connected_for(120)
    assert "." * 80 in log
    assert log.endswith("c")


async def test_shared_links_and_commands(world, lapse, monkeypatch):
    client = lapse.client
    wire = world.plug(TcpPort(first := meter()))
    battery = await client.add("serial", device=wire.url, model="lithionics")
    await shows(battery, state_of_charge=80, alarm_reserve="off")
    celsius = float(await battery.state("temperature"))

    with refused("confirm_power_off"):
        await battery.act("set_battery_power", power=False)
    assert not first.commands
    for power in (False, True):
        assert await battery.act("set_battery_power", power=power, confirm=True) == {
            "confirmed": True
        }
    with monkeypatch.context() as patch, refused("setting_refused"):
        patch.setitem(_RANGES, "AH", (1, 100))
        await battery.act("set_lithionics_settings", capacity=300)
    assert (first.commands[-1], first.in_setup) == ("AT+END", False)

    await battery.act("set_stream", enabled=False, duration=30)
    await lapse.live(20)
    assert not first.streaming
    await lapse.live(20)
    assert first.streaming

    await battery.act(
        "set_lithionics_settings", temperature_unit="celsius", battery_id=4
    )
    first.house.percent = 70
    await lapse.live(70)
    await shows(battery, state_of_charge=70)
    assert float(await battery.state("temperature")) == pytest.approx(celsius, abs=1)

    async def devices():
        found = await client.ask("config/device_registry/list")
        return [
            device["id"]
            for device in found
            if device["config_entry_id"] == battery.entry_id
        ]

    assert await devices() == [battery.id]
    second = meter(2)
    second.house.percent = 5

    async def second_device():
        wire.send(second.line())
        return set(await devices()) - {battery.id}

    (other,) = await eventually(second_device)
    await shows(Device(client, battery.entry_id, other), alarm_reserve="on")
    await shows(battery, alarm_reserve="off")

    local = {"listen_address": LOOPBACK, "port": free_port(socket.SOCK_DGRAM)}
    meters = []
    for sender, percent in (("127.0.0.2", 30), ("127.0.0.3", 60)):
        wire = world.plug(Ethernet(meter(), local["port"], sender))
        wire.device.house.percent = percent
        meters.append((await client.add("udp", **local), wire.device))
        await shows(meters[-1][0], state_of_charge=percent)
    await meters[1][0].act("poll")
    with refused("setup_would_strand"):
        await meters[1][0].act("get_settings")
    await lapse.live(5)
    assert [device.commands for _, device in meters] == [[], ["$POLL"]]
    await shows(meters[0][0], state_of_charge=30)
