"""Lithionics over each of its links."""

from pathlib import Path
import socket
import subprocess
import sys
import time

import can
import pytest

from custom_components.battery_gauge import async_remove_config_entry_device
from demo.devices.lithionics import FFE1, Li3
from demo.wires import Cable, Ethernet, TcpPort, free_port
from demo.world import House
from tests.support.entries import add, fails_with, open_menu, submit
from tests.support.meter import add_bus, add_meter, live, meter
from tests.support.packets import captures

LI3 = "D0:11:22:33:44:05"
ENTITY_OF = {
    "voltage_v": "voltage",
    "current_a": "current",
    "soc_pct": "state_of_charge",
    "remaining_ah": "remaining_charge",
    "modules": "modules",
    "charger_voltage_v": "charger_voltage",
    "charger_current_a": "charger_current",
    "cell_low_v": "lowest_cell_voltage",
    "cell_high_v": "highest_cell_voltage",
    "cell_mean_v": "mean_cell_voltage",
    "total_consumed_ah": "lifetime_discharge",
}
FAHRENHEIT = {
    "temperature_f": "temperature",
    "highest_temp_f": "highest_temperature",
    "lowest_temp_f": "lowest_temperature",
}


class Repeater:
    def __init__(self, text):
        self.text = text

    def advance(self, seconds):
        return self.text


def assert_reported(battery, reported):
    for name, value in reported.items():
        if name in ENTITY_OF:
            # The vendor's app drops the tenths of an amp-hour.
            slack = 0.5 if name == "remaining_ah" else 0.001
            assert battery[ENTITY_OF[name]] == pytest.approx(value, abs=slack), name
        elif name in FAHRENHEIT:
            assert battery[FAHRENHEIT[name]] == pytest.approx(
                (value - 32) / 1.8, abs=0.06
            )
    for cell, volts in enumerate(reported.get("cell_v", ()), 1):
        assert battery[f"cell_{cell}_voltage"] == volts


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


async def test_real_can_frames(radio, clock):
    cases = [case for case in captures("lithionics") if case["kind"] == "can"]
    battery = await add_bus(
        clock, "real", [(int(c["can_id"], 16), c["hex"]) for c in cases]
    )
    for case in cases:
        assert_reported(battery, case["reported"])
    keys = ("temperature", "capacity", "charger_voltage", "charger_current")
    assert [battery[key] for key in keys] == [19, 600, 14.6, 300]
    assert (battery.device.model, battery.counters["dropped"]) == ("LI3", 0)


async def test_frames_that_wait_when_the_bus_opens_do_no_harm(
    radio, clock, monkeypatch, caplog
):
    no_voltage = (0x18FF9CFA, "015d5c0148016100")
    open_bus = can.Bus

    def busy_bus(**settings):
        bus = open_bus(**settings)
        waiting = can.Message(
            arbitration_id=no_voltage[0], data=bytes.fromhex(no_voltage[1])
        )
        bus.queue.put(waiting)
        return bus

    monkeypatch.setattr(can, "Bus", busy_bus)
    battery = await add_bus(clock, "busy", [no_voltage], seconds=3)
    assert battery["state_of_charge"] == 93
    assert "Traceback" not in caplog.text


async def test_the_guides_six_messages_and_a_second_battery(radio, clock):
    frames = [
        (0x18FF98FA, "0114000000000000"),
        (0x18FF99FA, "01010d012200f000"),
        (0x18FF9AFA, "0100007b00000000"),
        (0x18FF9BFA, "01000000014b0000"),
        (0x18FF9CFA, "015d5c0148016100"),
        (0x18FF9DFA, "01fb140000000000"),
        (0x18FF99FA, "020085009000640f"),
        (0x18FF9AFA, "0107007b00000000"),
    ]
    battery = await add_bus(clock, "guide", frames)
    first = 0 if battery.entry.data["battery_id"] == 1 else 1
    expected = {
        "voltage": "26.9",
        "full_voltage": "29.0",
        "empty_voltage": "24.0",
        "current": "-12.3",
        "state_of_charge": "93.0",
        "fuel": "92.0",
        "remaining_charge": "32.8",
        "capacity": "35.3",
        "temperature": "-5.0",
        "external_temperature": "20.0",
        "alarm_reserve": "on",
        "alarm_low_voltage": "on",
    }
    assert {key: battery.state(key, first).state for key in expected} == expected
    assert float(battery.state("power", first).state) == pytest.approx(-331, abs=0.2)
    assert battery.state("voltage", 1 - first).state == "13.3"
    with fails_with("wrong_link"):
        await battery.act("poll")
    bus = {"interface": "virtual", "channel": "guide"}
    again = await submit(clock, await open_menu(clock, "can"), bus)
    assert again["reason"] == "already_configured"


def test_python_can_is_not_imported_without_a_bus():
    module = "custom_components.battery_gauge.config_flow"
    code = f"import sys, {module}; sys.exit('can' in sys.modules)"
    root = Path(__file__).parents[2]
    assert (
        subprocess.run([sys.executable, "-c", code], cwd=root, check=False).returncode
        == 0
    )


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
    one = plug(Ethernet(meter(1), port))
    first = await add(clock, "udp", **local)
    other = plug(Ethernet(meter(1), port))
    other.device.house.percent = 50
    second = await add(clock, "udp", **local)
    assert (await submit(clock, await open_menu(clock, "udp"), local))["errors"] == {
        "base": "no_answer_udp"
    }
    stranger = plug(Ethernet(meter(1), port, "127.0.0.2"))
    stranger.device.house.percent = 5
    one.send(b"x" * 2000)
    for _ in range(3):
        one.send(meter(3).line())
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
    assert [w.device.commands for w in (one, other, stranger)] == [[], ["$POLL"], []]
    await first.unload()
    one.unplug()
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
    gaps = "".join("x" if one else "." for one in connected).split("x")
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
