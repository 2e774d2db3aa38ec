"""Send commands to a meter, and always undo those that stop its stream."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import override

from ...model.driver import StreamHost
from ...model.errors import DeviceError, InvalidInputError
from ...model.links import LinkKind, StreamLink
from .framing import LineSplitter
from .listener import Listener

DEFAULT_ENDPOINT = ("192.168.0.254", 65261)
"""From the V5's guide: the address and port of an Ethernet unit in setup mode."""
REPLY_SECONDS = 3.0
"""A judgement: ample for a short reply on the slowest link."""
END_REPLY_SECONDS = 1.0
"""A judgement: shorter for `AT+END`, which a resumed stream confirms as well."""
RESUME_RETRY_SECONDS = 30.0
"""A judgement: how often we try to restart the stream, so as not to flood the link."""
LIST_TIMEOUT_SECONDS = 15.0
"""A judgement: the list of settings is cut off after this time."""
LIST_QUIET_SECONDS = 1.0
"""A judgement: a pause this long is the end of the list."""
MAX_LIST_BYTES = 4096
"""A judgement: many times what two dozen settings need."""
POLL_SECONDS = 0.1
"""A judgement: how often we look for an answer that has no reply of its own."""

_IN_SETUP = "in_setup"
_STREAM_OFF = "stream_off"


async def send(link: StreamLink, command: str) -> None:
    """Send one command, without waiting for a reply."""
    await link.write(command.encode() + b"\r\n")


class Conversation(Listener):
    """Exchange commands and replies with a meter.

    Setup mode and `$STREAMOFF` both stop the readings. Each is stored as a flag before
    it is sent, so that it is undone even after a crash.
    """

    def __init__(self, host: StreamHost) -> None:
        """Start with no command under way."""
        super().__init__(host)
        self._reply: asyncio.Future[str] | None = None
        self._listing: bytearray | None = None
        """The answer to `AT+LIST` so far, while it is being read."""
        self._resume_at = 0.0
        self._setup_is_running = False
        self._flags_to_clear: set[str] = set()
        """The stored flags whose undoing we have sent, with no proof that it worked."""

    @override
    def on_data(self, chunk: bytes) -> list[str]:
        """Process bytes as lines, unless they are the list of settings."""
        if self._listing is None:
            return super().on_data(chunk)
        self._listing += chunk[: MAX_LIST_BYTES - len(self._listing)]
        return []

    @override
    def _on_reply(self, reply: str) -> None:
        """Pass a reply to the command that waits for one."""
        if self._reply and not self._reply.done():
            self._reply.set_result(reply)

    @override
    def _on_streaming(self) -> None:
        """Clear the flags. Commands get lost, so only a line proves that one worked."""
        while self._flags_to_clear:
            self._store_flag(self._flags_to_clear.pop(), False)

    @override
    async def converse(self, link: StreamLink) -> None:
        """Drop an unfinished line, which must not join a new connection's first."""
        self._splitter = LineSplitter()

    @override
    def on_tick(self) -> None:
        """Restart a stream that we have stopped, once that is due."""
        super().on_tick()
        memory = self.host.memory
        now = self.host.now()
        setup_left_open = memory.get(_IN_SETUP) and not self._setup_is_running
        is_stopped = memory.get(_STREAM_OFF) or setup_left_open
        if is_stopped and now >= self._resume_at:
            self._resume_at = now + RESUME_RETRY_SECONDS
            self.host.spawn(self.stop())

    @override
    async def stop(self) -> None:
        """Put the meter back to streaming, if it was we who stopped it."""
        memory = self.host.memory
        if not memory.get(_IN_SETUP) and not memory.get(_STREAM_OFF):
            return
        with suppress(DeviceError):
            async with self.host.stream() as link:
                if memory.get(_IN_SETUP):
                    await self._end_setup(link)
                if memory.get(_STREAM_OFF):
                    await self._start_stream(link)

    def _store_flag(self, flag: str, is_set: bool) -> None:
        self._flags_to_clear.discard(flag)
        self.host.memory[flag] = is_set
        self.host.remember()

    async def _start_stream(self, link: StreamLink) -> None:
        await send(link, "$STREAMON")
        self._resume_at = self.host.now() + RESUME_RETRY_SECONDS
        self._flags_to_clear.add(_STREAM_OFF)

    async def _stop_stream(self, link: StreamLink, seconds: float) -> None:
        self._resume_at = self.host.now() + seconds
        self._store_flag(_STREAM_OFF, True)
        await send(link, "$STREAMOFF")

    @asynccontextmanager
    async def _setup_mode(self) -> AsyncIterator[StreamLink]:
        """Keep the meter in setup mode, which the AT commands need, for a block."""
        config = self.host.config
        is_ethernet = self.host.link_kind is LinkKind.UDP
        if is_ethernet and (config["sender"], config["port"]) != DEFAULT_ENDPOINT:
            # The unit would move to where our `AT+END` does not reach it.
            raise InvalidInputError("setup_would_strand")
        async with self.host.stream() as link:
            self._setup_is_running = True
            self._store_flag(_IN_SETUP, True)
            try:
                await self._ask(link, "AT+SETUP")
                yield link
            finally:
                await self._leave_setup_mode(link)

    async def _leave_setup_mode(self, link: StreamLink) -> None:
        """End setup mode. If that fails, `on_tick` tries again until it works."""
        try:
            with suppress(DeviceError):
                await self._end_setup(link)
        finally:
            self._setup_is_running = False
            if not self.host.memory.get(_STREAM_OFF):
                self._resume_at = self.host.now() + REPLY_SECONDS

    async def _end_setup(self, link: StreamLink) -> None:
        """Send `AT+END`. Any reply, even a refusal, shows that setup mode is over."""
        try:
            # If we did not wait, its reply could be taken for the next command's.
            await self._ask(link, "AT+END", END_REPLY_SECONDS)
        except DeviceError as error:
            if error.key == "link_lost":
                raise
            if error.key == "no_reply":
                self._flags_to_clear.add(_IN_SETUP)
                return
        self._store_flag(_IN_SETUP, False)

    async def _ask(
        self, link: StreamLink, command: str, timeout_seconds: float = REPLY_SECONDS
    ) -> None:
        """Send a command. Raise `DeviceError` unless the meter replies `OK` in time."""
        pending: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        self._reply = pending
        await send(link, command)
        try:
            reply = await asyncio.wait_for(pending, timeout_seconds)
        except TimeoutError:
            raise DeviceError("no_reply", command=command) from None
        if reply != "OK":
            raise DeviceError("command_refused", command=command)

    async def _read_listing(self, link: StreamLink) -> bytes:
        """Return the raw answer to `AT+LIST`, which is empty if none came."""
        listing = bytearray()
        self._listing = listing
        try:
            await send(link, "AT+LIST")
            with suppress(TimeoutError):
                async with asyncio.timeout(LIST_TIMEOUT_SECONDS):
                    await _wait_for_pause(listing)
        finally:
            self._listing = None
        return bytes(listing)


async def _wait_for_pause(listing: bytearray) -> None:
    """Wait until the list stops growing. Its format, and so its end, is unpublished."""
    size = 0
    seconds_left = REPLY_SECONDS
    while seconds_left > 0 and size < MAX_LIST_BYTES:
        await asyncio.sleep(POLL_SECONDS)
        if len(listing) == size:
            seconds_left -= POLL_SECONDS
        else:
            size = len(listing)
            seconds_left = LIST_QUIET_SECONDS
