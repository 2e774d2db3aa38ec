"""Register reads and writes over one open link, one command at a time."""

import asyncio
from collections.abc import Callable, Mapping

from ...model.errors import DeviceError
from ...model.links import StreamLink
from .framing import Framer, Packet, Reply
from .guard import read_command, write_command
from .registers import Boot, Cell, Comms, Global

REPLY_SECONDS = 0.5
ATTEMPTS = 3

type Register = Cell | Global | Comms | Boot


class Bus:
    """Matches replies to commands, and passes stream packets on."""

    def __init__(
        self,
        link: StreamLink,
        on_packet: Callable[[Packet], None],
        reject: Callable[[str], None],
    ) -> None:
        self._link = link
        self._on_packet = on_packet
        self._reject = reject
        self._framer = Framer(reject)
        self._turn = asyncio.Lock()
        self._awaited: tuple[int, int] | None = None
        self._value = 0
        self._answered = asyncio.Event()

    def feed(self, chunk: bytes) -> list[str]:
        """Take bytes, and return the kinds of stream packet among them."""
        self._deliver(frames := self._framer.feed(chunk))
        return [f"mode {one.mode}" for one in frames if isinstance(one, Packet)]

    async def read(self, namespace: int, register: int) -> int:
        return await self._exchange(read_command(namespace, register), REPLY_SECONDS)

    async def write(
        self,
        namespace: int,
        register: Register,
        value: int,
        patience: float = REPLY_SECONDS,
    ) -> None:
        if await self._exchange(write_command(namespace, register, value), patience):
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
        async with self._turn:
            await self._link.write(write_command(namespace, register, value))

    async def _exchange(self, command: bytes, patience: float) -> int:
        async with self._turn:
            self._awaited = (command[1], command[2])
            self._answered.clear()
            try:
                for _ in range(ATTEMPTS):
                    if await self._attempt(command, patience):
                        return self._value
                    self._reject("no_reply")
            finally:
                self._awaited = None
        raise DeviceError("batlab_silent")

    async def _attempt(self, command: bytes, patience: float) -> bool:
        try:
            async with asyncio.timeout(patience):
                await self._link.write(command)
                await self._answered.wait()
        except TimeoutError:
            self._deliver(self._framer.flush())
        return self._answered.is_set()

    def _deliver(self, frames: list[Reply | Packet]) -> None:
        for frame in frames:
            if isinstance(frame, Packet):
                self._on_packet(frame)
            elif (frame.namespace, frame.address) == self._awaited:
                self._awaited = None
                self._value = frame.value
                self._answered.set()
            else:
                self._reject("stray_reply")
