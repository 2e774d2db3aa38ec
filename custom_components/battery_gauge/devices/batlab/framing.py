"""Split the unit's bytes into replies and stream packets, which have no checksum.

A frame that lost a byte borrows the next frame's header as its last byte. So a frame
that ends in a header value is buffered until another header follows it, or silence.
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
        """Return whether every field is within its register's range."""
        return (
            self.slot in SLOTS
            and self.mode <= _LAST_MODE
            and self.status < 0x1000
            and self.temperature < 0x8000
            and self.current < 0x8000
        )


def _decode(data: bytearray) -> Reply | Packet | None:
    """Return the frame in `data`, or None if it cannot be one."""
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
    """Split a byte stream into frames, buffering at most one (13 bytes)."""

    def __init__(self, reject: Callable[[str], None]) -> None:
        """Initialize with a callback that counts discarded data by reason."""
        self._reject = reject
        self._buffer = bytearray()
        self._synchronized = True

    @property
    def buffered_bytes(self) -> int:
        """Return the number of bytes that wait for more data."""
        return len(self._buffer)

    def feed(self, chunk: bytes) -> list[Reply | Packet]:
        """Add received bytes, and return the frames that they complete."""
        self._buffer += chunk
        return self._split(timed_out=False)

    def flush(self) -> list[Reply | Packet]:
        """After a timeout, return a buffered frame and drop a partial one."""
        return self._split(timed_out=True)

    def _split(self, *, timed_out: bool) -> list[Reply | Packet]:
        """Remove and return the complete frames. `timed_out` means none follow."""
        buffer = self._buffer
        frames: list[Reply | Packet] = []
        while buffer:
            size = _SIZES.get(buffer[0], 0)
            frame = _decode(buffer[:size]) if 0 < size <= len(buffer) else None
            ends_in_header = frame is not None and buffer[size - 1] in _SIZES
            needed_bytes = size + 1 if ends_in_header else size
            if len(buffer) < needed_bytes and not timed_out:
                break
            followed_by_data = len(buffer) > size and buffer[size] not in _SIZES
            lost_a_byte = ends_in_header and followed_by_data
            if frame is None or lost_a_byte:
                self._skip_byte()
                continue
            frames.append(frame)
            del buffer[:size]
            self._synchronized = True
        return frames

    def _skip_byte(self) -> None:
        """Drop one byte, and report only the first of a run."""
        del self._buffer[0]
        if self._synchronized:
            self._synchronized = False
            self._reject("out_of_step")
