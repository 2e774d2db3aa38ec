"""Batteries that Home Assistant's own integrations read, and that we adopt."""

import struct
from typing import override

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from ..world import HOME_BLOCKS, Home, House
from .peripheral import Peripheral, on_air, structure

FLAGS = b"\x02\x01\x06"
VICTRON_KEY = bytes(range(1, 17))
STEP_SECONDS = 10
"""The longest step by which the battery is simulated."""

# BTHome's object IDs.
_BTHOME_BATTERY = 0x01
_BTHOME_VOLTAGE = 0x0C
_BTHOME_PLUG = 0x24
_BTHOME_SIGNED_POWER = 0x5C


def smart_shunt_packet(number: int, volts: float, amps: float, soc: float) -> bytes:
    """Encode a Victron battery monitor's packet, for a 200 Ah battery."""
    # A real shunt smooths its time to go; noise here would inflate the peer's rows.
    minutes = round(soc * 120 / -round(amps)) if amps < -0.5 else 0xFFFF
    # No auxiliary input, then mA, the consumed 0.1 Ah and the state of charge.
    bits = 3 | (round(amps * 1000) & 0x3FFFFF) << 2
    bits |= round((100 - soc) * 20) << 24 | round(soc * 10) << 44
    plain = struct.pack("<HhHH", minutes, round(volts * 100), 0, 0)
    plain += bits.to_bytes(7, "little")
    nonce = (number & 0xFFFF).to_bytes(2, "little")
    cipher = Cipher(algorithms.AES(VICTRON_KEY), modes.CTR(nonce.ljust(16, b"\0")))
    head = bytes.fromhex("e102 1002 89a3 02") + nonce + VICTRON_KEY[:1]
    return on_air(FLAGS + structure(0xFF, head + cipher.encryptor().update(plain)))


def bthome_packet(number: int, objects: bytes) -> bytes:
    """Encode an unencrypted BTHome packet, with its number and objects."""
    head = b"\xd2\xfc\x40" + bytes((0, number % 256))
    return on_air(FLAGS + structure(0x16, head + objects))


class _Peer(Peripheral):
    """A monitor that broadcasts the state of a simulated battery."""

    def __init__(self, address: str, house: House) -> None:
        """Monitor the battery of `house`."""
        super().__init__(address)
        self.house = house
        self._packet_number = 0

    @override
    def advance(self, time: float) -> None:
        """Run the battery until a timestamp, and start a new packet."""
        self._packet_number += 1
        while self.house.time < time:
            self.house.step(min(time, self.house.time + STEP_SECONDS))


class SmartShunt(_Peer):
    """Read by `victron_ble`."""

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        """Return the encrypted packet of a battery monitor."""
        house = self.house
        return [
            smart_shunt_packet(
                self._packet_number, house.voltage, house.current, house.percent
            )
        ]


class HomeBattery(_Peer):
    """Four blocks in series, of which `bthome` reads the SoC, power and grid."""

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        """Return a BTHome packet with the state of charge, the grid and the power."""
        house = self.house
        watts = HOME_BLOCKS * house.voltage * house.current
        plugged = isinstance(house, Home) and house.grid
        objects = struct.pack(
            "<BBBBBi",
            _BTHOME_BATTERY,
            round(house.percent),
            _BTHOME_PLUG,
            plugged,
            _BTHOME_SIGNED_POWER,
            round(watts * 100),
        )
        return [bthome_packet(self._packet_number, objects)]


class Voltmeter(Peripheral):
    """A starter battery, of which `bthome` reads only the voltage."""

    volts = 12.55
    _packet_number = 0

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        """Return a BTHome packet with the voltage."""
        self._packet_number += 1
        return [
            bthome_packet(
                self._packet_number,
                struct.pack("<BH", _BTHOME_VOLTAGE, round(self.volts * 1000)),
            )
        ]
