"""A slot as the firmware runs it: registers, measurements and the state machine."""

from dataclasses import dataclass
from math import exp

from .cell import Cell

NO_CELL, BACKWARDS, IDLE, CHARGE, DISCHARGE, IMPEDANCE, STOPPED = range(7)
RUNNING = (CHARGE, DISCHARGE, IMPEDANCE)

MODE, ERROR, STATUS, SETPOINT, INTERVAL, TEMPERATURE, CURRENT, VOLTAGE = range(8)
CHARGE_L, CHARGE_H, V_HIGH, V_LOW, I_CHARGE, I_DISCHARGE = range(0x08, 0x0E)
T_CHARGE, T_DISCHARGE = 0x0E, 0x0F
CURRENT_PP, VOLTAGE_PP, CALIBRATION, CALIB_R, CALIB_B = 0x12, 0x13, 0x14, 0x16, 0x17
REGISTER_COUNT = 0x1F

TRIM, WATCHDOG, NO_PSU_DISCHARGE, SAFETY_OFF = 0x0001, 0x0004, 0x0008, 0x4000
REFRESH_SECONDS = 0.6144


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
        return self.registers[0x06]

    @property
    def locked(self) -> bool:
        return bool(self.registers[0x0F])

    @property
    def supply_counts(self) -> int:
        return round(self.supply_volts / 0.008415)

    @property
    def watchdog_expired(self) -> bool:
        armed = self.firmware >= 4 and self.settings & WATCHDOG
        return bool(armed and not self.registers[0x11])


def _signed(word: int) -> int:
    return (word ^ 0x8000) - 0x8000


class Slot:
    """`amps` is the true current, positive while charging."""

    def __init__(self, board: Board, cell: Cell | None, ohms: int, beta: int) -> None:
        self.board = board
        self.cell = cell
        self.fuse_blown = False
        self.thermistor_open = False
        self.forced_amps: float | None = None
        """What a failed driver passes, whatever the setpoint."""
        self.counter = 0
        self._thermistor = ohms, beta
        self.registers = [0] * REGISTER_COUNT
        self.registers[CALIB_R], self.registers[CALIB_B] = ohms, beta

    def boot(self) -> None:
        self.registers[:CALIBRATION] = [0] * CALIBRATION
        self.registers[SETPOINT] = 256
        limits = [30584, 20389, 32000, 32000, 25092, 20825]
        self.registers[V_HIGH : T_DISCHARGE + 1] = limits
        self.counter = 0
        self.measure()

    @property
    def mode(self) -> int:
        return self.registers[MODE]

    @property
    def amps(self) -> float:
        board, cell = self.board, self.cell
        if self.mode not in RUNNING or not cell or cell.backwards or self.fuse_blown:
            return 0.0
        duty: float = self.registers[SETPOINT]
        if self.mode == IMPEDANCE:
            duty = board.registers[0x07] + (255 >> board.registers[0x08]) / 2
        elif duty and board.settings & TRIM and board.firmware <= 3:
            duty = 640  # The correction wraps.
        size = self.forced_amps or min(duty, 640) / 128 * board.usb_volts / 5
        return size if self.mode == CHARGE else -size

    def read(self, register: int) -> int:
        if register in (CHARGE_L, CHARGE_H):
            return self.counter >> (16 if register == CHARGE_H else 0) & 0xFFFF
        return self.registers[register]

    def write(self, register: int, value: int) -> None:
        """Take any write, even to a register that the manual calls read-only."""
        if register in (CHARGE_L, CHARGE_H):
            self.counter = 0
        self.registers[register] = value
        self.judge()

    def refresh(self) -> None:
        """Let one round of measurements pass."""
        amps = self.amps
        if self.cell:
            self.cell.carry(amps, REFRESH_SECONDS * self.board.speed)
        self.measure()
        self.counter += round(self._current_count(amps) * self.board.speed)
        self.fuse_blown |= abs(amps) >= 4.9

    def measure(self) -> None:
        board, registers, amps = self.board, self.registers, self.amps
        if not board.locked:
            registers[TEMPERATURE] = self._temperature_count()
        if not board.locked or board.firmware >= 5:
            registers[CURRENT] = self._current_count(amps)
            registers[VOLTAGE] = self._voltage_count(amps) & 0xFFFF
        if not board.locked:
            swing = ohms = 0.0
            if self.cell and amps and self.mode == IMPEDANCE:
                swing = (255 >> board.registers[0x08]) / 128
                ohms = self.cell.impedance(board.registers[0x04] * 10000 / 256)
            registers[CURRENT_PP] = round(swing / 4.096 * 32767)
            registers[VOLTAGE_PP] = round(swing * ohms / 4.5 * 32767)
        self.judge()

    def judge(self) -> None:
        """Update STATUS, and take the state machine one step."""
        board, registers, mode = self.board, self.registers, self.mode
        status = registers[STATUS] = self._status()
        if board.watchdog_expired:
            mode = STOPPED
        elif mode <= IDLE:
            mode = BACKWARDS if status & 0x40 else NO_CELL if status & 0x80 else IDLE
            registers[ERROR] = 0
        elif mode in RUNNING and not board.settings & SAFETY_OFF:
            watched = 0x0917 if mode == CHARGE else 0x082B
            if board.firmware >= 5 and not board.settings & NO_PSU_DISCHARGE:
                watched |= 0x0100
            if status & watched:
                mode = STOPPED
                registers[ERROR] |= status & watched
        registers[MODE] = mode

    def _status(self) -> int:
        board, registers = self.board, self.registers
        volts, current = _signed(registers[VOLTAGE]), registers[CURRENT]
        bits = (
            volts > _signed(registers[V_HIGH]),
            volts < _signed(registers[V_LOW]),
            current > _signed(registers[I_CHARGE]),
            current > _signed(registers[I_DISCHARGE]),
            registers[TEMPERATURE] < registers[T_CHARGE],
            registers[TEMPERATURE] < registers[T_DISCHARGE],
            volts <= -2000,
            -2000 < volts < 13107 or volts > 32700,
            not 523 <= board.supply_counts <= 630,
            board.registers[0x00] == 0xFFFF,
            registers[CALIBRATION + 1] == 0xFFFF,
            board.firmware >= 5 and board.usb_volts < 4.25,
        )
        return sum(1 << place for place, bit in enumerate(bits) if bit)

    def _current_count(self, amps: float) -> int:
        count = round(abs(amps) / 4.096 * 32767)
        least = self.board.registers[0x10] if self.board.firmware >= 3 else 128
        return count if least <= count <= 32767 else 0

    def _voltage_count(self, amps: float) -> int:
        if not self.cell:
            # With nothing to take the current, the charger's output rises to the rail.
            return 32767 if self.mode == CHARGE else 0
        count = min(round(self.cell.volts(amps) / 4.5 * 32767), 32767)
        return -count if self.cell.backwards else count

    def _temperature_count(self) -> int:
        if self.thermistor_open:
            return 32767
        divider, beta = self._thermistor
        kelvin = (self.cell.celsius if self.cell else 23) + 273.15
        ohms = 10000 * exp(beta * (1 / kelvin - 1 / 298.15))
        return round(32767 * ohms / (ohms + divider))
