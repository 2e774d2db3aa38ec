"""A simulated Lithionics meter on a real loopback socket."""

import time

import can
import pytest

from demo.devices.lithionics import Meter
from demo.wires import TcpPort
from demo.world import House
from tests.support.entries import add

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


def meter(battery_id=1):
    return Meter(House(time.time(), solar_peak=0), battery_id)


async def add_meter(clock, plug):
    wire = plug(TcpPort(meter()))
    battery = await add(clock, "serial", device=wire.url, model="lithionics")
    await live(clock, 2)
    return battery, wire


async def live(clock, seconds):
    """Let time pass slowly enough for sockets and threads to keep up."""
    for _ in range(round(seconds)):
        await clock.advance(1, 1)
        await clock.catch_up()


async def add_bus(clock, channel, frames, seconds=20):
    bus = can.Bus(interface="virtual", channel=channel)

    def send(_):
        for identifier, data in frames:
            bus.send(can.Message(arbitration_id=identifier, data=bytes.fromhex(data)))

    clock.listeners.append(send)
    battery = await add(clock, "can", interface="virtual", channel=channel)
    await live(clock, seconds)
    clock.listeners.remove(send)
    bus.shutdown()
    return battery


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
