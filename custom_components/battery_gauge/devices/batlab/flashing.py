"""Write a checked image through the bootloader."""

import asyncio
from collections.abc import Callable

from ...model.errors import DeviceError
from .bus import REPLY_SECONDS, Bus
from .image import ERASED
from .instrument import in_bootloader
from .registers import APPLICATION, BOOT, UNIT, Boot, Global

_RESTART_SECONDS = 2
_ERASE_SECONDS = 5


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
    percent = 0
    for done, (address, byte) in enumerate(zip(APPLICATION, image, strict=True)):
        await bus.write(BOOT, Boot.ADDRESS, address)
        # The first data write erases everything, so later FF bytes are there already.
        if not done or byte != ERASED:
            patience = REPLY_SECONDS if done else _ERASE_SECONDS
            await bus.write(BOOT, Boot.DATA, byte, patience)
        if await bus.read(BOOT, Boot.DATA) != byte:
            raise DeviceError("flash_mismatch", address=f"0x{address:04X}")
        if (reached := 100 * done // len(image)) > percent:
            report(percent := reached)


async def _start_application(bus: Bus) -> None:
    # If the reply were lost, a retry would reach the application. Look instead.
    await bus.send(BOOT, Boot.RUN, 0)
    await asyncio.sleep(_RESTART_SECONDS)
    if await in_bootloader(bus):
        raise DeviceError("flash_broken")
