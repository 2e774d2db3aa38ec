"""A slot as the firmware runs it: registers, measurements and the state machine."""

from dataclasses import dataclass
from math import exp

from .cell import Cell
from .registers import (
    FULL_SCALE_AMPS,
    FULL_SCALE_COUNTS,
    FULL_SCALE_VOLTS,
    MAX_SETPOINT,
    MAX_SUPPLY_COUNTS,
    MIN_SUPPLY_COUNTS,
    SETPOINT_COUNTS_PER_AMP,
    SLOT_REGISTER_COUNT,
    STATUS_BACKWARDS,
    STATUS_NO_CELL,
    STATUS_NO_SUPPLY,
    STOPS_CHARGING,
    STOPS_DISCHARGING,
    UNSET,
    Mode,
    Setting,
    SlotRegister,
    UnitRegister,
)

RUNNING = (Mode.CHARGE, Mode.DISCHARGE, Mode.IMPEDANCE)
REFRESH_SECONDS = 0.6144
"""How often the firmware measures."""
FUSE_AMPS = 4.9
"""The current that blows a fuse. A judgement: just below the largest setpoint."""


@dataclass
class Board:
    """What the four slots share. `registers` is the unit's namespace."""

    registers: list[int]
    firmware: int
    supply_volts: float = 5.0
    usb_volts: float = 5.0
    speed: float = 1.0

    @property
    def settings(self) -> int:
        """Return the unit's setting bits."""
        return self.registers[UnitRegister.SETTINGS]

    @property
    def locked(self) -> bool:
        """Return whether the host has frozen the measurements."""
        return bool(self.registers[UnitRegister.LOCK])

    @property
    def supply_counts(self) -> int:
        """Return the power supply's voltage as the unit reports it."""
        return round(self.supply_volts / 0.008415)

    @property
    def has_supply(self) -> bool:
        """Return whether the power supply is within its limits."""
        return MIN_SUPPLY_COUNTS <= self.supply_counts <= MAX_SUPPLY_COUNTS

    @property
    def watchdog_expired(self) -> bool:
        """Return whether the watchdog is on, and has counted down to zero."""
        armed = self.firmware >= 4 and self.settings & Setting.WATCHDOG
        return bool(armed and not self.registers[UnitRegister.WATCHDOG_TIMER])


def _signed(word: int) -> int:
    """Return a 16-bit word as a two's complement number."""
    return (word ^ 0x8000) - 0x8000


def _resting_mode(status: int) -> int:
    """Return the mode of a slot that is neither running nor stopped."""
    if status & STATUS_BACKWARDS:
        return Mode.BACKWARDS
    if status & STATUS_NO_CELL:
        return Mode.NO_CELL
    return Mode.IDLE


class Slot:
    """One of the four slots, with the faults that a test can give it."""

    def __init__(self, board: Board, cell: Cell | None, ohms: int, beta: int) -> None:
        """Make a slot with its thermistor's divider resistance and B constant."""
        self.board = board
        self.cell = cell
        self.fuse_blown = False
        self.thermistor_open = False
        self.forced_amps: float | None = None
        """What a failed driver passes, whatever the setpoint."""
        self.counter = 0
        self._divider_ohms = ohms
        self._beta = beta
        self.registers = [0] * SLOT_REGISTER_COUNT
        self.registers[SlotRegister.CALIB_R] = ohms
        self.registers[SlotRegister.CALIB_B] = beta

    def boot(self) -> None:
        """Give all registers but the calibration their values at power-up."""
        self.registers[: SlotRegister.CALIBRATION] = [0] * SlotRegister.CALIBRATION
        self.registers[SlotRegister.SETPOINT] = 256
        limits = [30584, 20389, 32000, 32000, 25092, 20825]
        self.registers[SlotRegister.V_HIGH : SlotRegister.T_DISCHARGE + 1] = limits
        self.counter = 0
        self.measure()

    @property
    def mode(self) -> int:
        """Return the code of the present mode."""
        return self.registers[SlotRegister.MODE]

    @property
    def amps(self) -> float:
        """Return the true current, positive while charging."""
        board = self.board
        can_conduct = self.cell and not self.cell.backwards and not self.fuse_blown
        if self.mode not in RUNNING or not can_conduct:
            return 0.0
        trim_wraps = board.settings & Setting.TRIM and board.firmware <= 3
        duty: float = self.registers[SlotRegister.SETPOINT]
        if self.mode == Mode.IMPEDANCE:
            duty = (
                board.registers[UnitRegister.SINE_OFFSET]
                + (255 >> board.registers[UnitRegister.SINE_DIVIDER]) / 2
            )
        elif duty and trim_wraps:
            duty = MAX_SETPOINT
        magnitude = (
            self.forced_amps
            or min(duty, MAX_SETPOINT) / SETPOINT_COUNTS_PER_AMP * board.usb_volts / 5
        )
        return magnitude if self.mode == Mode.CHARGE else -magnitude

    def read(self, register: int) -> int:
        """Return a register's value."""
        if register in (SlotRegister.CHARGE_L, SlotRegister.CHARGE_H):
            return (
                self.counter >> (16 if register == SlotRegister.CHARGE_H else 0)
                & 0xFFFF
            )
        return self.registers[register]

    def write(self, register: int, value: int) -> None:
        """Take any write, even to a register that the manual calls read-only."""
        if register in (SlotRegister.CHARGE_L, SlotRegister.CHARGE_H):
            self.counter = 0
        self.registers[register] = value
        self.update_mode()

    def refresh(self) -> None:
        """Let one round of measurements pass."""
        amps = self.amps
        if self.cell:
            self.cell.pass_current(amps, REFRESH_SECONDS * self.board.speed)
        self.measure()
        self.counter += round(self._current_count(amps) * self.board.speed)
        if abs(amps) >= FUSE_AMPS:
            self.fuse_blown = True

    def measure(self) -> None:
        """Update the measurement registers that the lock does not freeze."""
        board = self.board
        registers = self.registers
        amps = self.amps
        if not board.locked:
            registers[SlotRegister.TEMPERATURE] = self._temperature_count()
        if not board.locked or board.firmware >= 5:
            registers[SlotRegister.CURRENT] = self._current_count(amps)
            registers[SlotRegister.VOLTAGE] = self._voltage_count(amps) & 0xFFFF
        if not board.locked:
            swing = 0.0
            ohms = 0.0
            if self.cell and amps and self.mode == Mode.IMPEDANCE:
                swing = (
                    255 >> board.registers[UnitRegister.SINE_DIVIDER]
                ) / SETPOINT_COUNTS_PER_AMP
                ohms = self.cell.impedance(
                    board.registers[UnitRegister.SINE_FREQUENCY] * 10000 / 256
                )
            registers[SlotRegister.CURRENT_PP] = round(
                swing / FULL_SCALE_AMPS * FULL_SCALE_COUNTS
            )
            registers[SlotRegister.VOLTAGE_PP] = round(
                swing * ohms / FULL_SCALE_VOLTS * FULL_SCALE_COUNTS
            )
        self.update_mode()

    def update_mode(self) -> None:
        """Update STATUS, and take the state machine one step."""
        registers = self.registers
        status = self._status()
        registers[SlotRegister.STATUS] = status
        if self.board.watchdog_expired:
            registers[SlotRegister.MODE] = Mode.STOPPED
        elif self.mode <= Mode.IDLE:
            registers[SlotRegister.MODE] = _resting_mode(status)
            registers[SlotRegister.ERROR] = 0
        elif errors := status & self._stopping_bits():
            registers[SlotRegister.MODE] = Mode.STOPPED
            registers[SlotRegister.ERROR] |= errors

    def _stopping_bits(self) -> int:
        """Return the status bits that stop the present mode."""
        board = self.board
        if self.mode not in RUNNING or board.settings & Setting.SAFETY_OFF:
            return 0
        bits = STOPS_CHARGING if self.mode == Mode.CHARGE else STOPS_DISCHARGING
        if board.firmware >= 5 and not board.settings & Setting.NO_PSU_DISCHARGE:
            bits |= STATUS_NO_SUPPLY
        return bits

    def _status(self) -> int:
        """Return the status word. The conditions are in the order of its bits."""
        board = self.board
        registers = self.registers
        volts = _signed(registers[SlotRegister.VOLTAGE])
        current = registers[SlotRegister.CURRENT]
        bits = (
            volts > _signed(registers[SlotRegister.V_HIGH]),
            volts < _signed(registers[SlotRegister.V_LOW]),
            current > _signed(registers[SlotRegister.I_CHARGE]),
            current > _signed(registers[SlotRegister.I_DISCHARGE]),
            registers[SlotRegister.TEMPERATURE] < registers[SlotRegister.T_CHARGE],
            registers[SlotRegister.TEMPERATURE] < registers[SlotRegister.T_DISCHARGE],
            volts <= -2000,
            -2000 < volts < 13107 or volts > 32700,
            not board.has_supply,
            board.registers[UnitRegister.SERIAL_NUMBER] == UNSET,
            registers[SlotRegister.CALIBRATION + 1] == UNSET,
            board.firmware >= 5 and board.usb_volts < 4.25,
        )
        return sum(1 << place for place, bit in enumerate(bits) if bit)

    def _current_count(self, amps: float) -> int:
        """Return the raw current: 0 below the threshold and above the range."""
        count = round(abs(amps) / FULL_SCALE_AMPS * FULL_SCALE_COUNTS)
        least = (
            self.board.registers[UnitRegister.ZERO_CURRENT]
            if self.board.firmware >= 3
            else 128
        )
        return count if least <= count <= FULL_SCALE_COUNTS else 0

    def _voltage_count(self, amps: float) -> int:
        """Return the raw voltage, which is negative for a cell that is backwards."""
        if not self.cell:
            # With nothing to take the current, the charger's output rises to the rail.
            return FULL_SCALE_COUNTS if self.mode == Mode.CHARGE else 0
        count = min(
            round(self.cell.volts(amps) / FULL_SCALE_VOLTS * FULL_SCALE_COUNTS),
            FULL_SCALE_COUNTS,
        )
        return -count if self.cell.backwards else count

    def _temperature_count(self) -> int:
        """Return the thermistor's raw reading, which falls as it gets hotter."""
        if self.thermistor_open:
            return FULL_SCALE_COUNTS
        kelvin = (self.cell.celsius if self.cell else 23) + 273.15
        ohms = 10000 * exp(self._beta * (1 / kelvin - 1 / 298.15))
        return round(FULL_SCALE_COUNTS * ohms / (ohms + self._divider_ohms))
