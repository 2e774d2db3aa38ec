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
"""Enough for two attempts of bleak-retry-connector, at 20 s each."""
DISCONNECT_SECONDS = 10
"""The longest that tidying up may take. A judgement."""
REAPPEAR_SECONDS = 10
"""How long a device that was heard just now may take to be connectable again."""
POLL_SECONDS = 0.5
LINGER_SECONDS = 4.0
"""How long a connection waits for the user's next change. A judgement."""


class Connector:
    """Opens connections to one address, through whichever adapter can."""

    def __init__(
        self,
        hass: HomeAssistant,
        address: str,
        log: DeviceLogger,
        new_transcript: Callable[[str | None], Transcript] | None = None,
    ) -> None:
        """Prepare to connect. With `new_transcript`, each connection is recorded."""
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
        """Keep connections that are made meanwhile open a little, for the next."""
        self._lingering += 1
        try:
            yield
        finally:
            self._lingering -= 1

    @asynccontextmanager
    async def connect(
        self, limit: float | None, *, heard: bool = False
    ) -> AsyncIterator[Connection]:
        """Connect for at most `limit` seconds. `heard` says it advertised just now."""
        async with self._lock:
            if self._closing:
                self._closing.cancel()
            client = await self._open(heard)
            transcript = None
            if self._new_transcript:
                transcript = self._new_transcript(ACTION.get())
            keep_open = False
            connection = Connection(client, self._closed, self._log, transcript)
            try:
                async with asyncio.timeout(limit):
                    yield connection
                keep_open = self._lingering > 0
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
                if keep_open:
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
        """Disconnect, unless the next connection cancels this first."""
        await asyncio.sleep(LINGER_SECONDS)
        async with self._lock:
            await self._disconnect()

    async def _open(self, heard: bool) -> BleakClientWithServiceCache:
        """Return the client that lingers, or else connect."""
        if self._client and not self._closed.is_set():
            return self._client
        await self._disconnect()
        self._log.debug("Connecting")
        self._closed = asyncio.Event()
        try:
            device = await self._find(heard)
            self._client = await self._establish(device, self._closed)
        except DeviceError as error:
            self._log.debug("Could not connect: %s (%s)", error.key, error.__cause__)
            raise
        self._log.debug("Connected")
        return self._client

    async def _disconnect(self) -> None:
        """Disconnect if connected, and ignore a failure to do so."""
        client = self._client
        self._client = None
        if client:
            with suppress(*FAILURES):
                async with asyncio.timeout(DISCONNECT_SECONDS):
                    await client.disconnect()
            self._log.debug("Disconnected")

    async def _find(self, heard: bool) -> BLEDevice:
        """Return the device to connect to, or raise why there is none."""
        if heard:
            await self._wait_until_present()
        device = bluetooth.async_ble_device_from_address(self._hass, self._address)
        if device is None:
            reason = "no_connectable_proxy" if self._is_present() else "not_in_range"
            raise DeviceError(reason)
        if self._all_proxies_are_busy():
            raise DeviceError("no_free_slot")
        return device

    def _is_present(self) -> bool:
        """Return whether any scanner hears the device, even one that cannot connect."""
        return bluetooth.async_address_present(
            self._hass, self._address, connectable=False
        )

    async def _wait_until_present(self) -> None:
        """Wait a little for the next advertisement, after the history was cleared."""
        for _ in range(round(REAPPEAR_SECONDS / POLL_SECONDS)):
            if self._is_present():
                return
            await asyncio.sleep(POLL_SECONDS)

    def _all_proxies_are_busy(self) -> bool:
        """Return whether only proxies reach the device, and none has a free slot."""
        routes = bluetooth.async_scanner_devices_by_address(self._hass, self._address)
        connectors = [route.scanner.connector for route in routes]
        if not connectors:
            return False
        return all(
            connector is not None and not connector.can_connect()
            for connector in connectors
        )

    async def _establish(
        self, device: BLEDevice, closed: asyncio.Event
    ) -> BleakClientWithServiceCache:
        """Connect, and have `closed` set when the connection ends."""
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
