"""The one place where commands are made, and all that may ever be written.

A register that is not listed cannot be written. That covers calibration, the serial
number and the rest of the EEPROM; SETTINGS can take only the watchdog's bit.
"""

from collections.abc import Container
from math import ceil, floor

from .conversions import AMPS_PER_COUNT, FULL_SCALE, SETPOINTS_PER_AMP, VOLTS_PER_COUNT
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
MIN_VOLTS = 2.5
HEADROOM_VOLTS = 0.04
"""The upper limit stops a discharge too, so there it lies this far above full."""
MAX_AMPS = 3.0
MAX_DRIVEN_AMPS = 2.8
"""The output is not trimmed and follows USB's voltage, so it needs room below 3 A."""
MAX_CHARGE_CELSIUS = 45.0
MAX_DISCHARGE_CELSIUS = 60.0
MAX_SINE_STEPS = 32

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
    Cell.SETPOINT: range(floor(MAX_DRIVEN_AMPS * SETPOINTS_PER_AMP) + 1),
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
    if register & WRITE_BIT:
        raise ForbiddenWriteError(namespace, register)
    return COMMAND.pack(REPLY_HEADER, namespace, register, 0)


def write_command(namespace: int, register: int, value: int) -> bytes:
    allowed = _WRITES.get(namespace, {}).get(register, ())
    upper = namespace in SLOTS and register == Cell.HIGH_VOLTAGE_LIMIT
    if upper and isinstance(value, DrainLimit):
        allowed = _DRAIN_VOLTAGES
    if value not in allowed:
        raise ForbiddenWriteError(namespace, register, value)
    return COMMAND.pack(REPLY_HEADER, namespace, register | WRITE_BIT, value)
