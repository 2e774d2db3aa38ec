"""Lithionics over a serial port, TCP, UDP and Bluetooth."""

import socket
import time

import pytest

from custom_components.battery_gauge import async_remove_config_entry_device
from demo.devices.lithionics import FFE1, Li3
from demo.wires import Cable, Ethernet, TcpPort, free_port
from demo.world import House
from tests.support.entries import add, fails_with, open_menu, submit
from tests.support.meter import Repeater, add_meter, assert_reported, live, meter
from tests.support.packets import LI3, captures


@pytest.mark.parametrize("index", [0, 1, 3, 4, 5, 6, 7])
async def test_real_lines(clock, plug, index):
    case = captures("lithionics")[index]
    wire = plug(TcpPort(Repeater(b"ERROR\r\n" + case["text"].encode())))
    battery = await add(clock, "serial", device=wire.url, model="lithionics")
    await live(clock, 3)
    assert (battery["connected"], battery.counters["dropped"]) == ("on", 0)
    assert_reported(battery, case["reported"])
    if index == 0:
        assert (battery["board_temperature"], battery["temperature"]) == (12.8, 8.9)


async def test_a_port_that_vanishes_comes_back_without_a_reload(
    clock, plug, tmp_path, caplog
):
    cable = plug(Cable(meter(), tmp_path / "port"))
    battery = await add(clock, "serial", device=str(cable.path), model="lithionics")
    await live(clock, 5)
    assert battery["state_of_charge"] == 80
    cable.unplug()
    await live(clock, 120)
    assert (battery["connected"], battery["low"]) == ("off", "off")
    assert 4 <= battery.counters["link_failures"] <= 9
    with fails_with("not_connected"):
        await battery.act("poll")
    cable.plug()
    await live(clock, 36)
    assert battery["connected"] == "on"
    assert caplog.text.count("is down") == caplog.text.count("is back") == 1


async def test_a_silent_socket_is_opened_afresh(clock, plug):
    battery, wire = await add_meter(clock, plug)
    wire.device.streaming = False
    await live(clock, 50)
    assert battery.counters["link_failures"] == 1


async def test_each_battery_id_is_a_device(hass, clock, plug):
    battery, wire = await add_meter(clock, plug)
    wire.send(meter(7).line())
    second = meter(2)
    second.house.percent = 5
    for _ in range(13):
        wire.send(second.line())
        await live(clock, 1)
    await battery.restart()
    await battery.started()
    assert [device.name for device in battery.devices] == [
        title := battery.entry.title,
        f"{title} 2",
    ]
    assert (battery["low"], battery.state("low", 1).state) == ("off", "on")
    assert battery.state("alarm", 1).attributes["event_type"] == "reserve"
    removable = [
        await async_remove_config_entry_device(hass, battery.entry, d)
        for d in battery.devices
    ]
    assert removable == [False, True]


async def test_a_wrong_voltage_range_raises_a_repair(clock, plug):
    battery, wire = await add_meter(clock, plug)
    wire.device.house.extra_amps, wire.device.settings["VR"] = -50, 1
    await live(clock, 14)
    assert battery.repairs == {"wrong_voltage_range"}
    await battery.set_options(voltage_range="high")
    await live(clock, 4)
    assert not battery.repairs


async def test_meters_share_a_udp_port(clock, plug):
    port = free_port(socket.SOCK_DGRAM)
    local = {"port": port, "listen_address": "127.0.0.1"}
    adapter = plug(Ethernet(meter(1), port))
    first = await add(clock, "udp", **local)
    other = plug(Ethernet(meter(1), port))
    other.device.house.percent = 50
    second = await add(clock, "udp", **local)
    assert (await submit(clock, await open_menu(clock, "udp"), local))["errors"] == {
        "base": "no_answer_udp"
    }
    stranger = plug(Ethernet(meter(1), port, "127.0.0.2"))
    stranger.device.house.percent = 5
    adapter.send(b"x" * 2000)
    for _ in range(3):
        adapter.send(meter(3).line())
        await live(clock, 1)
    assert (
        first["state_of_charge"],
        second["state_of_charge"],
        len(first.devices),
    ) == (80, 50, 1)
    await second.act("poll")
    with fails_with("setup_would_strand"):
        await second.act("get_settings")
    await live(clock, 1)
    assert [w.device.commands for w in (adapter, other, stranger)] == [
        [],
        ["$POLL"],
        [],
    ]
    await first.unload()
    adapter.unplug()
    other.unplug()
    other.plug()
    await live(clock, 70)
    assert (second["connected"], second["state_of_charge"]) == ("on", 50)


@pytest.fixture
async def li3(radio, clock):
    radio.devices.append(device := Li3(LI3, House(time.time())))
    await clock.advance(1)
    return await add(clock, "nearby", address=LI3), device


async def test_bluetooth_leaves_gaps_for_the_phone_app(li3, clock):
    (battery, device), connected = li3, []
    clock.listeners.append(lambda _: connected.append(device.connected))
    await clock.advance(10)
    states = battery.watch("connected")
    await clock.advance(300)
    gaps = "".join("x" if item else "." for item in connected).split("x")
    assert 20 <= max(map(len, gaps)) / 2 <= 45
    assert sum(connected) / len(connected) < 0.3
    assert (states, battery["remaining_charge"] > 100, device.writes) == ([], True, [])


async def test_bluetooth_can_stay_pause_and_recover(li3, radio, clock):
    battery, device = li3
    await battery.set_options(stay_connected=True)
    before = len(radio.connections)
    await clock.advance(100)
    assert (device.connected, len(radio.connections) - before <= 1) == (True, True)
    await battery.act("pause_for_app", duration=120)
    await clock.advance(110)
    assert (device.connected, battery["connected"]) == (False, "off")
    await clock.advance(15)
    assert battery["connected"] == "on"
    radio.connections[-1].drop()
    await clock.advance(5)
    assert device.connected


async def test_a_lost_connections_subscription_garbles_no_line(li3, radio, clock):
    battery, device = li3
    await battery.set_options(stay_connected=True)
    await clock.advance(60)
    stale = device.subscribers[FFE1]
    radio.connections[-1].drop()
    await clock.advance(5)
    fresh = device.subscribers[FFE1]
    device.subscribers[FFE1] = lambda data: (stale(data), fresh(data))
    device.house.percent = 55.0
    await clock.advance(90)
    assert battery["state_of_charge"] == pytest.approx(55, abs=1)


async def test_a_bluetooth_command_connects_at_once_and_goes_in_chunks(
    li3, radio, clock
):
    battery, device = li3
    await clock.advance(12)
    assert not device.connected
    await battery.act(
        "set_lithionics_settings", destination_ip="192.168.100.255", confirm=True
    )
    assert device.writes[1:3] == [(FFE1, b"AT+DIP=192.168.100.2"), (FFE1, b"55\r\n")]
    await clock.advance(12)
    radio.free_slot = False
    with fails_with("no_free_slot"):
        await battery.act("poll")


async def test_the_coldest_day_of_its_life_is_no_frost_today(clock, plug):
    lines = b"1399,350,350,350,349,55,60,30,80,000000\r\n"
    lines += b"$,001000,000000,095,010,0,000,000,ND1234567890\r\n"
    wire = plug(TcpPort(Repeater(lines)))
    battery = await add(clock, "serial", device=wire.url, model="lithionics")
    await live(clock, 80)
    assert battery["lowest_temperature"] < 0
    assert battery["alarm_cold_charge"] == "off"
