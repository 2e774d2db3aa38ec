"""Collect each sender's product identification: `make*model*serial number*unit*`.

More than eight bytes come as a transfer: an announcement, and then numbered packets.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from ..model.errors import BadFrameError
from ..model.reading import printable
from .messages import FRAME_BYTES

MAX_TEXT_BYTES = 255
"""A judgement: ample for four short fields. A longer transfer is ignored."""
MAX_TRANSFERS = 32
"""A judgement: more than a bus has under way at once. The oldest is dropped."""
TRANSFER_TIMEOUT_SECONDS = 2.0
"""A judgement: a transfer that pauses for longer has been abandoned."""

# The data groups.
_PRODUCT = 0xFEEB
_ANNOUNCEMENT = 0xEC00
_PACKET = 0xEB00
# An announcement's first byte.
_TO_ALL = 0x20
_TO_ONE = 0x10

_PACKET_TEXT_BYTES = 7
_PUBLIC_FIELDS = 2
"""The make and the model."""

FILTERS = (
    (_PRODUCT << 8, 0x1FFFF00),
    (_ANNOUNCEMENT << 8, 0x1FF0000),
    (_PACKET << 8, 0x1FF0000),
)
"""Pairs of identifier and mask, for any priority, sender and receiver."""


class Product(NamedTuple):
    """What a sender says that it is. A field that it did not send is empty."""

    make: str = ""
    model: str = ""
    serial_number: str = ""


@dataclass(slots=True)
class _Transfer:
    """A product identification that has partly arrived."""

    total_bytes: int
    last_frame_time: float
    text: bytearray = field(default_factory=bytearray)

    def expects(self, packet: bytes) -> bool:
        """Return whether a packet has the next number. The first has 1."""
        next_number = len(self.text) // _PACKET_TEXT_BYTES + 1
        return bool(packet) and packet[0] == next_number


def _group(identifier: int) -> int:
    """Return a frame's data group, without the address that it is sent to."""
    group = identifier >> 8 & 0x1FFFF
    return group if group == _PRODUCT else group & 0x1FF00


def _route(identifier: int) -> int:
    """Return the addresses of receiver and sender, which identify a transfer."""
    return identifier & 0xFFFF


class Products:
    """Collect the product identification of each address."""

    def __init__(self) -> None:
        """Start with no products and no transfers."""
        self.by_sender: dict[int, Product] = {}
        self._transfers: dict[int, _Transfer] = {}

    def feed(self, identifier: int, data: bytes, now: float) -> bool:
        """Process a frame. Return False if it is of another data group.

        Raise `BadFrameError` for a short frame, or a packet that is out of step.
        """
        group = _group(identifier)
        if group not in (_PRODUCT, _ANNOUNCEMENT, _PACKET):
            return False
        if len(data) != FRAME_BYTES:
            raise BadFrameError("length")
        if group == _PRODUCT:
            self._store(identifier, data)
        elif group == _ANNOUNCEMENT:
            self._begin_transfer(identifier, data, now)
        else:
            self._continue_transfer(identifier, data, now)
        return True

    def _begin_transfer(self, identifier: int, data: bytes, now: float) -> None:
        """End the route's last transfer, and begin one if a product is announced."""
        route = _route(identifier)
        self._transfers.pop(route, None)
        announced_group = int.from_bytes(data[5:], "little")
        if announced_group != _PRODUCT or data[0] not in (_TO_ALL, _TO_ONE):
            return
        total_bytes = int.from_bytes(data[1:3], "little")
        if not 0 < total_bytes <= MAX_TEXT_BYTES:
            return
        if len(self._transfers) >= MAX_TRANSFERS:
            oldest = next(iter(self._transfers))
            del self._transfers[oldest]
        self._transfers[route] = _Transfer(total_bytes, now)

    def _continue_transfer(self, identifier: int, packet: bytes, now: float) -> None:
        """Add a packet to its transfer. One that is out of step ends the transfer."""
        route = _route(identifier)
        transfer = self._transfers.pop(route, None)
        if transfer is None:
            return
        is_late = now - transfer.last_frame_time > TRANSFER_TIMEOUT_SECONDS
        if is_late or not transfer.expects(packet):
            raise BadFrameError("out_of_step")
        transfer.text += packet[1:]
        transfer.last_frame_time = now
        if len(transfer.text) < transfer.total_bytes:
            self._transfers[route] = transfer
        else:
            self._store(identifier, bytes(transfer.text[: transfer.total_bytes]))

    def _store(self, identifier: int, text: bytes) -> None:
        raw_fields = text.rstrip(b"\xff").split(b"*")[: len(Product._fields)]
        fields = [printable(raw).strip() for raw in raw_fields]
        sender = identifier & 0xFF
        self.by_sender[sender] = Product(*fields)

    def redact(self, identifier: int, data: bytes) -> bytes:
        """Blank all of a frame's text that is not known to be a make or a model."""
        group = _group(identifier)
        if group == _PRODUCT:
            return _blank_private_fields(data, field_index=0)
        if group != _PACKET:
            return data
        transfer = self._transfers.get(_route(identifier))
        if transfer and transfer.expects(data):
            field_index = transfer.text.count(b"*")
        else:
            # Its place in the text is unknown, so all of it may be private.
            field_index = _PUBLIC_FIELDS
        return data[:1] + _blank_private_fields(data[1:], field_index)


def _blank_private_fields(text: bytes, field_index: int) -> bytes:
    """Put zeros for all after the model. `text` begins in the field of this index."""
    blanked = bytearray(text)
    for position, byte in enumerate(text):
        if byte == ord("*"):
            field_index += 1
        elif field_index >= _PUBLIC_FIELDS and byte != 0xFF:
            blanked[position] = ord("0")
    return bytes(blanked)


def redact(frames: Iterable[bytes]) -> Iterator[bytes]:
    """Blank serial numbers in frames that each begin with four bytes of identifier."""
    products = Products()
    for frame in frames:
        identifier = int.from_bytes(frame[:4])
        data = frame[4:]
        yield frame[:4] + products.redact(identifier, data)
        with suppress(BadFrameError):
            products.feed(identifier, data, now=0)
