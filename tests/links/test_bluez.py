"""Every Bluetooth device through a Raspberry Pi's own adapter."""

import time
from unittest.mock import patch

from homeassistant.components import bluetooth
from homeassistant.components.bluetooth import BluetoothScanningMode
import pytest

from demo.devices.batterycheck import BatteryCheck
from demo.devices.batterymole import BatteryMole
from demo.devices.bluebattery import BlueBattery
from demo.devices.lithionics import Li3
from demo.world import House
from tests.support.bluez import BlueZ
from tests.support.entries import add, fails_with, listen_to, open_menu
from tests.support.packets import BLUE, BLUE_ADVERT, CHECK, MOLE, blue


@pytest.fixture
async def bluez(freezer, hass, clock, enable_custom_integrations, enable_bluetooth):
    for entry in hass.config_entries.async_entries("bluetooth"):
        await hass.config_entries.async_unload(entry.entry_id)
    with BlueZ(hass, clock) as radio:
        yield radio
        for entry in hass.config_entries.async_entries("battery_gauge"):
            await clock.wait_for(hass.config_entries.async_unload(entry.entry_id))


def basic(volts, amps=-1.0):
    current = round(amps * 125).to_bytes(2, signed=True).hex()
    return blue(f"{round(volts * 100):04x} 04ec {current} {80:02x}")


@pytest.mark.parametrize("kind", [BatteryCheck, BlueBattery, Li3])
async def test_it_is_found_heard_and_reached(bluez, clock, kind):
    bluez.devices.append(device := kind(CHECK, House(time.time() - 600)))
    await clock.advance(2)
    battery = await add(clock, "nearby", address=CHECK)
    for _ in range(20):
        await clock.advance(30, 1)
        assert battery["state_of_charge"] == pytest.approx(
            device.house.percent, abs=1.6
        )
    assert (battery["connected"], battery.repairs) == ("on", set())
    assert await battery.act("get_settings")


async def test_a_bluebattery_that_alternates_goes_on_being_read(bluez):
    battery = await listen_to(bluez, "bluebattery", BLUE)
    await bluez.repeat(BLUE, [basic(12.80), basic(12.81)], 600)
    assert (battery["voltage"], battery["current"]) == (
        pytest.approx(12.8, abs=0.011),
        -1,
    )
    assert (battery["connected"], battery.repairs) == ("on", set())


async def test_what_cannot_be_told_apart_is_not_shown_and_the_repair_says_why(bluez):
    battery = await listen_to(bluez, "bluebattery", BLUE)
    for packet in (basic(13.2, 0), basic(12.6, -60)):
        await bluez.repeat(BLUE, [packet], 3)
    await bluez.repeat(BLUE, [basic(13.2, 0)], 200)
    assert (battery["current"], battery["state_of_charge"]) == ("unavailable", 80)
    assert battery.repairs == {"newest_hidden"}
    await bluez.repeat(BLUE, [basic(13.19, 0)], 2)
    assert (battery["current"], battery.repairs) == (0, set())


async def test_an_old_entry_is_not_read_again_while_the_scan_is_passive(bluez):
    battery = await listen_to(bluez, "bluebattery", BLUE)
    await bluez.repeat(BLUE, [basic(12.8)], 3)
    bluez.set_mode(BluetoothScanningMode.PASSIVE)
    await bluez.repeat(BLUE, [BLUE_ADVERT], 200, 5)
    assert (battery["connected"], battery.repairs) == ("off", {"passive_scanning"})


async def test_a_hidden_version_can_be_entered(bluez, clock):
    bluez.devices.append(BlueBattery(BLUE, House(time.time())))
    battery = await listen_to(bluez, "bluebattery", BLUE)
    await clock.advance(2)
    with fails_with("firmware_unknown"):
        await battery.act("set_true_rms", enabled=True)
    await battery.set_options(firmware_version=419)
    assert await battery.act("set_true_rms", enabled=True) == {"true_rms": True}


@pytest.mark.parametrize(
    "mode", [BluetoothScanningMode.AUTO, BluetoothScanningMode.PASSIVE]
)
async def test_a_batterymoles_owner_is_told_what_to_change(bluez, clock, mode):
    bluez.devices.append(BatteryMole(MOLE))
    bluez.set_mode(mode)
    battery = await listen_to(bluez, "batterymole", MOLE)
    await clock.advance(140, 1)
    assert (battery["connected"], battery.repairs) == ("off", {"passive_adapter"})
    bluez.set_mode(BluetoothScanningMode.ACTIVE)
    await clock.advance(20)
    assert (battery["state_of_charge"], battery["voltage"]) == (86, "unknown")
    assert battery.repairs == {"no_raw_packets"}


async def test_the_list_of_nearby_devices_asks_for_an_active_scan(bluez, clock):
    async def scan(hass, seconds):
        bluez.send(BLUE, basic(12.8))

    with patch.object(bluetooth, "async_request_active_scan", scan):
        form = await open_menu(clock, "nearby")
    assert not form["errors"]


@pytest.mark.parametrize("name", ["Li3-000000001", "Li5-1"])
async def test_every_generation_of_lithionics_name_is_discovered(bluez, hass, name):
    bluez.send(BLUE, bytes((2, 1, 6, len(name) + 1, 9)) + name.encode())
    await hass.async_block_till_done(wait_background_tasks=True)
    [flow] = hass.config_entries.flow.async_progress_by_handler("battery_gauge")
    assert flow["step_id"] == "confirm"


async def test_an_active_adapter_that_was_dropped_to_passive(bluez, clock):
    battery = await listen_to(bluez, "batterymole", MOLE)
    bluez.scanner.set_current_mode(BluetoothScanningMode.PASSIVE)
    await clock.advance(140, 5)
    assert battery.repairs == {"passive_adapter"}
    bluez.scanner.set_current_mode(BluetoothScanningMode.ACTIVE)
    await clock.advance(10, 5)
    assert battery.repairs == set()
