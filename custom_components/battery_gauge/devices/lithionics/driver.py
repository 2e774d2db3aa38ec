"""Commands to a meter. Whatever silences its stream is always undone."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from typing import Any, override

from ...model.driver import StreamHost
from ...model.errors import DeviceError, InvalidInputError
from ...model.links import LinkKind, StreamLink
from ...model.profile import Request, Response
from ...model.reading import Reading
from . import settings
from .framing import LineSplitter
from .listener import Listener

DEFAULT_ENDPOINT = ("192.168.0.254", 65261)
"""In setup mode an Ethernet unit moves to this address, and sends to this port."""
REPLY_SECONDS = 3.0
CALIBRATION_SECONDS = 15.0
LIST_SECONDS, LIST_QUIET_SECONDS = 15.0, 1.0
END_SECONDS = 1.0
LONGEST_LIST = 4096
POWER_SECONDS = 3.0
RESUME_RETRY_SECONDS = 30.0
_OPTIONS = ("temperature_unit", "voltage_range")


class Lithionics(Listener):
    """`memory` notes an open setup and a stopped stream, to end them after a crash."""

    def __init__(self, host: StreamHost) -> None:
        super().__init__(host)
        self._reply: asyncio.Future[str] | None = None
        self._listing: bytearray | None = None
        self._resume_at = 0.0
        self._in_setup = False
        self._undone: set[str] = set()
        """What we have sent the end of, with no proof yet that it has ended."""

    @override
    def on_data(self, chunk: bytes) -> list[str]:
        if self._listing is None:
            return super().on_data(chunk)
        self._listing += chunk[: LONGEST_LIST - len(self._listing)]
        return []

    @override
    def _on_reply(self, reply: str) -> None:
        if self._reply and not self._reply.done():
            self._reply.set_result(reply)

    @override
    def _on_streaming(self) -> None:
        # Commands get lost, so only this proves that they worked.
        while self._undone:
            self._note(self._undone.pop(), False)

    @override
    async def converse(self, link: StreamLink) -> None:
        # Half a line from before must not join the first of this connection.
        self._splitter = LineSplitter()

    @override
    def on_tick(self) -> None:
        super().on_tick()
        memory, now = self.host.memory, self.host.now()
        setup_left_open = memory.get("in_setup") and not self._in_setup
        if (memory.get("stream_off") or setup_left_open) and now >= self._resume_at:
            self._resume_at = now + RESUME_RETRY_SECONDS
            self.host.spawn(self.stop())

    @override
    async def stop(self) -> None:
        """Put the meter back to streaming, if it was we who stopped it."""
        memory = self.host.memory
        if memory.get("in_setup") or memory.get("stream_off"):
            with suppress(DeviceError):
                async with self.host.stream() as link:
                    if memory.get("in_setup"):
                        await self._end_setup(link)
                    if memory.get("stream_off"):
                        await self._start_stream(link)

    async def _start_stream(self, link: StreamLink) -> None:
        await _send(link, "$STREAMON")
        self._resume_at = self.host.now() + RESUME_RETRY_SECONDS
        self._undone.add("stream_off")

    def _note(self, key: str, on: bool) -> None:
        self._undone.discard(key)
        self.host.memory[key] = on
        self.host.remember()

    async def _tell(self, command: str) -> None:
        async with self.host.stream() as link:
            await _send(link, command)

    async def poll(self, request: Request) -> Response:
        await self._tell("$POLL")
        return None

    async def force_charge(self, request: Request) -> Response:
        await self._tell("$CHARGEON")
        return None

    async def set_stream(self, request: Request) -> Response:
        async with self.host.stream() as link:
            if request.data["enabled"]:
                await self._start_stream(link)
            else:
                self._resume_at = self.host.now() + request.data["duration"]
                self._note("stream_off", True)
                await _send(link, "$STREAMOFF")
        return None

    async def set_battery_power(self, request: Request) -> Response:
        on = request.data["power"]
        if not on and not request.confirmed:
            raise InvalidInputError("confirm_power_off")
        async with self.host.stream() as link:
            await _send(link, "$BATON" if on else "$BATOFF")
            # These commands get no reply; the status bit is the only read-back.
            for _ in range(int(POWER_SECONDS * 10)):
                if (off := self.host.value("power_off", request.pack)) in (
                    None,
                    not on,
                ):
                    break
                await asyncio.sleep(0.1)
        return {"confirmed": off is (not on)}

    async def pause_for_app(self, request: Request) -> Response:
        self.host.pause_link(request.data["duration"])
        return None

    async def get_settings(self, request: Request) -> Response:
        async with self._setup() as link:
            self._listing = listing = bytearray()
            try:
                await _send(link, "AT+LIST")
                await _until_quiet(listing)
            finally:
                self._listing = None
        if not listing:
            raise DeviceError("no_reply", command="AT+LIST")
        if listing.strip() == b"ERROR":
            raise DeviceError("command_refused", command="AT+LIST")
        return {"text": listing.decode(errors="replace")}

    async def calibrate_zero(self, request: Request) -> Response:
        async with self._setup() as link:
            await self._ask(link, "AT+CALIB", CALIBRATION_SECONDS)
        return None

    async def reset_network(self, request: Request) -> Response:
        async with self._setup() as link:
            await self._ask(link, "AT+RESET")
        return None

    async def set_settings(self, request: Request) -> Response:
        changes = request.data
        commands = settings.commands(changes, self.host.options["voltage_range"])
        if "battery_id" in changes and self._others_are_live(request.pack):
            raise InvalidInputError("shared_link")
        written: list[str] = []
        async with self._setup() as link:
            for name, command in commands.items():
                try:
                    await self._ask(link, command)
                except DeviceError as error:
                    refused = error.key == "command_refused"
                    raise DeviceError(
                        "setting_refused" if refused else "setting_unconfirmed",
                        field=name,
                        written=", ".join(written) or "–",
                    ) from error
                written.append(name)
                # Its list of settings is unpublished, so its OK is all that we know.
                held = (
                    {name: changes[name]} if not settings.FIELDS[name].confirm else None
                )
                self.host.publish(Reading(settings=held, pack=request.pack, live=False))
                self._follow(name, changes, request.pack)
        return {"written": {name: changes[name] for name in written}}

    def _others_are_live(self, pack: str) -> bool:
        others = set(self._packs.values()) - {pack}
        return any(map(self.host.is_heard, others))

    def _follow(self, name: str, changes: Mapping[str, Any], pack: str) -> None:
        """Read the meter's lines as it will now send them."""
        if name in _OPTIONS:
            self.host.update_options({name: changes[name]})
        elif name == "battery_id":
            self._renumber(pack, int(changes[name]))
            self.host.remember()

    @asynccontextmanager
    async def _setup(self) -> AsyncIterator[StreamLink]:
        config = self.host.config
        if self.host.link_kind is LinkKind.UDP and (
            (config["sender"], config["port"]) != DEFAULT_ENDPOINT
        ):
            raise InvalidInputError("setup_would_strand")
        async with self.host.stream() as link:
            self._in_setup = True
            self._note("in_setup", True)
            try:
                await self._ask(link, "AT+SETUP")
                yield link
            finally:
                try:
                    # If this fails too, `on_tick` tries again until it works.
                    with suppress(DeviceError):
                        await self._end_setup(link)
                finally:
                    self._in_setup = False
                    if not self.host.memory.get("stream_off"):
                        self._resume_at = self.host.now() + REPLY_SECONDS

    async def _end_setup(self, link: StreamLink) -> None:
        try:
            # Waiting for its answer keeps that from the next conversation.
            await self._ask(link, "AT+END", END_SECONDS)
        except DeviceError as error:
            if error.key == "link_lost":
                raise
            if error.key == "no_reply":
                self._undone.add("in_setup")
                return
        self._note("in_setup", False)

    async def _ask(
        self, link: StreamLink, command: str, seconds: float = REPLY_SECONDS
    ) -> None:
        self._reply = reply = asyncio.get_running_loop().create_future()
        await _send(link, command)
        try:
            if await asyncio.wait_for(reply, seconds) != "OK":
                raise DeviceError("command_refused", command=command)
        except TimeoutError:
            raise DeviceError("no_reply", command=command) from None


async def _send(link: StreamLink, command: str) -> None:
    await link.write(command.encode() + b"\r\n")


async def _until_quiet(listing: bytearray) -> None:
    """The list's format is unpublished, so only a pause marks its end."""
    size, patience = 0, REPLY_SECONDS
    with suppress(TimeoutError):
        async with asyncio.timeout(LIST_SECONDS):
            while patience > 0 and size < LONGEST_LIST:
                await asyncio.sleep(0.1)
                patience = (
                    patience - 0.1 if len(listing) == size else LIST_QUIET_SECONDS
                )
                size = len(listing)
