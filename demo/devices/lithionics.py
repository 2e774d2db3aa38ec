"""A Lithionics SoC V5 meter, and an Li3 battery on Bluetooth."""

from types import MappingProxyType
from typing import override

from ..world import House
from .peripheral import (
    NOTIFY,
    READ,
    WRITE_WITHOUT_RESPONSE,
    Peripheral,
    on_air,
    structure,
)

FFE1 = "0000ffe1-0000-1000-8000-00805f9b34fb"
_RANGES = {
    "VR": (0, 1), "AH": (1, 3000), "FV": (0, 640), "MSOC": (0, 80), "DIR": (0, 1),
    "TC": (0, 20), "LF": (0, 80), "TU": (0, 1), "CE": (50, 100), "DZ": (0, 9),
    "TM": (0, 1), "ST": (1, 2), "CS": (-50, 50), "IL": (0, 20), "BATID": (1, 9),
    "CCNT": (4, 100), "DTYPE": (0, 1), "LVC": (0, 1), "DPORT": (1, 65535),
}  # fmt: skip


class Meter:
    """Bytes in and out, on any wire."""

    def __init__(self, house: House, battery_id: int = 1) -> None:
        self.house = house
        self.settings = {"AH": 200, "TU": 1, "BATID": battery_id, "DTYPE": 0, "VR": 0}
        self.commands: list[str] = []
        self.in_setup = self.power_off = False
        self.streaming = True
        self._input = b""
        self._since_line = 0.0

    def line(self) -> bytes:
        house, settings = self.house, self.settings
        amps = 0.0 if self.power_off else house.current
        degrees = house.temperature * 1.8 + 32 if settings["TU"] else house.temperature
        fields = (
            ("B", settings["BATID"], 1),
            ("H", house.percent * settings["AH"] / 10, 5),
            ("V", house.voltage * (1 if settings["VR"] else 10), 3),
            ("F", house.percent, 3),
            ("S", house.percent, 3),
            ("D", amps > 0, 1),
            ("A", abs(amps) * 10, 5),
            ("W", abs(amps) * house.voltage, 6),
            ("T", degrees, 3),
            ("R", 128 * self.power_off + 4 * (house.percent < 10) + 1, 5),
        )
        if settings["DTYPE"]:
            text = ",".join(
                f"{label}{round(value)}" for label, value, _ in fields[1:-1]
            )
            return f"B,{text},E\r\n".encode()
        text = "".join(
            f"{label}{round(value):0{width}}" for label, value, width in fields
        )
        return f"{text}\r\n".encode()

    def advance(self, seconds: float) -> bytes:
        self.house.step(self.house.time + seconds)
        self._since_line += seconds
        if self._since_line < 1:
            return b""
        self._since_line %= 1
        return self.line() if self.streaming and not self.in_setup else b""

    def receive(self, data: bytes) -> bytes:
        *lines, self._input = (self._input[-200:] + data).split(b"\r\n")
        commands = [line.decode(errors="replace") for line in lines]
        self.commands = [*self.commands[-999:], *commands]
        return b"".join(map(self._obey, commands))

    def _obey(self, command: str) -> bytes:
        if command.startswith("$") and not self.in_setup:
            if command.startswith("$STREAM"):
                self.streaming = command == "$STREAMON"
            elif command != "$POLL":
                self.power_off = command == "$BATOFF"
            return self.line() if command == "$POLL" else b""
        name, _, value = command.removeprefix("AT+").partition("=")
        if name != "SETUP" and not self.in_setup:
            return b"ERROR\r\n"
        self.in_setup = name != "END"
        if name == "LIST":
            return "".join(f"{k}={v}\r\n" for k, v in self.settings.items()).encode()
        if name in _RANGES:
            low, high = _RANGES[name]
            if not value.lstrip("-").isdigit() or not low <= int(value) <= high:
                return b"ERROR\r\n"
            self.settings[name] = int(value)
        return b"OK\r\n"


class Li3(Peripheral):
    """Streams its two lines in 20-byte chunks once subscribed."""

    service = "0000ffe0-0000-1000-8000-00805f9b34fb"
    characteristics = MappingProxyType({FFE1: READ | NOTIFY | WRITE_WITHOUT_RESPONSE})

    def __init__(self, address: str, house: House) -> None:
        super().__init__(address)
        self.house = house
        self.meter = Meter(house)

    @override
    def advance(self, time: float) -> None:
        house = self.house
        if self.meter.advance(time - house.time):
            cell, degrees = (
                round(house.voltage * 25),
                round(house.temperature * 1.8 + 32),
            )
            left = round(house.percent * house.capacity / 100)
            state = 0x80 * self.meter.power_off
            self._send(
                f"{cell * 4},{cell},{cell + 1},{cell},{cell - 1},"
                f"{degrees + 5},{degrees},"
                f"{round(house.current)},{round(house.percent)},{state:06X}\r\n"
                f"&,1,{left},001200,0136,2300,FF05,8700\r\n".encode()
            )

    def _send(self, data: bytes) -> None:
        for start in range(0, len(data), 20):
            self.notify(FFE1, data[start : start + 20])

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        packet = bytes.fromhex("020106 0302e0ff") + structure(0x09, b"Li3-000000001")
        return [] if self.connected else [on_air(packet)]

    @override
    def write(self, uuid: str, data: bytes) -> None:
        super().write(uuid, data)
        self._send(self.meter.receive(data))
