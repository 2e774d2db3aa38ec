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
"""The lowest and highest value that the meter accepts for each setting."""
MAX_INPUT_BYTES = 200
"""How much of an unfinished command is kept."""
KEPT_COMMANDS = 999
"""How many earlier commands are kept, for tests to inspect."""
NOTIFICATION_BYTES = 20

# The bits of the status.
_STATUS_POWER_OFF = 0x80
_STATUS_LOW_SOC = 0x04


class Meter:
    """The meter's serial protocol, for any wire."""

    def __init__(self, house: House, battery_id: int = 1) -> None:
        """Monitor the battery of `house`, and start streaming."""
        self.house = house
        self.settings = {"AH": 200, "TU": 1, "BATID": battery_id, "DTYPE": 0, "VR": 0}
        self.commands: list[str] = []
        self.in_setup = False
        self.power_off = False
        self.streaming = True
        self._input = b""
        self._seconds_since_line = 0.0

    def line(self) -> bytes:
        """Return a line of readings, in the format that the settings choose."""
        house = self.house
        settings = self.settings
        amps = 0.0 if self.power_off else house.current
        degrees = house.temperature * 1.8 + 32 if settings["TU"] else house.temperature
        status = 1
        if self.power_off:
            status += _STATUS_POWER_OFF
        if house.percent < 10:
            status += _STATUS_LOW_SOC
        # Each field's label, value and width.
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
            ("R", status, 5),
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
        """Let time pass, and return a line if one is due: one a second."""
        self.house.step(self.house.time + seconds)
        self._seconds_since_line += seconds
        if self._seconds_since_line < 1:
            return b""
        self._seconds_since_line %= 1
        return self.line() if self.streaming and not self.in_setup else b""

    def receive(self, data: bytes) -> bytes:
        """Take bytes from the host, and return the replies."""
        lines = (self._input[-MAX_INPUT_BYTES:] + data).split(b"\r\n")
        self._input = lines.pop()
        commands = [line.decode(errors="replace") for line in lines]
        self.commands = [*self.commands[-KEPT_COMMANDS:], *commands]
        return b"".join(map(self._execute, commands))

    def _execute(self, command: str) -> bytes:
        """Carry out one command, and return its reply."""
        if command.startswith("$") and not self.in_setup:
            return self._execute_control(command)
        return self._execute_setup(command)

    def _execute_control(self, command: str) -> bytes:
        """Carry out a `$` command. Only a poll has a reply."""
        if command == "$POLL":
            return self.line()
        if command.startswith("$STREAM"):
            self.streaming = command == "$STREAMON"
        else:
            self.power_off = command == "$BATOFF"
        return b""

    def _execute_setup(self, command: str) -> bytes:
        """Carry out an `AT+` command, and return its reply."""
        name, _, value = command.removeprefix("AT+").partition("=")
        if name != "SETUP" and not self.in_setup:
            return b"ERROR\r\n"
        self.in_setup = name != "END"
        if name == "LIST":
            lines = [f"{key}={number}\r\n" for key, number in self.settings.items()]
            return "".join(lines).encode()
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
        """Simulate the battery of `house`."""
        super().__init__(address)
        self.house = house
        self.meter = Meter(house)

    @override
    def advance(self, time: float) -> None:
        """Run the battery until a timestamp, and send the lines that are due."""
        house = self.house
        line_is_due = self.meter.advance(time - house.time)
        if not line_is_due:
            return
        centivolts = round(house.voltage * 25)
        cells = f"{centivolts},{centivolts + 1},{centivolts},{centivolts - 1}"
        fahrenheit = round(house.temperature * 1.8 + 32)
        remaining_ah = round(house.percent * house.capacity / 100)
        status = _STATUS_POWER_OFF if self.meter.power_off else 0
        self._send(
            f"{centivolts * 4},{cells},{fahrenheit + 5},{fahrenheit},"
            f"{round(house.current)},{round(house.percent)},{status:06X}\r\n"
            f"&,1,{remaining_ah},001200,0136,2300,FF05,8700\r\n".encode()
        )

    def _send(self, data: bytes) -> None:
        """Notify the subscriber of the data, in chunks."""
        for start in range(0, len(data), NOTIFICATION_BYTES):
            self.notify(FFE1, data[start : start + NOTIFICATION_BYTES])

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        """Return its advertisement, or none while connected."""
        packet = bytes.fromhex("020106 0302e0ff") + structure(0x09, b"Li3-000000001")
        return [] if self.connected else [on_air(packet)]

    @override
    def write(self, uuid: str, data: bytes) -> None:
        """Pass commands to the meter, and send its replies."""
        super().write(uuid, data)
        self._send(self.meter.receive(data))
