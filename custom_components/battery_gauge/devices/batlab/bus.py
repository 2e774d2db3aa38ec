"""Register reads and writes over one open link, one command at a time."""

import asyncio
from collections.abc import Callable, Mapping

from ...model.errors import DeviceError
from ...model.links import StreamLink
from .commands import read_command, write_command
from .framing import Framer, Packet, Reply
from .registers import Boot, Cell, Comms, Global

REPLY_TIMEOUT_SECONDS = 0.5
"""A judgement: ten times the 50 ms that the vendor's library waits."""
ATTEMPTS = 3
"""How often a command is tried. A judgement: one lost frame must not end a test."""

type Register = Cell | Global | Comms | Boot


class Bus:
    """Matches replies to commands, and passes stream packets on."""

    def __init__(
        self,
        link: StreamLink,
        on_packet: Callable[[Packet], None],
        reject: Callable[[str], None],
    ) -> None:
        """Initialize with callbacks for stream packets and for discarded data."""
        self._link = link
        self._on_packet = on_packet
        self._reject = reject
        self._framer = Framer(reject)
        self._command_lock = asyncio.Lock()
        self._awaited: tuple[int, int] | None = None
        self._value = 0
        self._answered = asyncio.Event()

    def feed(self, chunk: bytes) -> list[str]:
        """Take bytes, and return the kinds of stream packet among them."""
        frames = self._framer.feed(chunk)
        self._deliver(frames)
        return [f"mode {frame.mode}" for frame in frames if isinstance(frame, Packet)]

    async def read(self, namespace: int, register: int) -> int:
        """Return a register's raw value."""
        return await self._exchange(
            read_command(namespace, register), REPLY_TIMEOUT_SECONDS
        )

    async def write(
        self,
        namespace: int,
        register: Register,
        value: int,
        timeout_seconds: float = REPLY_TIMEOUT_SECONDS,
    ) -> None:
        """Write a register, and raise DeviceError if the Batlab refuses."""
        command = write_command(namespace, register, value)
        refused = await self._exchange(command, timeout_seconds)
        if refused:
            raise DeviceError("write_not_taken", register=register.name)

    async def write_checked[R: Register](
        self, namespace: int, values: Mapping[R, int]
    ) -> None:
        """Write all, then read all back: a reply never says what was stored."""
        for register, value in values.items():
            await self.write(namespace, register, value)
        for register, value in values.items():
            if await self.read(namespace, register) != value:
                raise DeviceError("write_not_taken", register=register.name)

    async def send(self, namespace: int, register: Register, value: int) -> None:
        """Write once, and wait for no reply."""
        async with self._command_lock:
            await self._link.write(write_command(namespace, register, value))

    async def _exchange(self, command: bytes, timeout_seconds: float) -> int:
        """Send a command until it is answered, and return the reply's value."""
        async with self._command_lock:
            self._awaited = (command[1], command[2])
            self._answered.clear()
            try:
                for _ in range(ATTEMPTS):
                    if await self._attempt(command, timeout_seconds):
                        return self._value
                    self._reject("no_reply")
            finally:
                self._awaited = None
        raise DeviceError("batlab_silent")

    async def _attempt(self, command: bytes, timeout_seconds: float) -> bool:
        """Send a command once, and return whether it was answered in time."""
        try:
            async with asyncio.timeout(timeout_seconds):
                await self._link.write(command)
                await self._answered.wait()
        except TimeoutError:
            self._deliver(self._framer.flush())
        return self._answered.is_set()

    def _deliver(self, frames: list[Reply | Packet]) -> None:
        """Pass on stream packets, and keep the value of the awaited reply."""
        for frame in frames:
            if isinstance(frame, Packet):
                self._on_packet(frame)
            elif (frame.namespace, frame.address) == self._awaited:
                self._awaited = None
                self._value = frame.value
                self._answered.set()
            else:
                self._reject("stray_reply")
