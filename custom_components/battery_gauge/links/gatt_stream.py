"""A byte stream over one GATT characteristic, shared with the phone app."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial
from typing import override

from homeassistant.core import HomeAssistant

from ..model.errors import DeviceError
from .connector import CONNECT_SECONDS, Connector
from .gatt import Connection
from .stream import SILENCE_SECONDS, Stream, first_of
from .traffic import Traffic

VISIT_SECONDS = 6.0
"""How long we stay connected: enough for several lines of readings."""
GAP_SECONDS = 25.0
"""The time between visits. It leaves 20 s to reconnect, for readings 45 s apart."""
CHUNK_BYTES = 20
"""What one write holds at Bluetooth's smallest MTU."""
POLL_SECONDS = 1.0


class GattStream(Stream):
    """A stream that connects only briefly, since the device accepts one client."""

    wait_seconds = CONNECT_SECONDS

    def __init__(
        self,
        hass: HomeAssistant,
        address: str,
        characteristic: str,
        traffic: Traffic,
        stay_connected: Callable[[], bool],
    ) -> None:
        """Prepare a stream. `stay_connected` returns the owner's option."""
        super().__init__(hass, address, traffic)
        self._connector = Connector(hass, address, traffic.log)
        self._characteristic = characteristic
        self._stay_connected = stay_connected
        self._paused_until = 0.0

    def pause(self, seconds: float) -> None:
        """Stay disconnected for so many seconds, so that the app can connect."""
        self._paused_until = self._hass.loop.time() + seconds

    @property
    def _paused(self) -> bool:
        return self._hass.loop.time() < self._paused_until

    @override
    @asynccontextmanager
    async def _open(self) -> AsyncIterator[None]:
        async with self._connector.connect(None) as self._connection:
            receive = partial(self._receive_from, self._connection)
            await self._connection.subscribe(self._characteristic, receive)
            yield

    def _receive_from(self, connection: Connection, data: bytes) -> None:
        """Take a notification, unless it is for an earlier connection.

        A proxy's client can keep a lost connection's subscription, and would then
        deliver each piece of a line twice.
        """
        if connection is self._connection:
            self._receive(data)

    @override
    async def _watch(self) -> None:
        await first_of(self._until_lost(), self._until_time_to_leave())

    async def _until_lost(self) -> None:
        """Raise once the device has disconnected."""
        await self._connection.closed.wait()
        raise DeviceError("link_lost")

    async def _until_time_to_leave(self) -> None:
        """Return when the visit is over, and no conversation needs the link."""
        loop = self._hass.loop
        connected_at = loop.time()
        active_at = connected_at
        received = self._traffic.received
        while True:
            await asyncio.sleep(POLL_SECONDS)
            now = loop.time()
            if received != self._traffic.received or self._wanted.is_set():
                received = self._traffic.received
                active_at = now
            if self._wanted.is_set():
                continue
            is_visit = not self._stay_connected()
            visit_is_over = is_visit and now - connected_at >= VISIT_SECONDS
            is_silent = now - active_at > SILENCE_SECONDS
            if visit_is_over or is_silent or self._paused:
                # From here on a conversation must wait for the next connection.
                self._is_open.clear()
                return

    @override
    def _planned_rest(self) -> float:
        return 0.0 if self._stay_connected() or self._paused else GAP_SECONDS

    @override
    async def _rest(self, seconds: float) -> None:
        await super()._rest(seconds)
        while self._paused and not self._wanted.is_set():
            await super()._rest(POLL_SECONDS)

    @override
    def _why_closed(self) -> str:
        return self.failure or "not_in_range"

    @override
    async def _send(self, data: bytes) -> None:
        for start in range(0, len(data), CHUNK_BYTES):
            chunk = data[start : start + CHUNK_BYTES]
            await self._connection.write(self._characteristic, chunk)
