"""A BatteryCheck BC300."""

from collections import deque
import struct
from types import MappingProxyType
from typing import NamedTuple, override

from ..world import House
from .peripheral import (
    NOTIFY,
    READ,
    WRITE,
    Peripheral,
    RestartedError,
    on_air,
    structure,
)

_PREFIX = "ffffff53-4554-4543-2043-414e20424c"
HISTORY = f"{_PREFIX}46"
CONTROL = f"{_PREFIX}47"
STATUS = f"{_PREFIX}48"
NAME = f"{_PREFIX}49"
APP = f"{_PREFIX}4a"
MAX = f"{_PREFIX}4b"
MIN = f"{_PREFIX}4c"
INDEX = f"{_PREFIX}4d"
SAMPLING = f"{_PREFIX}4e"

# Blocks of app settings.
LITHIUM_200_AH = bytes.fromhex("0469 2003 7b00 b036 f3 7d8283858687 90 28 4b 0000")
AGM_200_AH = bytes.fromhex("017d 2003 7b00 bc34 f3 7677787b7e7f 80 64 4b 0000")
RECORDS_PER_NOTIFICATION = 15
RECORD_SECONDS = 1200
KEPT_RECORDS = 216
"""Three days."""
STEP_SECONDS = 10
"""The longest step by which the battery is simulated."""


class Estimates(NamedTuple):
    """The gauge's results, in the units in which they are sent."""

    minutes_remaining: int
    capacity_quarter_ah: int
    soc_half_percent: int
    health_half_percent: int


class BatteryCheck(Peripheral):
    """With blank settings it sends zeros for its estimates, as a real record does."""

    service = "ffffffff-ffff-ff53-4554-454320424333"
    characteristics = MappingProxyType(
        {
            HISTORY: READ | NOTIFY,
            STATUS: READ | NOTIFY,
            MAX: READ,
            MIN: READ,
            **dict.fromkeys((CONTROL, NAME, APP, INDEX, SAMPLING), READ | WRITE),
        }
    )

    def __init__(self, address: str, house: House, app: bytes = LITHIUM_200_AH) -> None:
        """Monitor the battery of `house`, with `app` as the app settings."""
        super().__init__(address)
        self.house = house
        self.stored = {
            APP: app,
            NAME: bytes(20),
            SAMPLING: struct.pack("<5H", 30, 12300, 2000, 12000, 120),
            INDEX: b"\0",
            CONTROL: bytes(4),
            MIN: b"",
            MAX: struct.pack("<Iihbbi", 7200, 41500, 14150, 21, 23, 2400),
        }
        self._packet_number = 0
        self.power_up()

    def power_up(self) -> None:
        """Restart the uptime, the charge counter and the log."""
        self.started = self.house.time
        self.amp_seconds = 0.0
        self.log: deque[bytes] = deque(maxlen=KEPT_RECORDS)
        self._record_start = 0
        self._mean_volts = 0.0
        self._mean_amps = 0.0

    @property
    def uptime(self) -> int:
        """Return the seconds since power-up."""
        return int(self.house.time - self.started)

    @override
    def advance(self, time: float) -> None:
        """Run the battery until a timestamp, counting and logging."""
        house = self.house
        while house.time < time:
            record_ends = self.started + self._record_start + RECORD_SECONDS
            until = min(time, house.time + STEP_SECONDS, record_ends)
            seconds = until - house.time
            self.amp_seconds += house.current * seconds
            self._mean_volts += house.voltage * seconds / RECORD_SECONDS
            self._mean_amps += house.current * seconds / RECORD_SECONDS
            house.step(until)
            if until == record_ends:
                self._log_record()

    def _log_record(self) -> None:
        """Log the interval that has just ended, and start the next."""
        celsius = round(self.house.temperature)
        milliamp_minutes = round(self.amp_seconds * 1000 / 60)
        record = struct.pack(
            "<IiBBbbi",
            self._record_start,
            milliamp_minutes,
            round(self._mean_volts * 10),
            self._estimates().soc_half_percent,
            celsius,
            celsius + 2,
            round(self._mean_amps * 1000),
        )
        self.log.append(record)
        self._record_start += RECORD_SECONDS
        self._mean_volts = 0.0
        self._mean_amps = 0.0

    def _estimates(self) -> Estimates:
        """Return the estimates for a battery that has 97 % of its set capacity."""
        quarter_ah = int.from_bytes(self.stored[APP][2:4], "little")
        if not quarter_ah:
            return Estimates(0, 0, 0, 0)
        return Estimates(
            minutes_remaining=0xFFFF,
            capacity_quarter_ah=round(quarter_ah * 0.97),
            soc_half_percent=round(self.house.percent * 2),
            health_half_percent=194,
        )

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        """Return the measurements and one other message, or none while connected."""
        if self.connected:
            return []
        self._packet_number += 1
        second = self._info() if self._packet_number % 2 else self._introduction()
        head = bytes.fromhex("020106 03030efe")
        name = structure(0x09, b"BC300 A2609010001") if active else b""
        return [
            on_air(head + structure(0x16, b"\x0e\xfe" + message), name)
            for message in (self._measurements(), second)
        ]

    def _measurements(self) -> bytes:
        """Encode the message of type 1."""
        millivolts = round(self.house.voltage * 1000)
        milliamps = round(self.house.current * 1000)
        milliamp_hours = round(self.amp_seconds / 3.6)
        celsius = round(self.house.temperature)
        return struct.pack(
            "<BhiibbIx",
            1,
            millivolts,
            milliamps,
            milliamp_hours,
            celsius + 2,
            celsius,
            self.uptime,
        )

    def _info(self) -> bytes:
        """Encode the message of type 4. A real unit sent 0xD8 in its reserved byte."""
        return struct.pack("<BHHBBBB9x", 4, *self._estimates(), 0xD8, 160)

    def _introduction(self) -> bytes:
        """Encode the message of type 0, with a serial number made from the address."""
        identity = bytes.fromhex("00 01 070041 20 41 2609 3031 00")
        last_digits = int(self.address[-2:], 16) % 100
        identity += bytes.fromhex(f"{last_digits:02}")
        return identity + struct.pack("<Ix", self.uptime)

    def _records(self) -> list[bytes]:
        """Return the log from the uptime that was written to CONTROL."""
        since = (
            int.from_bytes(self.stored[CONTROL], "little")
            // RECORD_SECONDS
            * RECORD_SECONDS
        )
        return [
            record
            for record in self.log
            if int.from_bytes(record[:4], "little") >= since
        ]

    @override
    def read(self, uuid: str) -> bytes:
        """Return a characteristic's value."""
        if uuid == HISTORY:
            return b"".join(self._records()[:RECORDS_PER_NOTIFICATION])
        if uuid != STATUS:
            return self.stored[uuid]
        house = self.house
        celsius = round(house.temperature)
        measurements = (self.uptime, round(house.voltage * 1000), celsius, celsius + 2)
        return struct.pack(
            "<IHbbiHHBB2x",
            *measurements,
            round(house.current * 1000),
            *self._estimates(),
        )

    @override
    def write(self, uuid: str, data: bytes) -> None:
        """Store a value, restart, or send the log, as the characteristic demands."""
        super().write(uuid, data)
        if (uuid, data) == (INDEX, b"\xff"):
            self.power_up()
            raise RestartedError
        self.stored[uuid] = data
        if uuid == CONTROL:
            records = self._records()
            for start in range(0, len(records), RECORDS_PER_NOTIFICATION):
                batch = records[start : start + RECORDS_PER_NOTIFICATION]
                self.notify(HISTORY, b"".join(batch))
