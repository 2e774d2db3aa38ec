"""A sender's product identification: `make*model*serial number*unit*`.

More than eight bytes come as an announcement, and then numbered packets of seven.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from ..model.errors import BadFrameError
from ..model.reading import printable

MOST_BYTES = 255
MOST_TRANSFERS = 32
PAUSE_SECONDS = 2.0
"""A transfer that pauses for longer is over."""

_PRODUCT, _ANNOUNCEMENT, _PACKET = 0xFEEB, 0xEC00, 0xEB00
_TO_ALL, _TO_ONE = 0x20, 0x10
FILTERS = (
    (_PRODUCT << 8, 0x1FFFF00),
    (_ANNOUNCEMENT << 8, 0x1FF0000),
    (_PACKET << 8, 0x1FF0000),
)


class Product(NamedTuple):
    """A field that was not told is empty."""

    make: str
    model: str
    serial_number: str


@dataclass(slots=True)
class _Transfer:
    size: int
    heard: float
    text: bytearray = field(default_factory=bytearray)


def _group(identifier: int) -> int:
    """Return the message's number, without the address that it is sent to."""
    message = identifier >> 8 & 0x1FFFF
    return message if message == _PRODUCT else message & 0x1FF00


class Products:
    """Collects what each address says that it is."""

    def __init__(self) -> None:
        self.by_sender: dict[int, Product] = {}
        self._transfers: dict[int, _Transfer] = {}

    def take(self, identifier: int, data: bytes, now: float) -> bool:
        """Take a frame, and say whether it was one of these."""
        group, route = _group(identifier), identifier & 0xFFFF
        if group not in (_PRODUCT, _ANNOUNCEMENT, _PACKET):
            return False
        if len(data) != 8:
            raise BadFrameError("length")
        if group == _PRODUCT:
            self._note(identifier, data)
        elif group == _ANNOUNCEMENT:
            self._begin(route, data, now)
        elif transfer := self._transfers.pop(route, None):
            in_turn = data[0] == len(transfer.text) // 7 + 1
            if not in_turn or now - transfer.heard > PAUSE_SECONDS:
                raise BadFrameError("out_of_step")
            transfer.text += data[1:]
            transfer.heard = now
            if len(transfer.text) < transfer.size:
                self._transfers[route] = transfer
            else:
                self._note(identifier, bytes(transfer.text[: transfer.size]))
        return True

    def _begin(self, route: int, data: bytes, now: float) -> None:
        transfers, size = self._transfers, int.from_bytes(data[1:3], "little")
        transfers.pop(route, None)
        ours = int.from_bytes(data[5:], "little") == _PRODUCT
        if ours and data[0] in (_TO_ALL, _TO_ONE) and 0 < size <= MOST_BYTES:
            if len(transfers) >= MOST_TRANSFERS:
                del transfers[next(iter(transfers))]
            transfers[route] = _Transfer(size, now)

    def _note(self, identifier: int, text: bytes) -> None:
        fields = [*text.rstrip(b"\xff").split(b"*"), b"", b""][:3]
        product = Product(*(printable(one).strip() for one in fields))
        self.by_sender[identifier & 0xFF] = product

    def redact(self, identifier: int, data: bytes) -> bytes:
        """Blank all of a transfer that is not known to be a make or a model."""
        group, route = _group(identifier), identifier & 0xFFFF
        if group == _PRODUCT:
            return _blank(data, 0)
        if group != _PACKET:
            return data
        transfer = self._transfers.get(route)
        known = transfer and data and data[0] == len(transfer.text) // 7 + 1
        stars = transfer.text.count(b"*") if transfer and known else 2
        return data[:1] + _blank(data[1:], stars)


def _blank(text: bytes, stars: int) -> bytes:
    blanked = bytearray(text)
    for index, byte in enumerate(text):
        stars += byte == ord("*")
        if stars >= 2 and byte not in b"*\xff":
            blanked[index] = ord("0")
    return bytes(blanked)


def redact(frames: Iterable[bytes]) -> Iterator[bytes]:
    """Blank serial numbers in frames that each begin with their identifier."""
    products = Products()
    for frame in frames:
        identifier, data = int.from_bytes(frame[:4]), frame[4:]
        yield frame[:4] + products.redact(identifier, data)
        with suppress(BadFrameError):
            products.take(identifier, data, 0)
