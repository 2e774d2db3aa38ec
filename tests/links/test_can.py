"""Lithionics on CAN, RV-C from any address, and the adapters that fail in silence."""

from contextlib import suppress
import os
from pathlib import Path
import subprocess
import sys
import threading
import time

import can
import pytest

from custom_components.battery_gauge.links.can import CanLink
from custom_components.battery_gauge.links.traffic import Traffic
from custom_components.battery_gauge.model.errors import BadFrameError
from custom_components.battery_gauge.rvc.messages import decode
from custom_components.battery_gauge.rvc.product import Products, redact
from custom_components.battery_gauge.rvc.senders import Senders
from tests.support.entries import fails_with, open_menu, submit
from tests.support.host import FakeOutputs
from tests.support.meter import add_bus, assert_reported, live
from tests.support.packets import captures
from tests.support.rvc import pack, product


def voltages(battery):
    return sorted(
        battery.state("voltage", n).state for n in range(len(battery.devices))
    )


async def test_a_real_renogy_beside_a_real_voltmeter(radio, clock):
    renogy, voltmeter = captures("rvc")
    frames = [
        (int(i, 16), data)
        for i, data in (voltmeter["frames"] | renogy["frames"]).items()
    ]
    battery = await add_bus(clock, "renogy", frames)
    keys = ("voltage", "current", "temperature", "state_of_charge", "state_of_health")
    shown = [battery[key] for key in (*keys, "remaining_charge", "capacity")]
    assert shown == pytest.approx(list(renogy["reported"].values()), abs=0.05)
    assert (len(battery.devices), battery.device.manufacturer) == (1, "RV-C")
    assert battery.entry.title == "RV-C battery renogy"


async def test_a_third_pack_and_a_twin_are_heard_but_no_charger(radio, clock):
    frames = pack(0x45, 1, 13.1) + pack(0x46, 2, 13.2) + pack(0x47, 3, 13.3)
    frames += pack(0x48, 3, 13.4) + pack(0x50, 4, 14.4, rank=80)
    battery = await add_bus(clock, "five", frames)
    assert voltages(battery) == ["13.1", "13.2", "13.3", "13.4"]


async def test_a_battery_that_claims_another_address_stays_one_device(radio, clock):
    frames = pack(0x8D, 1, 13.1)
    clock.hass.loop.call_later(8, frames.__setitem__, slice(None), pack(0x8E, 1, 12.5))
    battery = await add_bus(clock, "moved", frames, 30)
    assert voltages(battery) == ["12.5"]


async def test_a_product_identification_in_several_packets(radio, clock):
    ours = product(0x8D, b"Acme*Cell 200*SN7654321**")
    chargers = product(0x50, b"Other*Charger 9*11223344*")
    mixed = [frame for pair in zip(ours, chargers, strict=True) for frame in pair]
    battery = await add_bus(clock, "named", mixed + pack(0x8D, 1, 13.1), 4)
    device = battery.device
    assert (device.model, device.serial_number) == ("Acme Cell 200", "SN7654321")
    assert (len(battery.devices), battery.counters["dropped"]) == (1, 0)


@pytest.mark.parametrize("fault", ["lost", "late", "other_message", "unannounced"])
def test_a_broken_transfer_names_nothing(fault):
    about = "cafe01" if fault == "other_message" else "ebfe00"
    frames = product(0x8D, b"Acme*Cell 200*SN7654321**", about)
    if fault == "lost":
        frames[2] = frames[3]
    products = Products()
    for index, (identifier, data) in enumerate(frames[fault == "unannounced" :]):
        with suppress(BadFrameError):
            products.feed(
                identifier, bytes.fromhex(data), 3 * index * (fault == "late")
            )
    assert products.by_sender == {}


@pytest.mark.parametrize(
    ("start", "left"), [(0, b"Acme*Cell 200*000000000**"), (3, b"000000000**")]
)
def test_a_products_serial_number_is_blanked(start, left):
    frames = product(0x8D, b"Acme*Cell 200*SN7654321**")[start:]
    blanked = redact(frame.to_bytes(4) + bytes.fromhex(data) for frame, data in frames)
    text = b"".join(item[5:] for item in blanked if item[1] == 0xEB)
    assert text.rstrip(b"\xff") == left


async def test_a_silent_bus_is_opened_afresh(radio, clock):
    battery = await add_bus(clock, "silent", pack(0x45, 1, 13.1))
    await live(clock, 60)
    await clock.hass.async_add_executor_job(time.sleep, 0.5)
    assert battery.entry.runtime_data.link.failure == "no_answer"


async def test_a_seeed_adapter_takes_extended_frames_and_is_missed_when_unplugged(hass):
    ours, theirs = os.openpty()
    link = CanLink(
        hass, "seeedstudio", os.ttyname(theirs), (), Traffic(FakeOutputs.log)
    )
    async with link._open():
        setup = await hass.async_add_executor_job(os.read, ours, 20)
        assert setup[:5] == bytes.fromhex("aa55 12 05 02")
        os.close(ours)
        await link._closed.wait()
    os.close(theirs)
    assert "battery_gauge_can" not in [item.name for item in threading.enumerate()]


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
    assert battery.device.manufacturer == "Lithionics"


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


def names_heard(stages, addresses=None):
    """Play (seconds, frames) in turn. Return the last stage's name of each address."""
    senders = Senders(addresses if addresses is not None else {})
    now = 0
    for seconds, frames in stages:
        for _ in range(seconds):
            now += 1
            messages = [decode(each, bytes.fromhex(data)) for each, data in frames]
            names = {each.sender: senders.name_of(each, now) for each in messages}
    return names


BATTERY, TWIN, GX = pack(0x45, 1, 13), pack(0x46, 1, 13), pack(0xA1, 1, 13, rank=119)


@pytest.mark.parametrize(
    ("stages", "expected"),
    [
        ([(30, GX), (1, BATTERY + GX)], {0x45: "1", 0xA1: None}),
        ([(30, BATTERY + GX), (30, GX)], {0xA1: "1"}),
        (
            [(30, BATTERY + GX), (30, pack(0x50, 1, 13) + GX)],
            {0x50: "1", 0xA1: None},
        ),
        (
            [(30, BATTERY + TWIN), (30, BATTERY + pack(0x47, 1, 13))],
            {0x45: "1", 0x47: "1_46"},
        ),
        (
            [
                (30, BATTERY + pack(0x46, 2, 13)),
                (30, pack(0x46, 1, 13) + pack(0x45, 2, 13)),
            ],
            {0x46: "1", 0x45: "2"},
        ),
        ([(30, pack(0x45, 1, 14, rank=80))], {0x45: None}),
    ],
)
def test_an_instance_follows_its_highest_priority_to_any_address(stages, expected):
    assert names_heard(stages) == expected


def test_a_battery_takes_back_the_name_that_a_gx_was_stored_with():
    addresses = {"1": 0xA1, "1_45": 0x45}
    assert names_heard([(3, GX + BATTERY)], addresses) == {0xA1: None, 0x45: "1"}
    assert addresses == {"1": 0x45}


async def test_a_repeated_battery_is_one_device_with_its_limits(radio, clock):
    frames = pack(0xA1, 1, 12.0, rank=119) + pack(0x45, 1, 13.1)
    # Low voltage is reached and cut off, heat is reached, and the current is unknown.
    frames.append((0x19FEC745, "01785000f1ffffff"))
    battery = await add_bus(clock, "repeated", frames)
    assert voltages(battery) == ["13.1"]
    assert battery.device.manufacturer == "RV-C"
    on = ("alarm_low_voltage", "alarm_high_temperature", "power_off")
    off = ("alarm_high_voltage", "alarm_low_temperature", "charge_disabled")
    assert [battery[key] for key in on + off] == ["on"] * 3 + ["off"] * 3
    assert battery.entity_id("alarm_overcurrent") is None


@pytest.mark.parametrize(
    ("external", "expected"),
    [("f6", ["on", "off"]), ("46", ["off", "on"]), ("00", ["off", "off"])],
)
async def test_the_external_probe_counts(radio, clock, external, expected):
    frames = [
        (0x18FF99FA, "010085009000640f"),
        (0x18FF9AFA, "010100c800000000"),
        (0x18FF9CFA, "015d5c0148016100"),
        (0x18FF9DFA, f"0114{external}0000000000"),
    ]
    battery = await add_bus(clock, f"probe{external}", frames, 80)
    alarms = [battery["alarm_cold_charge"], battery["alarm_high_temperature"]]
    assert alarms == expected
    assert (battery["external_temperature"] == "unknown") == (external == "00")
