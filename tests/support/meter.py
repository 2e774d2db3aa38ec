"""A simulated Lithionics meter on a real loopback socket."""

import time

import can

from demo.devices.lithionics import Meter
from demo.wires import TcpPort
from demo.world import House
from tests.support.entries import add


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
