"""A BatteryMole in a car."""

from typing import override

from .peripheral import Peripheral, on_air, structure

AWAKE_SECONDS = 1800
COMPANY = b"\x5a\x00"
"""A guess: that of its radio's maker."""


class BatteryMole(Peripheral):
    """Falls asleep half an hour after the engine stops. Every third start is weak."""

    def __init__(self, address: str) -> None:
        super().__init__(address)
        self.engine = False
        self._time = self._running_until = 0.0
        self._starts = self._weak_starts = self._turn = 0

    def set_engine(self, on: bool) -> None:
        self.engine = on
        self._starts += on
        self._weak_starts += on and self._weak

    @property
    def _weak(self) -> bool:
        return self._starts > 0 and self._starts % 3 == 0

    @override
    def advance(self, time: float) -> None:
        if self.engine or not self._time:
            self._running_until = time
        self._time = time

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        if self._time - self._running_until > AWAKE_SECONDS:
            return []
        volts = 7.32 if self._weak else 9.9 - self._starts % 5 * 0.07
        seconds = 3.4 if self._weak else 0.9 + self._starts % 7 * 0.06
        packets = [
            (b"B14.21" if self.engine else b"B12.58", b"+068", b"C86"),
            (f"S{volts:05.2f}".encode(), f"T{seconds:05.2f}".encode()),
            (b"X" + bytes((self._weak_starts % 256, 0, 0, 0, 0, 0)),),
            (b"P\0\0", b"E064", b"F134", b"Q28"),
        ]
        if self._weak:
            packets.append((f"A{self._weak_starts % 10}S{volts:05.2f}".encode(),))
        self._turn += 1
        payloads = packets[self._turn % len(packets)]
        return [on_air(b"".join(structure(0xFF, COMPANY + one) for one in payloads))]
