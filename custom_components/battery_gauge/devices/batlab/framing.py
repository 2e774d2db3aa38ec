"""Split the unit's bytes into replies and stream packets, which have no checksum.

A frame that lost a byte borrows the next frame's header as its last byte. So a frame
that ends in a header value is held until another header follows it, or silence.
"""

from collections.abc import Callable
from dataclasses import dataclass
from struct import Struct

from .registers import BOOT, COMMS, SLOTS, Mode

REPLY_HEADER = 0xAA
PACKET_HEADER = 0xAF
WRITE_BIT = 0x80
COMMAND = Struct("<BBBH")
"""Header, namespace, register and value. A reply has the same shape."""

_PACKET = Struct("<BBBHHHHH")
_SIZES = {REPLY_HEADER: COMMAND.size, PACKET_HEADER: _PACKET.size}
_LAST_REGISTER = 0x1F
_LAST_MODE = max(Mode)


@dataclass(frozen=True, slots=True)
class Reply:
    """The answer to a command. `address` keeps the command's write bit."""

    namespace: int
    address: int
    value: int


@dataclass(frozen=True, slots=True)
class Packet:
    """A slot's five live registers, as counts."""

    slot: int
    mode: int
    status: int
    temperature: int
    current: int
    voltage: int

    @property
    def plausible(self) -> bool:
        return (
            self.slot in SLOTS
            and self.mode <= _LAST_MODE
            and self.status < 0x1000
            and self.temperature < 0x8000
            and self.current < 0x8000
        )


def _decode(data: bytearray) -> Reply | Packet | None:
    if data[0] == REPLY_HEADER:
        _, namespace, address, value = COMMAND.unpack(data)
        known = namespace <= BOOT or namespace == COMMS
        if known and address & ~WRITE_BIT <= _LAST_REGISTER:
            return Reply(namespace, address, value)
        return None
    _, slot, kind, *registers = _PACKET.unpack(data)
    packet = Packet(slot, *registers)
    return packet if kind == 0 and packet.plausible else None


class Framer:
    """Between calls it keeps at most one frame, 13 bytes."""

    def __init__(self, reject: Callable[[str], None]) -> None:
        self._reject = reject
        self._buffer = bytearray()
        self._in_step = True

    @property
    def held(self) -> int:
        return len(self._buffer)

    def feed(self, chunk: bytes) -> list[Reply | Packet]:
        self._buffer += chunk
        return self._split(silent=False)

    def flush(self) -> list[Reply | Packet]:
        """After a silence, release a frame that was held and drop a partial one."""
        return self._split(silent=True)

    def _split(self, *, silent: bool) -> list[Reply | Packet]:
        buffer = self._buffer
        frames: list[Reply | Packet] = []
        while buffer:
            size = _SIZES.get(buffer[0], 0)
            frame = _decode(buffer[:size]) if 0 < size <= len(buffer) else None
            doubtful = frame is not None and buffer[size - 1] in _SIZES
            if len(buffer) < size + doubtful and not silent:
                break
            if doubtful and len(buffer) > size and buffer[size] not in _SIZES:
                frame = None
            if frame is None:
                self._skip_byte()
                continue
            frames.append(frame)
            del buffer[:size]
            self._in_step = True
        return frames

    def _skip_byte(self) -> None:
        del self._buffer[0]
        if self._in_step:
            self._in_step = False
            self._reject("out_of_step")
