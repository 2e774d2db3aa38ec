"""Bluetooth connections: one at a time for a device, and always closed again."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

from bleak.backends.device import BLEDevice
from bleak_retry_connector import (
    BleakClientWithServiceCache,
    BleakNotFoundError,
    BleakOutOfConnectionSlotsError,
    establish_connection,
)
from homeassistant.components import bluetooth
from homeassistant.core import HomeAssistant

from ..model.errors import DeviceError
from ..model.logger import DeviceLogger
from .gatt import FAILURES, Connection
from .transcript import ACTION, Transcript

CONNECT_SECONDS = 45
DISCONNECT_SECONDS = 10
REAPPEAR_SECONDS = 10
"""How long a device that was heard just now may take to be connectable again."""
LINGER_SECONDS = 4.0


class Connector:
    """Opens connections to one address, through whichever adapter can."""

    def __init__(
        self,
        hass: HomeAssistant,
        address: str,
        log: DeviceLogger,
        new_transcript: Callable[[str | None], Transcript] | None = None,
    ) -> None:
        self._new_transcript = new_transcript
        self._hass = hass
        self._log = log
        self._address = address
        self._lock = asyncio.Lock()
        self._client: BleakClientWithServiceCache | None = None
        self._closed = asyncio.Event()
        self._lingering = 0
        self._closing: asyncio.Task[None] | None = None

    @contextmanager
    def lingering(self) -> Iterator[None]:
        self._lingering += 1
        try:
            yield
        finally:
            self._lingering -= 1

    @asynccontextmanager
    async def connect(
        self, limit: float | None, *, heard: bool = False
    ) -> AsyncIterator[Connection]:
        """Hold a connection for at most `limit` seconds."""
        async with self._lock:
            if self._closing:
                self._closing.cancel()
            client, keep = await self._open(heard), False
            transcript = self._new_transcript and self._new_transcript(ACTION.get())
            connection = Connection(client, self._closed, self._log, transcript)
            try:
                async with asyncio.timeout(limit):
                    yield connection
                keep = self._lingering > 0
            except TimeoutError as error:
                raise connection.lost() from error
            except DeviceError as error:
                if error.key == "missing_characteristic":
                    # The cached list of services may be that of an older firmware.
                    with suppress(*FAILURES):
                        async with asyncio.timeout(DISCONNECT_SECONDS):
                            await client.clear_cache()
                raise
            finally:
                if keep:
                    self._closing = self._hass.async_create_background_task(
                        self._close_later(), "battery_gauge disconnect"
                    )
                else:
                    await self._disconnect()

    async def close(self) -> None:
        """End a connection that lingers."""
        if self._closing:
            self._closing.cancel()
            await self._disconnect()

    async def _close_later(self) -> None:
        await asyncio.sleep(LINGER_SECONDS)
        async with self._lock:
            await self._disconnect()

    async def _open(self, heard: bool) -> BleakClientWithServiceCache:
        if self._client and not self._closed.is_set():
            return self._client
        await self._disconnect()
        self._log.debug("Connecting")
        self._closed = asyncio.Event()
        try:
            self._client = await self._establish(await self._find(heard), self._closed)
        except DeviceError as error:
            self._log.debug("Could not connect: %s (%s)", error.key, error.__cause__)
            raise
        self._log.debug("Connected")
        return self._client

    async def _disconnect(self) -> None:
        client, self._client = self._client, None
        if client:
            with suppress(*FAILURES):
                async with asyncio.timeout(DISCONNECT_SECONDS):
                    await client.disconnect()
            self._log.debug("Disconnected")

    async def _find(self, heard: bool) -> BLEDevice:
        hass, address = self._hass, self._address
        for _ in range(REAPPEAR_SECONDS * 2 if heard else 0):
            if bluetooth.async_address_present(hass, address, connectable=False):
                break
            await asyncio.sleep(0.5)
        if device := bluetooth.async_ble_device_from_address(hass, address):
            routes = bluetooth.async_scanner_devices_by_address(hass, address)
            connectors = [route.scanner.connector for route in routes]
            if connectors and all(one and not one.can_connect() for one in connectors):
                raise DeviceError("no_free_slot")
            return device
        if bluetooth.async_address_present(hass, address, connectable=False):
            raise DeviceError("no_connectable_proxy")
        raise DeviceError("not_in_range")

    async def _establish(
        self, device: BLEDevice, closed: asyncio.Event
    ) -> BleakClientWithServiceCache:
        try:
            async with asyncio.timeout(CONNECT_SECONDS):
                client = await establish_connection(
                    BleakClientWithServiceCache,
                    device,
                    self._address,
                    lambda _: closed.set(),
                    max_attempts=2,
                )
        except BleakOutOfConnectionSlotsError as error:
            raise DeviceError("no_free_slot") from error
        except (BleakNotFoundError, TimeoutError) as error:
            raise DeviceError("not_in_range") from error
        except FAILURES as error:
            raise DeviceError("connection_refused") from error
        # An attempt that failed on the way has already reported its disconnection.
        closed.clear()
        return client
