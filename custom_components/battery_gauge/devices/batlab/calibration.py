"""Reads the factory's calibration, as a backup. Nothing here can write it."""

from collections.abc import Iterable
from typing import Any

from .bus import Bus
from .instrument import FIRST_WITH_ZERO_CURRENT, Instrument
from .registers import UNIT, Global

_SLOT_REGISTERS = range(0x14, 0x1C)
_SLOT_REGISTERS_FROM_V3 = range(0x14, 0x1F)
_UNIT_REGISTERS = range(0x0B, 0x0F)
_UNIT_REGISTERS_FROM_V3 = (*_UNIT_REGISTERS, Global.ZERO_CURRENT)


async def read_calibration(instrument: Instrument) -> dict[str, Any]:
    """Return raw counts by register, since their meanings differ with the firmware."""
    bus = instrument.bus
    from_v3 = instrument.firmware >= FIRST_WITH_ZERO_CURRENT
    unit_registers = _UNIT_REGISTERS_FROM_V3 if from_v3 else _UNIT_REGISTERS
    slot_registers = _SLOT_REGISTERS_FROM_V3 if from_v3 else _SLOT_REGISTERS
    return {
        "serial_number": instrument.identity,
        "firmware": instrument.firmware,
        "unit": await _read(bus, UNIT, unit_registers),
        "cells": [
            await _read(bus, slot.index, slot_registers) for slot in instrument.slots
        ],
    }


async def _read(bus: Bus, namespace: int, registers: Iterable[int]) -> dict[str, int]:
    """Return the registers' values by hexadecimal address."""
    return {
        f"0x{register:02X}": await bus.read(namespace, register)
        for register in registers
    }
