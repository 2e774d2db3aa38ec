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

_SUFFIX = "-40bd-428b-bf06-698e5e422cd9"
# The characteristics, by the vendor's names: clock, log, live frames and settings.
SEC = f"4b616901{_SUFFIX}"
LOG = f"4b616907{_SUFFIX}"
BC = f"4b616912{_SUFFIX}"
SET = f"4b616913{_SUFFIX}"

FACTORY_SETTINGS = bytes.fromhex(
    "00c8 28 b6b0 03 05 63 0032 7f7f7f 01 81 00 7f 02 05 02 1e 50"
) + bytes(32)
LOG_SECONDS = 1200
KEPT_DAYS = 30
KEPT_ENTRIES = 216
"""Three days."""
STEP_SECONDS = 10
"""The longest step by which the battery is simulated."""

# The commands that are written to LOG.
_CLEAR_LOG = 0
_SET_FULL = 1
_TRUE_RMS = 16
_RESTART = 99
_SAVE_DEFAULTS = 102
_RESTORE_DEFAULTS = 103

# What the simulator does not vary.
_STARTER_CENTIVOLTS = 1262
_PANEL_CENTIVOLTS = 1830
_PEAK_WATTS = 280


@dataclass
class Totals:
    """Totals in Ah and Wh over an interval, with its extremes in V and Ah."""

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
        """Add the battery's present state for so many hours."""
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
        """Monitor the battery of `house`, with factory settings."""
        super().__init__(address)
        self.house = house
        self.version = version
        self.settings = FACTORY_SETTINGS
        self.defaults = FACTORY_SETTINGS
        self._packet_number = 0
        self._log_position = 0
        self.power_up()

    def power_up(self) -> None:
        """Restart the clock and the totals, and empty the log."""
        self.clock = 0.0
        self.day = 0
        self._seconds_since_entry = 0.0
        self._today = Totals()
        self._interval = Totals()
        self.days: deque[Totals] = deque(maxlen=KEPT_DAYS)
        self.entries: deque[bytes] = deque(maxlen=KEPT_ENTRIES)

    @override
    def advance(self, time: float) -> None:
        """Run the battery until a timestamp, log, and notify a subscriber."""
        house = self.house
        while house.time < time:
            due = min(LOG_SECONDS - self._seconds_since_entry, DAY - self.clock)
            seconds = max(min(time - house.time, STEP_SECONDS, due), 1e-6)
            for totals in (self._today, self._interval):
                totals.add(house, seconds / 3600)
            house.step(house.time + seconds)
            self.clock += seconds
            self._seconds_since_entry += seconds
            if self.clock >= DAY:
                self.days.append(self._today)
                self.clock = 0.0
                self.day += 1
                self._today = Totals()
            if self._seconds_since_entry >= LOG_SECONDS:
                self._log_entry()
        if BC in self.subscribers:
            for frame in self._live_frames():
                self.notify(BC, frame.ljust(18, b"\0"))

    def _log_entry(self) -> None:
        """Log the means of the interval that has just ended, and start the next."""
        interval = self._interval
        hours = LOG_SECONDS / 3600
        self.entries.append(
            struct.pack(
                ">HHHHBhHHh",
                self.day,
                round(self.clock / 2),
                round(interval.volt_hours / hours * 1000),
                round(interval.solar / hours * 125),
                9,
                round((interval.charged - interval.discharged) / hours * 10),
                round(self.house.percent * self.house.capacity / 10),
                _STARTER_CENTIVOLTS,
                0,
            )
        )
        self._seconds_since_entry = 0.0
        self._interval = Totals()

    def _live_frames(self) -> list[bytes]:
        """Encode the live frames of types 0, 1, 2, 3 and 5."""
        house = self.house
        today = self._today
        millivolts = round(house.voltage * 1000)

        measurements = struct.pack(">BBHH", 0, 7, millivolts, round(house.solar * 1000))
        measurements += round(house.current * 1000).to_bytes(3, signed=True)

        solar_totals = (round(today.solar * 100), round(today.solar_energy))
        solar_status = 9 if house.solar else 1
        solar = struct.pack(">BB4H", 1, 12, 21000, _PEAK_WATTS, *solar_totals)
        solar += struct.pack(">BHB", solar_status, _PANEL_CENTIVOLTS, 0)

        centiamp_hours = round(house.percent * house.capacity)
        max_millivolts = round(today.highest * 1000)
        min_millivolts = min(round(today.lowest * 1000), millivolts)
        charge = struct.pack(">BB2H", 2, 16, centiamp_hours, round(house.percent * 10))
        charge += struct.pack(
            ">6H", 210, 780, 2000, 1400, max_millivolts, min_millivolts
        )

        temperature_count = round(house.temperature * 100) + 32768
        totals = struct.pack(">BB3H", 3, 15, temperature_count, 34168, 35168)
        for amp_hours in (today.charged, today.discharged, 0):
            totals += round(amp_hours * 1000 * 225 / 32).to_bytes(3)

        booster = struct.pack(
            ">BBHHhB3x", 5, 10, millivolts // 10, _STARTER_CENTIVOLTS, 0, 0
        )
        return [measurements, solar, charge, totals, booster]

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        """Return a packet, which has readings only for an active scanner."""
        packet = b"\x02\x01\x06" + structure(0x07, UUID(self.service).bytes[::-1])
        packet += structure(0x08, b"BlueBatt")
        if not active:
            return [on_air(packet)]
        self._packet_number += 1
        payload = self._measurements() if self._packet_number % 3 else self._extras()
        return [on_air(packet, structure(0xFF, payload))]

    def _measurements(self) -> bytes:
        """Encode the broadcast of layout 1, with an idle booster."""
        house = self.house
        return struct.pack(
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

    def _extras(self) -> bytes:
        """Encode the broadcast of layout 2."""
        panel = _PANEL_CENTIVOLTS if self.house.solar else 0
        temperature_count = round(self.house.temperature * 2) + 80
        payload = struct.pack(">HHBH", _STARTER_CENTIVOLTS * 10, panel, 2, _PEAK_WATTS)
        # Both phases are bulk, the booster is not limited, and the relay is off.
        payload += bytes((0, 0, 1, 0))
        return payload + struct.pack(">BH", temperature_count, int(self.clock) // 2)

    def _day_record(self, day: Totals, day_number: int) -> bytes:
        """Encode a day's log record."""
        return struct.pack(
            ">8H6x2H4x3HBH",
            round(day.solar_energy),
            _PEAK_WATTS,
            min(round(day.lowest * 1000), 65535),
            round(day.highest * 1000),
            400,
            day_number,
            self.day,
            round(day.solar * 10),
            round(day.fullest * 10),
            round(day.emptiest * 10),
            0,
            round(day.discharged * 10),
            round(day.charged * 10),
            0,
            0,
        )

    def _log(self) -> list[bytes]:
        """Return the log's reads: the days, then pairs of entries, oldest first."""
        first_day = self.day - len(self.days)
        frames = [
            self._day_record(day, day_number)
            for day_number, day in enumerate((*self.days, self._today), first_day)
        ]
        entries = [*self.entries, bytes(17)]
        pairs = zip(entries[::2], entries[1::2], strict=False)
        return frames + [first + second + b"\0\0\x03" for first, second in pairs]

    @override
    def read(self, uuid: str) -> bytes:
        """Return a characteristic's value. Reading the clock rewinds the log."""
        if uuid == DEVICE_NAME:
            return f"BlueBattery_V{self.version}".encode()
        if uuid == SEC:
            self._log_position = 0
            return int(self.clock).to_bytes(4)
        if uuid == LOG:
            frames = self._log()
            self._log_position += 1
            return frames[(self._log_position - 1) % len(frames)]
        return self.settings

    @override
    def write(self, uuid: str, data: bytes) -> None:
        """Set the clock or the settings, or carry out a command."""
        super().write(uuid, data)
        if uuid == SEC:
            self.clock = int.from_bytes(data)
        elif uuid == SET:
            self.settings = data + self.settings[len(data) :]
        elif data[0] == _CLEAR_LOG:
            self.days.clear()
            self.entries.clear()
        elif data[0] == _SET_FULL:
            self.house.percent = 100
        elif data[0] == _TRUE_RMS:
            flags = self.settings[15] & ~8 | data[1] << 3
            self.settings = self.settings[:15] + bytes((flags,)) + self.settings[16:]
        elif data[0] == _RESTART:
            self.power_up()
            raise RestartedError
        elif data[0] == _SAVE_DEFAULTS:
            self.defaults = self.settings
        elif data[0] == _RESTORE_DEFAULTS:
            self.settings = self.defaults
