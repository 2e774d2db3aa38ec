"""One of the four slots: what it measures, and how to stop it."""

from dataclasses import dataclass

from ...model.errors import DeviceError
from .bus import ATTEMPTS, Bus
from .conversions import Thermistor, amps, milliamp_hours, volts
from .framing import Packet
from .registers import Cell, Flag, Mode

_LIVE = (Cell.MODE, Cell.STATUS, Cell.TEMPERATURE, Cell.CURRENT, Cell.VOLTAGE)
_REPORT_INTERVAL_TENTHS = 9
"""Once a second: the Batlab adds one tenth of a second to this."""

# The first match is the reason: a voltage bit can follow from any of the others.
_ERROR_REASONS = (
    (Flag.CHARGE_TEMPERATURE | Flag.DISCHARGE_TEMPERATURE, "cell_too_hot"),
    (Flag.CHARGE_CURRENT | Flag.DISCHARGE_CURRENT | Flag.OVERCURRENT, "overcurrent"),
    (Flag.NO_SUPPLY, "no_supply"),
    (Flag.USB_LOW, "usb_low"),
    (~(Flag.HIGH_VOLTAGE | Flag.LOW_VOLTAGE), "error"),
    (Flag.HIGH_VOLTAGE, "high_voltage"),
    (Flag.LOW_VOLTAGE, "low_voltage"),
)


@dataclass(frozen=True, slots=True)
class Sample:
    """A slot at one moment. `amps` is a magnitude."""

    mode: Mode
    status: Flag
    celsius: float | None
    amps: float
    volts: float

    @property
    def has_cell(self) -> bool:
        """Return whether STATUS shows a cell. The mode STOPPED outlasts the cell."""
        return not self.status & (Flag.EMPTY | Flag.REVERSED)


class Slot:
    """`index` is the slot's namespace, and `cell` its number for users."""

    def __init__(self, bus: Bus, index: int, thermistor: Thermistor) -> None:
        """Initialize the slot with this index, from 0 to 3."""
        self._bus = bus
        self.index = index
        self.cell = index + 1
        self.thermistor = thermistor

    def decode(self, packet: Packet) -> Sample:
        """Return a packet's counts in physical units."""
        return Sample(
            Mode(packet.mode),
            Flag(packet.status),
            self.thermistor.celsius(packet.temperature),
            amps(packet.current),
            volts(packet.voltage),
        )

    async def read(self, register: Cell) -> int:
        """Return the raw value of one of the slot's registers."""
        return await self._bus.read(self.index, register)

    async def write(self, register: Cell, value: int) -> None:
        """Write one of the slot's registers, without reading it back."""
        await self._bus.write(self.index, register, value)

    async def write_checked(self, values: dict[Cell, int]) -> None:
        """Write registers, and raise DeviceError if one reads back differently."""
        await self._bus.write_checked(self.index, values)

    async def stream(self, on: bool) -> None:
        """Switch the slot's stream packets on or off."""
        await self.write(Cell.REPORT_INTERVAL, _REPORT_INTERVAL_TENTHS if on else 0)

    async def poll(self) -> Sample:
        """Return a sample that is read register by register."""
        for _ in range(ATTEMPTS):
            packet = Packet(
                self.index, *[await self.read(register) for register in _LIVE]
            )
            if packet.plausible:
                return self.decode(packet)
        raise DeviceError("batlab_garbled")

    async def charge(self) -> float:
        """Read the charge counter in mAh. LOCK does not freeze its halves."""
        for _ in range(ATTEMPTS):
            high = await self.read(Cell.CHARGE_HIGH)
            low = await self.read(Cell.CHARGE_LOW)
            if await self.read(Cell.CHARGE_HIGH) == high:
                return milliamp_hours(high << 16 | low)
        raise DeviceError("batlab_garbled")

    async def stop_reason(self) -> str:
        """Say reason the slot is STOPPED. Only the watchdog leaves no error bit."""
        error = await self.read(Cell.ERROR)
        return next(
            (reason for bits, reason in _ERROR_REASONS if error & bits), "watchdog"
        )

    async def at_rest(self) -> bool:
        """Return whether no current flows. An unknown mode counts as running."""
        mode = await self.read(Cell.MODE)
        return mode <= Mode.IDLE or mode == Mode.STOPPED

    async def halt(self) -> None:
        """Stop the current and prove it. This also clears STOPPED and its error."""
        for _ in range(ATTEMPTS):
            await self.write(Cell.MODE, Mode.IDLE)
            if await self.at_rest():
                return
        await self.write(Cell.SETPOINT, 0)
        raise DeviceError("write_not_taken", register=Cell.MODE.name)
