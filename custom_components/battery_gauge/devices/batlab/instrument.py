"""A Batlab that runs its application: who it is, and what its slots share."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from ...model.errors import DeviceError
from .bus import Bus
from .conversions import FULL_SCALE, Thermistor, amps
from .registers import (
    APPLICATION,
    BOOT,
    REFUSED,
    SLOTS,
    UNIT,
    UNSET,
    Boot,
    Cell,
    Global,
)
from .slot import Slot

# The first firmware version with each feature.
_FIRST_WITH_LOCK = 2
FIRST_WITH_ZERO_CURRENT = 3
_FIRST_WITH_WATCHDOG = 4
_FIXED_ZERO_CURRENT_COUNTS = 128
"""The threshold that we take for firmware that stores none."""
_DEFAULT_ZERO_CURRENT_COUNTS = 2000
"""The firmware's threshold while its EEPROM register is unset: 0.25 A."""


@dataclass
class Instrument:
    """What is read once for each connection."""

    bus: Bus
    identity: str | None
    firmware: int
    zero_threshold_amps: float
    """A smaller current reads as zero, and adds nothing to the charge counter."""
    slots: list[Slot]
    sine: asyncio.Lock = field(default_factory=asyncio.Lock)
    """There is one sine generator for all four slots."""
    _lock_register_mutex: asyncio.Lock = field(default_factory=asyncio.Lock)

    @property
    def has_watchdog(self) -> bool:
        """Return whether the firmware can stop the slots when the host dies."""
        return self.firmware >= _FIRST_WITH_WATCHDOG

    @property
    def min_measurable_amps(self) -> float:
        """Return the smallest setpoint that is sure to be measured.

        The margin is a judgement, which allows for the untrimmed output.
        """
        return self.zero_threshold_amps * 1.1 + 0.02

    async def unlock(self) -> None:
        """Unfreeze the measurements, once no other slot needs them frozen."""
        async with self._lock_register_mutex:
            await self._set_lock(0)

    @asynccontextmanager
    async def locked(self) -> AsyncIterator[None]:
        """Freeze the measurements. That blinds every slot's limits, so be brief."""
        async with self._lock_register_mutex:
            try:
                await self._set_lock(1)
                yield
            finally:
                await self._set_lock(0)

    async def _set_lock(self, value: int) -> None:
        if self.firmware >= _FIRST_WITH_LOCK:
            await self.bus.write_checked(UNIT, {Global.LOCK: value})


async def in_bootloader(bus: Bus) -> bool:
    """Return whether the bootloader runs: the application refuses its registers."""
    answer = await bus.read(BOOT, Boot.ADDRESS)
    if answer != REFUSED and answer < APPLICATION.start:
        raise DeviceError("batlab_garbled")
    return answer != REFUSED


async def read_instrument(bus: Bus) -> Instrument:
    """Learn about the instrument, writing nothing."""
    serial = await bus.read(UNIT, Global.SERIAL_NUMBER)
    device = await bus.read(UNIT, Global.DEVICE_ID)
    firmware = await bus.read(UNIT, Global.FIRMWARE)
    if firmware == REFUSED:
        raise DeviceError("batlab_garbled")
    threshold_counts = _FIXED_ZERO_CURRENT_COUNTS
    if firmware >= FIRST_WITH_ZERO_CURRENT:
        stored = await bus.read(UNIT, Global.ZERO_CURRENT)
        threshold_counts = (
            stored if stored <= FULL_SCALE else _DEFAULT_ZERO_CURRENT_COUNTS
        )
    slots = []
    for index in SLOTS:
        ohms = await bus.read(index, Cell.THERMISTOR_R)
        beta = await bus.read(index, Cell.THERMISTOR_B)
        slots.append(Slot(bus, index, Thermistor(ohms, beta)))
    identity = None if UNSET in (serial, device) else str(device << 16 | serial)
    return Instrument(bus, identity, firmware, amps(threshold_counts), slots)
