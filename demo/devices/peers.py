"""Batteries that Home Assistant's own integrations read, and that we adopt."""

import struct
from typing import override

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from ..world import HOME_BLOCKS, Home, House
from .peripheral import Peripheral, on_air, structure

FLAGS = b"\x02\x01\x06"
VICTRON_KEY = bytes(range(1, 17))


def smart_shunt_packet(number: int, volts: float, amps: float, percent: float) -> bytes:
    """Encode a Victron battery monitor's packet, for a 200 Ah battery."""
    # A real shunt smooths its time to go; noise here would inflate the peer's rows.
    minutes = round(percent * 120 / -round(amps)) if amps < -0.5 else 0xFFFF
    bits = 3 | (round(amps * 1000) & 0x3FFFFF) << 2
    bits |= round((100 - percent) * 20) << 24 | round(percent * 10) << 44
    plain = struct.pack("<HhHH", minutes, round(volts * 100), 0, 0) + bits.to_bytes(
        7, "little"
    )
    nonce = (number & 0xFFFF).to_bytes(2, "little")
    cipher = Cipher(algorithms.AES(VICTRON_KEY), modes.CTR(nonce.ljust(16, b"\0")))
    head = bytes.fromhex("e102 1002 89a3 02") + nonce + VICTRON_KEY[:1]
    return on_air(FLAGS + structure(0xFF, head + cipher.encryptor().update(plain)))


def bthome_packet(number: int, objects: bytes) -> bytes:
    head = b"\xd2\xfc\x40" + bytes((0, number % 256))
    return on_air(FLAGS + structure(0x16, head + objects))


class _Peer(Peripheral):
    def __init__(self, address: str, house: House) -> None:
        super().__init__(address)
        self.house = house
        self._number = 0

    @override
    def advance(self, time: float) -> None:
        self._number += 1
        while self.house.time < time:
            self.house.step(min(time, self.house.time + 10))


class SmartShunt(_Peer):
    """Read by `victron_ble`."""

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        house = self.house
        return [
            smart_shunt_packet(
                self._number, house.voltage, house.current, house.percent
            )
        ]


class HomeBattery(_Peer):
    """Four blocks in series, of which `bthome` learns the charge, power and grid."""

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        house = self.house
        watts = HOME_BLOCKS * house.voltage * house.current
        plugged = isinstance(house, Home) and house.grid
        objects = struct.pack(
            "<BBBBBi",
            0x01,
            round(house.percent),
            0x24,
            plugged,
            0x5C,
            round(watts * 100),
        )
        return [bthome_packet(self._number, objects)]


class Voltmeter(Peripheral):
    """A starter battery, of which `bthome` learns only the voltage."""

    volts = 12.55
    _number = 0

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        self._number += 1
        return [
            bthome_packet(
                self._number, struct.pack("<BH", 0x0C, round(self.volts * 1000))
            )
        ]
