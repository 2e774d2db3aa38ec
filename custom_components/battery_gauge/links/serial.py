"""Serial ports and all that serialx can open like one."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
import re
from typing import override

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
import serialx

from ..model.errors import DeviceError
from .stream import OPEN_SECONDS, SILENCE_SECONDS, WRITE_SECONDS, Stream
from .traffic import Traffic
from .transcript import KEPT_FRAME_BYTES

# An ESPHome proxy's URL raises a Home Assistant error until ESPHome has loaded.
_FAILURES = (OSError, serialx.SerialException, HomeAssistantError)


class SerialLink(Stream):
    """A port, by its path or URL."""

    def __init__(
        self,
        hass: HomeAssistant,
        url: str,
        baud_rate: int,
        traffic: Traffic,
    ) -> None:
        """Prepare a port, which is opened only when the link starts."""
        # A URL may hold a key in its query, and a password before its host.
        name = re.sub(r"(?<=//).*@", "", url.partition("?")[0])
        super().__init__(hass, name, traffic)
        self._url = url
        self._baud_rate = baud_rate

    @override
    @asynccontextmanager
    async def _open(self) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(OPEN_SECONDS):
                self._reader, self._writer = await serialx.open_serial_connection(
                    self._url, baudrate=self._baud_rate
                )
        # Each kind of URL brings its own library's errors, even for a typing mistake.
        except Exception as error:
            raise DeviceError("cannot_open") from error
        try:
            yield
        finally:
            self._writer.close()
            with suppress(*_FAILURES):
                async with asyncio.timeout(WRITE_SECONDS):
                    await self._writer.wait_closed()

    @override
    async def _watch(self) -> None:
        while True:
            try:
                chunk = await self._read()
            except TimeoutError:
                if self._talking.locked():
                    continue
                raise DeviceError("no_answer") from None
            except _FAILURES as error:
                raise DeviceError("link_lost") from error
            if not chunk:
                raise DeviceError("link_lost")
            self._receive(chunk)
            if len(chunk) == KEPT_FRAME_BYTES:
                # A buffered read does not yield, and a flood must not hold the loop.
                await asyncio.sleep(0)

    async def _read(self) -> bytes:
        """Return the next bytes, or raise TimeoutError if the port stays silent."""
        async with asyncio.timeout(SILENCE_SECONDS):
            return await self._reader.read(KEPT_FRAME_BYTES)

    @override
    async def _send(self, data: bytes) -> None:
        try:
            self._writer.write(data)
            await self._writer.drain()
        except _FAILURES as error:
            raise DeviceError("link_lost") from error
