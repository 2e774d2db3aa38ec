"""The same signal, as each integration's device would broadcast it."""

from collections.abc import Callable
from dataclasses import dataclass
import random
import struct
from typing import Any, NamedTuple

from demo.client import Client, Device
from demo.devices.peers import FLAGS, VICTRON_KEY, bthome_packet, smart_shunt_packet
from demo.devices.peripheral import structure

STEADY_VOLTS = 13.2
STEADY_AMPS = -5.0
NOISE_VOLTS = 0.01
NOISE_AMPS = 0.05
PACKETS_PER_PERCENT = 2880
"""A 200 Ah battery loses 1 % in this many packets at the steady current."""
PACKETS_PER_DISCHARGE = 80_000
"""After this many, the steady battery starts again from 80 %, so it is never low."""

BATTERYCHECK_UUID = b"\x0e\xfe"
UNCLAIMED_UUID = b"\x0f\xfb"
"""No integration listens for this service."""
BLUEBATTERY_SERVICE = bytes.fromhex("0e616a44466b20af9f430d78741402aa")


class Sample(NamedTuple):
    """A 200 Ah battery at one moment. `number` counts the device's packets."""

    number: int
    volts: float
    amps: float
    soc: float


def with_noise(noise: random.Random, sample: Sample) -> Sample:
    """Return a sample with a sensor's noise added to its voltage and current."""
    volts = sample.volts + noise.uniform(-NOISE_VOLTS, NOISE_VOLTS)
    amps = sample.amps + noise.uniform(-NOISE_AMPS, NOISE_AMPS)
    return sample._replace(volts=volts, amps=amps)


def steady_sample(
    noise: random.Random, number: int, amps: float = STEADY_AMPS
) -> Sample:
    """Return a sample of a battery under a constant load."""
    soc = 80 - number % PACKETS_PER_DISCHARGE / PACKETS_PER_PERCENT
    return with_noise(noise, Sample(number, STEADY_VOLTS, amps, soc))


def _service_data(uuid: bytes, message: bytes) -> bytes:
    """Return an advertisement with a 16-bit service and its data."""
    return FLAGS + structure(0x03, uuid) + structure(0x16, uuid + message)


def status_packet(sample: Sample, uuid: bytes = BATTERYCHECK_UUID) -> bytes:
    """Return a BatteryCheck's status message: voltage, current and charge."""
    millivolts = round(sample.volts * 1000)
    milliamps = round(sample.amps * 1000)
    milliamp_hours = round(sample.soc * 2000)
    uptime = sample.number // 2
    message = struct.pack(
        "<BhiibbIx", 1, millivolts, milliamps, milliamp_hours, 22, 20, uptime
    )
    return _service_data(uuid, message)


def info_packet(sample: Sample, uuid: bytes = BATTERYCHECK_UUID) -> bytes:
    """Return a BatteryCheck's info message, which has the state of charge."""
    message = struct.pack("<BHHBB11x", 4, 0xFFFF, 800, round(sample.soc * 2), 200)
    return _service_data(uuid, message)


def _batterycheck(sample: Sample, uuid: bytes = BATTERYCHECK_UUID) -> bytes:
    """Return a BatteryCheck's packet. Every fourth is an info message."""
    if sample.number % 4 == 3:
        return info_packet(sample, uuid)
    return status_packet(sample, uuid)


def _bluebattery(sample: Sample) -> bytes:
    """Return a BlueBattery's packet.

    Its company ID is its voltage, which here runs through 5,000 values.
    """
    millivolts = 10_000 + sample.number % 5000
    current = round(sample.amps * 125)
    payload = struct.pack(
        ">HHBxHhHhB", millivolts, 50, 1, 0, 0, 0, current, round(sample.soc)
    )
    return FLAGS + structure(0x07, BLUEBATTERY_SERVICE) + structure(0xFF, payload)


def _bthome(sample: Sample) -> bytes:
    """Return a BTHome packet: battery, temperature, voltage, power and current."""
    objects = (
        struct.pack("<BB", 0x01, round(sample.soc)),
        struct.pack("<Bh", 0x02, 2000),
        struct.pack("<BH", 0x0C, round(sample.volts * 1000)),
        struct.pack("<Bi", 0x5C, round(sample.volts * sample.amps * 100)),
        struct.pack("<Bh", 0x5D, round(sample.amps * 1000)),
    )
    return bthome_packet(sample.number, b"".join(objects))


@dataclass(frozen=True)
class Subject:
    """An integration whose cost is measured."""

    name: str
    address_prefix: int
    encode: Callable[[Sample], bytes]
    answer: dict[str, Any] | None
    """What its discovery form is given. None for packets that nothing consumes."""

    def address(self, index: int) -> str:
        """Return the Bluetooth address of one of its devices."""
        high, low = divmod(index, 256)
        return f"02:00:00:{self.address_prefix:02X}:{high:02X}:{low:02X}"

    async def add(self, client: Client, address: str) -> Device:
        """Confirm the discovery of a device, and return it."""
        discovery = await client.discovery(address, self.name)
        entry = await client.flow(discovery, self.answer)
        return Device(client, entry["entry_id"], "")


FLOOR = Subject("floor", 1, lambda sample: _batterycheck(sample, UNCLAIMED_UUID), None)
OURS = Subject("battery_gauge", 2, _batterycheck, {})
VICTRON = Subject(
    "victron_ble",
    3,
    lambda sample: smart_shunt_packet(*sample),
    {"access_token": VICTRON_KEY.hex()},
)
BTHOME = Subject("bthome", 4, _bthome, {})
BLUEBATTERY = Subject("battery_gauge", 5, _bluebattery, {})
