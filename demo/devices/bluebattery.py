"""A BlueBattery BB-X with a relay, firmware V419."""

from collections import deque
from dataclasses import dataclass
import struct
from types import MappingProxyType
from typing import override
from uuid import UUID

from ..world import DAY, House
from .peripheral import (
    DEVICE_NAME,
    NOTIFY,
    READ,
    WRITE,
    Peripheral,
    RestartedError,
    on_air,
    structure,
)

SEC, LOG, BC, SET = (
    f"4b6169{number}-40bd-428b-bf06-698e5e422cd9" for number in ("01", "07", "12", "13")
)
FACTORY_SETTINGS = bytes.fromhex(
    "00c8 28 b6b0 03 05 63 0032 7f7f7f 01 81 00 7f 02 05 02 1e 50"
) + bytes(32)
LOG_SECONDS = 1200


@dataclass
class Totals:
    """Ah and Wh over a stretch of time."""

    charged: float = 0.0
    discharged: float = 0.0
    solar: float = 0.0
    solar_energy: float = 0.0
    volt_hours: float = 0.0
    lowest: float = 99.0
    highest: float = 0.0
    emptiest: float = 6553.0
    fullest: float = 0.0

    def add(self, house: House, hours: float) -> None:
        self.charged += max(house.current, 0) * hours
        self.discharged += max(-house.current, 0) * hours
        self.solar += house.solar * hours
        self.solar_energy += house.solar * house.voltage * hours
        self.volt_hours += house.voltage * hours
        self.lowest = min(self.lowest, house.voltage)
        self.highest = max(self.highest, house.voltage)
        charge = house.percent * house.capacity / 100
        self.emptiest = min(self.emptiest, charge)
        self.fullest = max(self.fullest, charge)


class BlueBattery(Peripheral):
    """Its readings are in the scan response. Its clock starts from zero."""

    service = "aa021474-780d-439f-af20-6b46446a610e"
    characteristics = MappingProxyType(
        {
            DEVICE_NAME: READ,
            BC: READ | NOTIFY,
            **dict.fromkeys((SEC, LOG, SET), READ | WRITE),
        }
    )

    def __init__(self, address: str, house: House, version: int = 419) -> None:
        super().__init__(address)
        self.house = house
        self.version = version
        self.settings = self.defaults = FACTORY_SETTINGS
        self._turn = self._pointer = 0
        self.power_up()

    def power_up(self) -> None:
        self.clock, self.day = 0.0, 0
        self._since_entry = 0.0
        self._today, self._lately = Totals(), Totals()
        self.days: deque[Totals] = deque(maxlen=30)
        self.entries: deque[bytes] = deque(maxlen=216)

    @override
    def advance(self, time: float) -> None:
        house = self.house
        while house.time < time:
            due = min(LOG_SECONDS - self._since_entry, DAY - self.clock)
            seconds = max(min(time - house.time, 10, due), 1e-6)
            for totals in (self._today, self._lately):
                totals.add(house, seconds / 3600)
            house.step(house.time + seconds)
            self.clock += seconds
            self._since_entry += seconds
            if self.clock >= DAY:
                self.days.append(self._today)
                self.clock, self.day, self._today = 0.0, self.day + 1, Totals()
            if self._since_entry >= LOG_SECONDS:
                self._log_entry()
        for frame in self._live_frames() if BC in self.subscribers else ():
            self.notify(BC, frame.ljust(18, b"\0"))

    def _log_entry(self) -> None:
        lately, hours = self._lately, LOG_SECONDS / 3600
        self.entries.append(
            struct.pack(
                ">HHHHBhHHh",
                self.day,
                round(self.clock / 2),
                round(lately.volt_hours / hours * 1000),
                round(lately.solar / hours * 125),
                9,
                round((lately.charged - lately.discharged) / hours * 10),
                round(self.house.percent * self.house.capacity / 10),
                1262,
                0,
            )
        )
        self._since_entry, self._lately = 0.0, Totals()

    def _live_frames(self) -> list[bytes]:
        house, today = self.house, self._today
        volts, charge = round(house.voltage * 1000), house.percent * house.capacity
        amps = round(house.current * 1000).to_bytes(3, signed=True)
        degrees = round(house.temperature * 100) + 32768
        totals = (today.charged, today.discharged, 0)
        extremes = (round(today.highest * 1000), min(round(today.lowest * 1000), volts))
        solar = (21000, 280, round(today.solar * 100), round(today.solar_energy))
        return [
            struct.pack(">BBHH", 0, 7, volts, round(house.solar * 1000)) + amps,
            struct.pack(">BB4HBHB", 1, 12, *solar, 9 if house.solar else 1, 1830, 0),
            struct.pack(
                ">BB4H", 2, 16, round(charge), round(house.percent * 10), 210, 780
            )
            + struct.pack(">4H", 2000, 1400, *extremes),
            struct.pack(">BB3H", 3, 15, degrees, 34168, 35168)
            + b"".join(round(ah * 1000 * 225 / 32).to_bytes(3) for ah in totals),
            struct.pack(">BBHHhB3x", 5, 10, volts // 10, 1262, 0, 0),
        ]

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        packet = b"\x02\x01\x06" + structure(0x07, UUID(self.service).bytes[::-1])
        packet += structure(0x08, b"BlueBatt")
        if not active:
            return [on_air(packet)]
        house = self.house
        self._turn += 1
        if self._turn % 3:
            payload = struct.pack(
                ">HHBxHhHhB",
                round(house.voltage * 1000),
                round(house.solar * 10),
                1,
                int(self._today.solar),
                0,
                0,
                round(house.current * 125),
                round(house.percent),
            )
        else:
            panel, degrees = (
                1830 if house.solar else 0,
                round(house.temperature * 2) + 80,
            )
            clock = int(self.clock) // 2
            payload = struct.pack(
                ">HHBH5BH", 12620, panel, 2, 280, 0, 0, 1, 0, degrees, clock
            )
        return [on_air(packet, structure(0xFF, payload))]

    def _log(self) -> list[bytes]:
        frames = []
        for age, day in enumerate((self._today, *reversed(self.days))):
            volts = (min(round(day.lowest * 1000), 65535), round(day.highest * 1000))
            fields = (
                round(day.solar_energy),
                280,
                *volts,
                400,
                self.day - age,
                self.day,
            )
            totals = (0, round(day.discharged * 10), round(day.charged * 10))
            charges = (
                round(10 * one) for one in (day.solar, day.fullest, day.emptiest)
            )
            frames.append(
                struct.pack(">8H6x2H4x3HBH", *fields, *charges, *totals, 0, 0)
            )
        frames.reverse()
        entries = [*self.entries, bytes(17)]
        pairs = zip(entries[::2], entries[1::2], strict=False)
        return frames + [first + second + b"\0\0\x03" for first, second in pairs]

    @override
    def read(self, uuid: str) -> bytes:
        if uuid == DEVICE_NAME:
            return f"BlueBattery_V{self.version}".encode()
        if uuid == SEC:
            self._pointer = 0
            return int(self.clock).to_bytes(4)
        if uuid == LOG:
            frames = self._log()
            self._pointer += 1
            return frames[(self._pointer - 1) % len(frames)]
        return self.settings

    @override
    def write(self, uuid: str, data: bytes) -> None:
        super().write(uuid, data)
        if uuid == SEC:
            self.clock = int.from_bytes(data)
        elif uuid == SET:
            self.settings = data + self.settings[len(data) :]
        elif data[0] == 0:
            self.days.clear()
            self.entries.clear()
        elif data[0] == 1:
            self.house.percent = 100
        elif data[0] == 16:
            flags = self.settings[15] & ~8 | data[1] << 3
            self.settings = self.settings[:15] + bytes((flags,)) + self.settings[16:]
        elif data[0] == 99:
            self.power_up()
            raise RestartedError
        elif data[0] == 102:
            self.defaults = self.settings
        elif data[0] == 103:
            self.settings = self.defaults
