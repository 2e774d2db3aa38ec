"""BatteryCheck's broadcasts: bytes in, states out."""

from homeassistant.helpers import entity_registry as er
import pytest

from tests.support.entries import listen_to
from tests.support.packets import (
    CHECK,
    captures,
    check,
    check_info,
    check_status,
    manufacturer,
)

INTRODUCTION = bytes.fromhex("00 01 070041 20 41211530310123 2a670600 00")


@pytest.fixture
async def battery(radio):
    return await listen_to(radio, "batterycheck", CHECK)


@pytest.mark.usefixtures("rare_entities")
async def test_real_captures(radio, battery):
    first, loaded, info, introduction, foreign = captures("batterycheck")
    for case in (first, info, introduction, foreign):
        radio.send(CHECK, bytes.fromhex(case["hex"]))
    reported = first["reported"]
    assert battery["voltage"] == reported["voltage_v"]
    assert battery["current"] == reported["current_a"]
    assert battery["charge_counter"] == reported["charge_counter_ah"]
    for key in (
        "state_of_charge",
        "state_of_health",
        "capacity",
        "remaining_charge",
        "low",
    ):
        assert battery[key] == "unknown"
    assert battery.repairs == {"no_state_of_charge"}
    assert battery.counters["dropped"] == 1
    assert battery.device.serial_number == "A2115010123"
    radio.send(CHECK, bytes.fromhex(loaded["hex"]))
    assert battery["current"] == loaded["reported"]["current_a"]


async def test_all_three_packets(radio, battery, clock):
    radio.send(CHECK, check_status(12.5, -8, celsius=-5))
    radio.send(CHECK, check_info(62.5, 97.25, 93))
    radio.send(CHECK, check(INTRODUCTION))
    await clock.advance(1)
    expected = {
        "power": -100,
        "temperature": -5,
        "state_of_charge": 62.5,
        "state_of_health": 93,
        "capacity": 97.25,
        "remaining_charge": 60.781,
        "capacity_energy": 1.167,
    }
    assert {key: battery[key] for key in expected} == expected
    device = battery.device
    assert (device.model, device.hw_version, device.sw_version) == (
        "BC300",
        "7.0A",
        "2.0",
    )
    assert not battery.repairs


async def test_the_name_beats_the_product_id_and_outlasts_a_restart(radio, battery):
    radio.send(CHECK, check(INTRODUCTION) + b"\x12\x09BCPRO A2115010123")
    await battery.restart()
    assert battery.device.model == "BCPRO"


async def test_the_capacity_option_serves_only_while_the_device_sends_none(
    radio, battery
):
    await battery.set_options(capacity=405)
    radio.send(CHECK, check_info(0, 0, 0))
    assert (battery["capacity"], battery["state_of_charge"]) == (405, "unknown")
    await radio.repeat(CHECK, [check_info(110, 100)], 10)
    assert (battery["capacity"], battery["state_of_charge"]) == (100, 100)
    assert not battery.repairs


@pytest.mark.parametrize(
    "message", [b"\x01" + bytes(16), b"\x01" + bytes(18), b"\x02" + bytes(17)]
)
async def test_a_bad_frame_is_dropped_and_counted(radio, battery, caplog, message):
    radio.send(CHECK, check(message))
    assert (battery["connected"], battery.counters["dropped"]) == ("off", 1)
    assert "Traceback" not in caplog.text


async def test_one_bad_field_costs_only_that_field(radio, battery):
    radio.send(CHECK, check_status(13, -2_000_000, celsius=21))
    radio.send(CHECK, check_info(127, 100, 90))
    assert (battery["voltage"], battery["temperature"], battery["state_of_health"]) == (
        13,
        21,
        90,
    )
    assert (
        battery["current"]
        == battery["power"]
        == battery["state_of_charge"]
        == "unknown"
    )
    assert battery.counters["bad_fields"] == 2


async def test_a_scan_response_does_not_repeat_the_last_reading(radio, battery):
    radio.send(CHECK, check_status())
    await radio.repeat(CHECK, [b"\x06\x09BC300", manufacturer(b"\0\0")], 70)
    assert battery["connected"] == "off"


async def test_two_proxies_count_a_packet_once(radio, battery, clock):
    second = radio.add_scanner("02:00:00:00:00:02")
    for number in range(100):
        for scanner in (None, second):
            radio.send(CHECK, check_status(uptime=number), scanner)
    assert battery.entry.runtime_data.traffic.received == 100
    await radio.repeat(CHECK, [check_status()], 3)
    for _ in range(70):
        radio.send(CHECK, check_status(), second)
        await clock.advance(1, 1)
    assert battery["connected"] == "on"


async def test_without_raw_nothing_is_lost(radio, battery):
    radio.send_parsed(CHECK, check_status())
    radio.send_parsed(CHECK, check_info())
    assert (battery["voltage"], battery["state_of_charge"]) == (13.2, 80)


async def test_the_contract(hass, radio, battery):
    await radio.repeat(CHECK, [check_status(), check_info()], 2)
    expected = {
        "voltage": ("V", "voltage", "measurement"),
        "current": ("A", "current", "measurement"),
        "power": ("W", "power", "measurement"),
        "state_of_charge": ("%", "battery", "measurement"),
        "state_of_health": ("%", None, "measurement"),
        "capacity": ("Ah", None, "measurement"),
        "remaining_charge": ("Ah", None, "measurement"),
        "time_to_empty": ("min", "duration", "measurement"),
        "time_to_full": ("min", "duration", "measurement"),
        "temperature": ("°C", "temperature", "measurement"),
        "status": (None, "enum", None),
        "energy_charged": ("kWh", "energy", "total_increasing"),
        "energy_discharged": ("kWh", "energy", "total_increasing"),
        "cycles": (None, None, "total_increasing"),
        "last_full": (None, "timestamp", None),
        "low": (None, "battery", None),
        "charging": (None, "battery_charging", None),
        "connected": (None, "connectivity", None),
        "problem": (None, "problem", None),
        "alarm_low_voltage": (None, "problem", None),
        "alarm": (None, None, None),
    }
    for key, described in expected.items():
        state = battery.state(key)
        names = ("unit_of_measurement", "device_class", "state_class")
        assert tuple(map(state.attributes.get, names)) == described, key
        assert (
            er.async_get(hass).async_get(state.entity_id).unique_id == f"{CHECK}-{key}"
        )
    assert battery.entity_id("solar_energy") is None
