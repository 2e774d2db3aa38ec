"""The one place where commands are made, and all that may ever be written.

A register that is not listed cannot be written. That covers calibration, the serial
number and the rest of the EEPROM; SETTINGS can take only the watchdog's bit.
"""

from collections.abc import Container
from math import ceil, floor

from .conversions import (
    AMPS_PER_COUNT,
    FULL_SCALE,
    SETPOINT_COUNTS_PER_AMP,
    VOLTS_PER_COUNT,
)
from .framing import COMMAND, REPLY_HEADER, WRITE_BIT
from .registers import (
    APPLICATION,
    BOOT,
    SINE_OFFSET,
    SLOTS,
    UNIT,
    WATCHDOG_ON,
    WATCHDOG_RELOAD,
    Boot,
    Cell,
    Global,
    Led,
    Mode,
)

MAX_VOLTS = 4.2
"""The usual full voltage of a lithium-ion cell."""
MIN_VOLTS = 2.5
"""A judgement: the lowest cut-off voltage that is usual for lithium cells."""
HEADROOM_VOLTS = 0.04
"""How far above full the upper limit of a discharge may lie.

The upper limit stops a discharge too. A judgement: just over `limits.OVER_VOLTS`.
"""
MAX_AMPS = 3.0
"""A judgement: well under 4.096 A, above which the current reads as zero."""
MAX_DRIVEN_AMPS = 2.8
"""A judgement: the output is untrimmed and follows USB, so it needs room below 3 A."""
MAX_CHARGE_CELSIUS = 45.0
"""A judgement: the usual limit for charging a lithium cell."""
MAX_DISCHARGE_CELSIUS = 60.0
"""A judgement: the usual limit for discharging a lithium cell."""
MAX_SINE_STEPS = 32
"""A judgement: 1250 Hz, which covers the customary measurement at 1 kHz."""

_VOLTAGES = range(
    ceil(MIN_VOLTS / VOLTS_PER_COUNT), floor(MAX_VOLTS / VOLTS_PER_COUNT) + 1
)
_DRAIN_VOLTAGES = range(
    _VOLTAGES.start, floor((MAX_VOLTS + HEADROOM_VOLTS) / VOLTS_PER_COUNT) + 1
)
_CURRENTS = range(floor(MAX_AMPS / AMPS_PER_COUNT) + 1)
# What a count means depends on the slot. These are 45 °C and 60 °C on the most
# lenient calibration that Thermistor accepts.
_CHARGE_TEMPERATURES = range(19_800, FULL_SCALE)
_DISCHARGE_TEMPERATURES = range(14_700, FULL_SCALE)

_CELL_WRITES: dict[int, Container[int]] = {
    Cell.MODE: (Mode.IDLE, Mode.CHARGE, Mode.DISCHARGE, Mode.IMPEDANCE),
    Cell.SETPOINT: range(floor(MAX_DRIVEN_AMPS * SETPOINT_COUNTS_PER_AMP) + 1),
    Cell.REPORT_INTERVAL: range(100),
    Cell.CHARGE_LOW: (0,),
    Cell.HIGH_VOLTAGE_LIMIT: _VOLTAGES,
    Cell.LOW_VOLTAGE_LIMIT: _VOLTAGES,
    Cell.CHARGE_CURRENT_LIMIT: _CURRENTS,
    Cell.DISCHARGE_CURRENT_LIMIT: _CURRENTS,
    Cell.CHARGE_TEMPERATURE_LIMIT: _CHARGE_TEMPERATURES,
    Cell.DISCHARGE_TEMPERATURE_LIMIT: _DISCHARGE_TEMPERATURES,
}
_WRITES: dict[int, dict[int, Container[int]]] = {
    **dict.fromkeys(SLOTS, _CELL_WRITES),
    UNIT: {
        Global.SETTINGS: (0, WATCHDOG_ON),
        Global.WATCHDOG: (WATCHDOG_RELOAD,),
        Global.LOCK: (0, 1),
        Global.SINE_FREQUENCY: range(1, MAX_SINE_STEPS + 1),
        Global.SINE_OFFSET: (SINE_OFFSET,),
        Global.SINE_DIVIDER: range(4),
        Global.MESSAGE_LED: tuple(Led),
        Global.ENTER_BOOTLOADER: (0,),
    },
    # The bootloader itself has no upper check on the address.
    BOOT: {Boot.RUN: (0,), Boot.ADDRESS: APPLICATION, Boot.DATA: range(256)},
}


class ForbiddenWriteError(Exception):
    """Our own code asked for a write that is never allowed. Nothing was sent."""


class DrainLimit(int):
    """An upper voltage limit for current out of a cell. No other may pass the cap."""


def read_command(namespace: int, register: int) -> bytes:
    """Return the bytes that read a register. Refuse a write in disguise."""
    if register & WRITE_BIT:
        raise ForbiddenWriteError(namespace, register)
    return COMMAND.pack(REPLY_HEADER, namespace, register, 0)


def write_command(namespace: int, register: int, value: int) -> bytes:
    """Return the bytes that write a register, or raise ForbiddenWriteError."""
    allowed = _WRITES.get(namespace, {}).get(register, ())
    is_upper_limit = namespace in SLOTS and register == Cell.HIGH_VOLTAGE_LIMIT
    if is_upper_limit and isinstance(value, DrainLimit):
        allowed = _DRAIN_VOLTAGES
    if value not in allowed:
        raise ForbiddenWriteError(namespace, register, value)
    return COMMAND.pack(REPLY_HEADER, namespace, register | WRITE_BIT, value)
