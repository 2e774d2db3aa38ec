"""Bluetooth connections: one at a time for a device, and always closed again."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
import re

from bleak.backends.device import BLEDevice
from bleak_retry_connector import (
    BLEAK_RETRY_EXCEPTIONS,
    BleakClientWithServiceCache,
    BleakNotFoundError,
    BleakOutOfConnectionSlotsError,
    establish_connection,
)
from homeassistant.components import bluetooth
from homeassistant.core import HomeAssistant

from ..model.errors import DeviceError
from ..model.log import DeviceLogger

CONNECT_SECONDS = 45
OPERATION_SECONDS = 15
PAIR_SECONDS = 30
DISCONNECT_SECONDS = 10
REAPPEAR_SECONDS = 10
"""How long a device that was heard just now may take to be connectable again."""

_FAILURES = (*BLEAK_RETRY_EXCEPTIONS, OSError)
_WANTS_PAIRING = re.compile(
    r"insufficient.(authentication|authorization|encryption)|not.?paired|"
    r"not.?authorized|ATT error: 0x0[58f]",
    re.IGNORECASE,
)


class Connection:
    """An open connection that knows whether it has changed the device."""

    def __init__(
        self,
        client: BleakClientWithServiceCache,
        closed: asyncio.Event,
        log: DeviceLogger,
    ):
        self._client = client
        self._log = log
        self.closed = closed
        self._tried_pairing = False
        self._outcome = "unchanged"

    def lost(self) -> DeviceError:
        return DeviceError(f"lost_{self._outcome}")

    def has(self, uuid: str) -> bool:
        if self.closed.is_set():
            raise self.lost()
        return self._client.services.get_characteristic(uuid) is not None

    async def read(self, uuid: str) -> bytes:
        self._require(uuid)
        data = bytes(await self._run(lambda: self._client.read_gatt_char(uuid)))
        self._log.debug("Read %d bytes from %s", len(data), uuid)
        return data

    async def write(self, uuid: str, data: bytes, *, changes: bool = True) -> None:
        self._require(uuid)
        characteristic = self._client.services.get_characteristic(uuid)
        response = characteristic is None or "write" in characteristic.properties
        self._log.debug("Writing %r to %s", data, uuid)
        before = self._outcome
        if changes and before == "unchanged":
            self._outcome = "maybe_changed"
        await self._run(
            lambda: self._client.write_gatt_char(uuid, data, response=response), before
        )
        if changes:
            self._outcome = "changed"

    async def subscribe(self, uuid: str, receive: Callable[[bytes], None]) -> None:
        self._require(uuid)
        self._log.debug("Subscribing to %s", uuid)
        await self._run(
            lambda: self._client.start_notify(uuid, lambda _, d: receive(bytes(d)))
        )

    def _require(self, uuid: str) -> None:
        if not self.has(uuid):
            if self._outcome != "unchanged":
                raise self.lost()
            raise DeviceError("missing_characteristic", uuid=uuid)

    async def _run[T](
        self, operation: Callable[[], Awaitable[T]], before: str | None = None
    ) -> T:
        try:
            async with asyncio.timeout(OPERATION_SECONDS):
                return await operation()
        except _FAILURES as error:
            self._log.debug("A Bluetooth operation failed: %s", error)
            if not _WANTS_PAIRING.search(str(error)):
                raise self.lost() from error
        # A refused write changed nothing.
        attempted, self._outcome = self._outcome, before or self._outcome
        if not await self._pair_once():
            if self._outcome == "unchanged":
                raise DeviceError("pairing_refused")
            raise self.lost()
        self._outcome = attempted
        return await self._run(operation, before)

    async def _pair_once(self) -> bool:
        if self._tried_pairing:
            return False
        self._tried_pairing = True
        self._log.debug("Pairing")
        try:
            async with asyncio.timeout(PAIR_SECONDS):
                await self._client.pair()
        except (*_FAILURES, NotImplementedError):
            return False
        return True


class Connector:
    """Opens connections to one address, through whichever adapter can."""

    def __init__(self, hass: HomeAssistant, address: str, log: DeviceLogger) -> None:
        self._hass = hass
        self._log = log
        self._address = address
        self._lock = asyncio.Lock()

    @asynccontextmanager
    async def connect(
        self, limit: float | None, *, heard: bool = False
    ) -> AsyncIterator[Connection]:
        """Hold a connection for at most `limit` seconds."""
        async with self._lock:
            closed = asyncio.Event()
            self._log.debug("Connecting")
            try:
                client = await self._establish(await self._find(heard), closed)
            except DeviceError as error:
                self._log.debug(
                    "Could not connect: %s (%s)", error.key, error.__cause__
                )
                raise
            self._log.debug("Connected")
            connection = Connection(client, closed, self._log)
            try:
                async with asyncio.timeout(limit):
                    yield connection
            except TimeoutError as error:
                raise connection.lost() from error
            finally:
                with suppress(*_FAILURES):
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
        except _FAILURES as error:
            raise DeviceError("connection_refused") from error
        # An attempt that failed on the way has already reported its disconnection.
        closed.clear()
        return client
