"""Corrects the statistics after the owner has confirmed a wrong direction."""

import asyncio
from contextlib import suppress
import time

from homeassistant.core import HomeAssistant

from ..battery.energy.state import CHARGED, DISCHARGED
from ..battery.energy.totals import EnergyTotals
from ..history.direction import (
    COMPILED_WITHIN_SECONDS,
    TotalSensors,
    move_energy,
    read_moves,
)
from ..model.errors import DeviceError
from .handle import DeviceHandle
from .saver import Saver


async def correct_direction(
    hass: HomeAssistant, handle: DeviceHandle, saver: Saver
) -> None:
    """Move the energy that waits for it, once the recorder has compiled all of it."""
    totals = handle.device.part(EnergyTotals)
    energy = totals.checks.inverted if totals else None
    if totals is None or energy is None:
        return
    age_seconds = max(time.time() - energy.end, 0.0)
    await asyncio.sleep(COMPILED_WITHIN_SECONDS - age_seconds)
    charged_id = handle.sensor_id(CHARGED)
    discharged_id = handle.sensor_id(DISCHARGED)
    if charged_id is None or discharged_id is None:
        return
    sensors = TotalSensors(charged_id, discharged_id)
    moves = await read_moves(hass, sensors, energy)
    # The disk must know first, or a crash would have it moved a second time.
    totals.checks.inverted = None
    if not await saver.now():
        totals.checks.inverted = energy
        return
    with suppress(DeviceError):
        move_energy(hass, sensors, moves)
