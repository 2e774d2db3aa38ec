"""A BatteryCheck BC300."""

from collections import deque
import struct
from types import MappingProxyType
from typing import override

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

HISTORY, CONTROL, STATUS, NAME, APP, MAX, MIN, INDEX, SAMPLING = (
    "ffffff53-4554-4543-2043-414e20424c" + last
    for last in ("46", "47", "48", "49", "4a", "4b", "4c", "4d", "4e")
)
LITHIUM_200_AH = bytes.fromhex("0469 2003 7b00 b036 f3 7d8283858687 90 28 4b 0000")
AGM_200_AH = bytes.fromhex("017d 2003 7b00 bc34 f3 7677787b7e7f 80 64 4b 0000")
RECORDS_A_NOTIFICATION = 15


class BatteryCheck(Peripheral):
    """With blank settings it sends zeros for its charge, as a real one does."""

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
        self._turn = 0
        self.power_up()

    def power_up(self) -> None:
        self.started = self.house.time
        self.amp_seconds = 0.0
        self.log: deque[bytes] = deque(maxlen=216)
        self._record_start = 0
        self._sums = [0.0, 0.0]

    @property
    def uptime(self) -> int:
        return int(self.house.time - self.started)

    @override
    def advance(self, time: float) -> None:
        house = self.house
        while house.time < time:
            record_ends = self.started + self._record_start + 1200
            until = min(time, house.time + 10, record_ends)
            seconds = until - house.time
            self.amp_seconds += house.current * seconds
            self._sums[0] += house.voltage * seconds / 1200
            self._sums[1] += house.current * seconds / 1200
            house.step(until)
            if until == record_ends:
                self._record()

    def _record(self) -> None:
        volts, amps = self._sums
        degrees = round(self.house.temperature)
        minutes = round(self.amp_seconds * 1000 / 60)
        fields = (round(volts * 10), self._estimates()[2], degrees, degrees + 2)
        start = self._record_start
        self.log.append(
            struct.pack("<IiBBbbi", start, minutes, *fields, round(amps * 1000))
        )
        self._record_start += 1200
        self._sums = [0.0, 0.0]

    def _estimates(self) -> tuple[int, int, int, int]:
        quarters = int.from_bytes(self.stored[APP][2:4], "little")
        if not quarters:
            return 0, 0, 0, 0
        return 0xFFFF, round(quarters * 0.97), round(self.house.percent * 2), 194

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        if self.connected:
            return []
        house, degrees = self.house, round(self.house.temperature)
        charge = round(self.amp_seconds / 3.6)
        electrical = (round(house.voltage * 1000), round(house.current * 1000), charge)
        messages = [
            struct.pack("<BhiibbIx", 1, *electrical, degrees + 2, degrees, self.uptime)
        ]
        self._turn += 1
        if self._turn % 2:
            messages.append(struct.pack("<BHHBBBB9x", 4, *self._estimates(), 0xD8, 160))
        else:
            identity = bytes.fromhex("00 01 070041 20 41 2609 3031 00")
            identity += bytes.fromhex(f"{int(self.address[-2:], 16) % 100:02}")
            messages.append(identity + struct.pack("<Ix", self.uptime))
        head = bytes.fromhex("020106 03030efe")
        name = structure(0x09, b"BC300 A2609010001") if active else b""
        return [
            on_air(head + structure(0x16, b"\x0e\xfe" + one), name) for one in messages
        ]

    def _records(self) -> list[bytes]:
        since = int.from_bytes(self.stored[CONTROL], "little") // 1200 * 1200
        return [one for one in self.log if int.from_bytes(one[:4], "little") >= since]

    @override
    def read(self, uuid: str) -> bytes:
        if uuid == HISTORY:
            return b"".join(self._records()[:RECORDS_A_NOTIFICATION])
        if uuid != STATUS:
            return self.stored[uuid]
        house, degrees = self.house, round(self.house.temperature)
        now = (self.uptime, round(house.voltage * 1000), degrees, degrees + 2)
        return struct.pack(
            "<IHbbiHHBB2x", *now, round(house.current * 1000), *self._estimates()
        )

    @override
    def write(self, uuid: str, data: bytes) -> None:
        super().write(uuid, data)
        if (uuid, data) == (INDEX, b"\xff"):
            self.power_up()
            raise RestartedError
        self.stored[uuid] = data
        if uuid == CONTROL:
            records = self._records()
            for start in range(0, len(records), RECORDS_A_NOTIFICATION):
                self.notify(HISTORY, b"".join(records[start:][:RECORDS_A_NOTIFICATION]))
