"""Write a checked image through the bootloader."""

import asyncio
from collections.abc import Callable

from ...model.errors import DeviceError
from .bus import Bus
from .image import ERASED
from .instrument import in_bootloader
from .registers import APPLICATION, BOOT, UNIT, Boot, Global

_RESTART_SECONDS = 2
"""How long a restart takes. The vendor's library waits as long."""
_ERASE_SECONDS = 5
"""The timeout of the write that erases the flash. A judgement, on the long side."""


async def flash(bus: Bus, image: bytes, report: Callable[[int], None]) -> None:
    """Flash, verify and start an image, reporting each whole percent."""
    if not await in_bootloader(bus):
        await bus.send(UNIT, Global.ENTER_BOOTLOADER, 0)
        await asyncio.sleep(_RESTART_SECONDS)
        if not await in_bootloader(bus):
            raise DeviceError("no_bootloader")
    try:
        await _write_image(bus, image, report)
        await _start_application(bus)
    except DeviceError as error:
        if error.key == "flash_mismatch":
            raise
        raise DeviceError("flash_broken") from error


async def _write_image(bus: Bus, image: bytes, report: Callable[[int], None]) -> None:
    """Write each byte and read it back."""
    reported_percent = 0
    for index, (address, byte) in enumerate(zip(APPLICATION, image, strict=True)):
        await bus.write(BOOT, Boot.ADDRESS, address)
        # The first data write erases everything, so later FF bytes are there already.
        if index == 0:
            await bus.write(BOOT, Boot.DATA, byte, _ERASE_SECONDS)
        elif byte != ERASED:
            await bus.write(BOOT, Boot.DATA, byte)
        if await bus.read(BOOT, Boot.DATA) != byte:
            raise DeviceError("flash_mismatch", address=f"0x{address:04X}")
        progress_percent = 100 * index // len(image)
        if progress_percent > reported_percent:
            reported_percent = progress_percent
            report(progress_percent)


async def _start_application(bus: Bus) -> None:
    """Leave the bootloader, and raise DeviceError if it rejects the image."""
    # If the reply were lost, a retry would reach the application. Look instead.
    await bus.send(BOOT, Boot.RUN, 0)
    await asyncio.sleep(_RESTART_SECONDS)
    if await in_bootloader(bus):
        raise DeviceError("flash_broken")
