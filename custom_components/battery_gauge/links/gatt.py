"""An open Bluetooth connection."""

import asyncio
from collections.abc import Awaitable, Callable
import re

from bleak_retry_connector import BLEAK_RETRY_EXCEPTIONS, BleakClientWithServiceCache

from ..model.errors import DeviceError
from ..model.logger import DeviceLogger
from .transcript import Transcript

OPERATION_SECONDS = 15
PAIR_SECONDS = 30

FAILURES = (*BLEAK_RETRY_EXCEPTIONS, OSError)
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
        transcript: Transcript | None,
    ):
        self.read_only = False
        """Refuses to write or to pair."""
        self._transcript = transcript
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
        data = bytes(await self._run(uuid, lambda: self._client.read_gatt_char(uuid)))
        self._note("read", uuid, data)
        return data

    async def write(self, uuid: str, data: bytes, *, changes: bool = True) -> None:
        if self.read_only:
            raise DeviceError("read_only")
        self._require(uuid)
        characteristic = self._client.services.get_characteristic(uuid)
        response = characteristic is None or "write" in characteristic.properties
        self._note("write", uuid, data)
        before = self._outcome
        if changes and before == "unchanged":
            self._outcome = "maybe_changed"
        await self._run(
            uuid,
            lambda: self._client.write_gatt_char(uuid, data, response=response),
            before,
        )
        if changes:
            self._outcome = "changed"

    async def subscribe(self, uuid: str, receive: Callable[[bytes], None]) -> None:
        def notified(_: object, data: bytearray) -> None:
            self._note("notification", uuid, bytes(data))
            receive(bytes(data))

        self._require(uuid)
        self._note("subscribe", uuid)
        await self._run(uuid, lambda: self._client.start_notify(uuid, notified))

    def _note(self, what: str, uuid: str, data: bytes = b"") -> None:
        # A stream keeps its own, and its text may hold a passkey.
        if self._transcript:
            self._transcript.add(what, data, uuid)
            self._log.debug("%s %s: %s", what.capitalize(), uuid, data.hex())

    def _require(self, uuid: str) -> None:
        if not self.has(uuid):
            self._note("missing", uuid)
            if self._outcome != "unchanged":
                raise self.lost()
            raise DeviceError("missing_characteristic", uuid=uuid)

    async def _run[T](
        self,
        uuid: str,
        operation: Callable[[], Awaitable[T]],
        before: str | None = None,
    ) -> T:
        try:
            async with asyncio.timeout(OPERATION_SECONDS):
                return await operation()
        except FAILURES as error:
            self._log.debug("A Bluetooth operation failed: %s", error)
            self._note("failure", uuid)
            if not _WANTS_PAIRING.search(str(error)):
                raise self.lost() from error
        if self.read_only:
            raise DeviceError("read_only")
        # A refused write changed nothing.
        attempted, self._outcome = self._outcome, before or self._outcome
        if not await self._pair_once():
            if self._outcome == "unchanged":
                raise DeviceError("pairing_refused")
            raise self.lost()
        self._outcome = attempted
        return await self._run(uuid, operation, before)

    async def _pair_once(self) -> bool:
        if self._tried_pairing:
            return False
        self._tried_pairing = True
        self._log.debug("Pairing")
        try:
            async with asyncio.timeout(PAIR_SECONDS):
                await self._client.pair()
        except (*FAILURES, NotImplementedError):
            return False
        return True
