"""RV-C from any address, and the adapters that fail in silence."""

import os
import threading
import time

import pytest

from custom_components.battery_gauge.links.can import CanLink
from custom_components.battery_gauge.links.link import Traffic
from tests.support.host import FakeOutputs
from tests.support.meter import add_bus, live
from tests.support.packets import captures


def pack(address, instance, volts, rank=0x78):
    count = round(volts * 20).to_bytes(2, "little").hex()
    head = f"{instance:02x}{rank:02x}"
    return [
        (0x19FFFC00 | address, f"{head}3c25a0ffffff"),
        (0x19FFFD00 | address, f"{head}{count}00943577"),
    ]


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
    assert "battery_gauge_can" not in [one.name for one in threading.enumerate()]
