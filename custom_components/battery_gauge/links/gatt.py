"""An open Bluetooth connection."""

import asyncio
from collections.abc import Awaitable, Callable
from enum import Enum
import re

from bleak_retry_connector import BLEAK_RETRY_EXCEPTIONS, BleakClientWithServiceCache

from ..model.errors import DeviceError
from ..model.logger import DeviceLogger
from .transcript import Transcript

OPERATION_SECONDS = 15
PAIR_SECONDS = 30
"""The longest that one read or write, and pairing, may take. A judgement."""

FAILURES = (*BLEAK_RETRY_EXCEPTIONS, OSError)
_WANTS_PAIRING = re.compile(
    r"insufficient.(authentication|authorization|encryption)|not.?paired|"
    r"not.?authorized|ATT error: 0x0[58f]",
    re.IGNORECASE,
)


class _Outcome(Enum):
    """What a connection has done to the device, with the error for losing it then."""

    UNCHANGED = "lost_unchanged"
    MAYBE_CHANGED = "lost_maybe_changed"
    CHANGED = "lost_changed"


class Connection:
    """An open connection that knows whether it has changed the device."""

    def __init__(
        self,
        client: BleakClientWithServiceCache,
        closed: asyncio.Event,
        log: DeviceLogger,
        transcript: Transcript | None,
    ) -> None:
        """Wrap a connected client. `closed` is set when it disconnects."""
        self.read_only = False
        """Refuses to write or to pair."""
        self._transcript = transcript
        self._client = client
        self._log = log
        self.closed = closed
        self._tried_pairing = False
        self._outcome = _Outcome.UNCHANGED

    def lost(self) -> DeviceError:
        """Return the error for a lost connection, which says what was changed."""
        return DeviceError(self._outcome.value)

    def has(self, uuid: str) -> bool:
        """Return whether the device has a characteristic."""
        if self.closed.is_set():
            raise self.lost()
        return self._client.services.get_characteristic(uuid) is not None

    async def read(self, uuid: str) -> bytes:
        """Return a characteristic's value."""
        self._require(uuid)
        data = bytes(await self._run(uuid, lambda: self._client.read_gatt_char(uuid)))
        self._record("read", uuid, data)
        return data

    async def write(self, uuid: str, data: bytes, *, changes: bool = True) -> None:
        """Write to a characteristic. `changes` is False for a mere request."""
        if self.read_only:
            raise DeviceError("read_only")
        self._require(uuid)
        characteristic = self._client.services.get_characteristic(uuid)
        response = characteristic is None or "write" in characteristic.properties
        self._record("write", uuid, data)
        before = self._outcome
        if changes and before is _Outcome.UNCHANGED:
            self._outcome = _Outcome.MAYBE_CHANGED
        await self._run(
            uuid,
            lambda: self._client.write_gatt_char(uuid, data, response=response),
            before,
        )
        if changes:
            self._outcome = _Outcome.CHANGED

    async def subscribe(self, uuid: str, receive: Callable[[bytes], None]) -> None:
        """Have `receive` called with each notification of a characteristic."""

        def notified(_: object, data: bytearray) -> None:
            self._record("notification", uuid, bytes(data))
            receive(bytes(data))

        self._require(uuid)
        self._record("subscribe", uuid)
        await self._run(uuid, lambda: self._client.start_notify(uuid, notified))

    def _record(self, what: str, uuid: str, data: bytes = b"") -> None:
        """Add an exchange to the transcript and the log, if there is a transcript."""
        # A stream keeps its own, and its text may hold a passkey.
        if self._transcript:
            self._transcript.add(what, data, uuid)
            self._log.debug("%s %s: %s", what.capitalize(), uuid, data.hex())

    def _require(self, uuid: str) -> None:
        """Raise unless the device has a characteristic."""
        if not self.has(uuid):
            self._record("missing", uuid)
            if self._outcome is not _Outcome.UNCHANGED:
                raise self.lost()
            raise DeviceError("missing_characteristic", uuid=uuid)

    async def _run[T](
        self,
        uuid: str,
        operation: Callable[[], Awaitable[T]],
        before: _Outcome | None = None,
    ) -> T:
        """Run an operation, and once more after pairing if the device demands that.

        `before` is the outcome that applies if the device refuses a write.
        """
        try:
            async with asyncio.timeout(OPERATION_SECONDS):
                return await operation()
        except FAILURES as error:
            self._log.debug("A Bluetooth operation failed: %s", error)
            self._record("failure", uuid)
            if not _WANTS_PAIRING.search(str(error)):
                raise self.lost() from error
        if self.read_only:
            raise DeviceError("read_only")
        # A refused write changed nothing.
        attempted = self._outcome
        if before is not None:
            self._outcome = before
        if not await self._pair_once():
            if self._outcome is _Outcome.UNCHANGED:
                raise DeviceError("pairing_refused")
            raise self.lost()
        self._outcome = attempted
        return await self._run(uuid, operation, before)

    async def _pair_once(self) -> bool:
        """Pair, and return whether that worked. Only the first call tries."""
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
