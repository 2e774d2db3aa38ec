"""The same signal, as each integration's device would broadcast it."""

from collections.abc import Callable
from dataclasses import dataclass
import random
import struct
from typing import Any, NamedTuple

from demo.client import Client, Device
from demo.devices.peers import FLAGS, VICTRON_KEY, bthome_packet, smart_shunt_packet
from demo.devices.peripheral import structure


class Sample(NamedTuple):
    """A 200 Ah battery at one moment. `number` counts the device's packets."""

    number: int
    volts: float
    amps: float
    percent: float


def noisy(noise: random.Random, sample: Sample) -> Sample:
    volts = sample.volts + noise.uniform(-0.01, 0.01)
    return sample._replace(volts=volts, amps=sample.amps + noise.uniform(-0.05, 0.05))


def steady(noise: random.Random, number: int, amps: float = -5.0) -> Sample:
    return noisy(noise, Sample(number, 13.2, amps, 80 - number % 80_000 / 2880))


def status(sample: Sample, uuid: bytes = b"\x0e\xfe") -> bytes:
    number, volts, amps, percent = sample
    electrical = (round(volts * 1000), round(amps * 1000), round(percent * 2000))
    message = struct.pack("<BhiibbIx", 1, *electrical, 22, 20, number // 2)
    return FLAGS + structure(0x03, uuid) + structure(0x16, uuid + message)


def info(sample: Sample, uuid: bytes = b"\x0e\xfe") -> bytes:
    message = struct.pack("<BHHBB11x", 4, 0xFFFF, 800, round(sample.percent * 2), 200)
    return FLAGS + structure(0x03, uuid) + structure(0x16, uuid + message)


def batterycheck(sample: Sample, uuid: bytes = b"\x0e\xfe") -> bytes:
    return (info if sample.number % 4 == 3 else status)(sample, uuid)


def bluebattery(sample: Sample) -> bytes:
    """Its company ID is its voltage, which here runs through 5,000 values."""
    millivolts = 10_000 + sample.number % 5000
    fields = (
        millivolts,
        50,
        1,
        0,
        0,
        0,
        round(sample.amps * 125),
        round(sample.percent),
    )
    service = bytes.fromhex("0e616a44466b20af9f430d78741402aa")
    payload = struct.pack(">HHBxHhHhB", *fields)
    return FLAGS + structure(0x07, service) + structure(0xFF, payload)


def _bthome(sample: Sample) -> bytes:
    number, volts, amps, percent = sample
    objects = struct.pack(
        "<BBBhBHBiBh",
        *(0x01, round(percent), 0x02, 2000),
        *(0x0C, round(volts * 1000), 0x5C, round(volts * amps * 100)),
        *(0x5D, round(amps * 1000)),
    )
    return bthome_packet(number, objects)


@dataclass(frozen=True)
class Subject:
    """An integration, or with no `answer` the floor: packets that nothing consumes."""

    name: str
    prefix: int
    encode: Callable[[Sample], bytes]
    answer: dict[str, Any] | None

    def address(self, index: int) -> str:
        return f"02:00:00:{self.prefix:02X}:{index // 256:02X}:{index % 256:02X}"

    async def add(self, client: Client, address: str) -> Device:
        entry = await client.flow(
            await client.discovery(address, self.name), self.answer
        )
        return Device(client, entry["entry_id"], "")


FLOOR = Subject("floor", 1, lambda sample: batterycheck(sample, b"\x0f\xfb"), None)
OURS = Subject("battery_gauge", 2, batterycheck, {})
VICTRON = Subject(
    "victron_ble",
    3,
    lambda sample: smart_shunt_packet(*sample),
    {"access_token": VICTRON_KEY.hex()},
)
BTHOME = Subject("bthome", 4, _bthome, {})
BLUEBATTERY = Subject("battery_gauge", 5, bluebattery, {})
