"""Reads the factory's calibration, as a backup. Nothing here can write it."""

from typing import Any

from .instrument import FIRST_WITH_ZERO_CURRENT, Instrument
from .registers import UNIT, Global

_OF_A_SLOT = range(0x14, 0x1C)
_OF_A_SLOT_FROM_3 = range(0x14, 0x1F)
_OF_THE_UNIT = range(0x0B, 0x0F)
_OF_THE_UNIT_FROM_3 = (*_OF_THE_UNIT, Global.ZERO_CURRENT)


async def read_calibration(instrument: Instrument) -> dict[str, Any]:
    """Return raw counts by register, since their meanings differ with the firmware."""
    later = instrument.firmware >= FIRST_WITH_ZERO_CURRENT

    async def read(
        namespace: int, registers: range | tuple[int, ...]
    ) -> dict[str, int]:
        return {
            f"0x{r:02X}": await instrument.bus.read(namespace, r) for r in registers
        }

    of_a_slot = _OF_A_SLOT_FROM_3 if later else _OF_A_SLOT
    return {
        "serial_number": instrument.identity,
        "firmware": instrument.firmware,
        "unit": await read(UNIT, _OF_THE_UNIT_FROM_3 if later else _OF_THE_UNIT),
        "cells": [await read(slot.index, of_a_slot) for slot in instrument.slots],
    }
