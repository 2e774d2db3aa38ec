"""A BatteryMole in a car."""

from typing import override

from .peripheral import Peripheral, on_air, structure

AWAKE_SECONDS = 1800
"""How long it broadcasts after the engine stops, by the vendor's guide."""
COMPANY = b"\x5a\x00"
"""A guess: that of its radio's maker."""


class BatteryMole(Peripheral):
    """Falls asleep half an hour after the engine stops. Every third start is weak."""

    def __init__(self, address: str) -> None:
        """Start with the engine off."""
        super().__init__(address)
        self.engine = False
        self._time = 0.0
        self._running_until = 0.0
        self._starts = 0
        self._weak_starts = 0
        self._packet_number = 0

    def set_engine(self, on: bool) -> None:
        """Start or stop the engine."""
        self.engine = on
        if on:
            self._starts += 1
            if self._last_start_was_weak:
                self._weak_starts += 1

    @property
    def _last_start_was_weak(self) -> bool:
        """Return whether the last start raised the start voltage alarm."""
        return self._starts > 0 and self._starts % 3 == 0

    @override
    def advance(self, time: float) -> None:
        """Let time pass. The first call counts as the engine stopping."""
        if self.engine or not self._time:
            self._running_until = time
        self._time = time

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        """Return the next of its packets, or none while it sleeps."""
        if self._time - self._running_until > AWAKE_SECONDS:
            return []
        if self._last_start_was_weak:
            volts = 7.32
            seconds = 3.4
        else:
            # Only different figures mark a new start.
            volts = 9.9 - self._starts % 5 * 0.07
            seconds = 0.9 + self._starts % 7 * 0.06
        packets = [
            (b"B14.21" if self.engine else b"B12.58", b"+068", b"C86"),
            (f"S{volts:05.2f}".encode(), f"T{seconds:05.2f}".encode()),
            (b"X" + bytes((self._weak_starts % 256, 0, 0, 0, 0, 0)),),
            (b"P\0\0", b"E064", b"F134", b"Q28"),
        ]
        if self._last_start_was_weak:
            packets.append((f"A{self._weak_starts % 10}S{volts:05.2f}".encode(),))
        self._packet_number += 1
        payloads = packets[self._packet_number % len(packets)]
        return [
            on_air(b"".join(structure(0xFF, COMPANY + payload) for payload in payloads))
        ]
