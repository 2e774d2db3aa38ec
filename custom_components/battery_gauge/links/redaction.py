"""A link's traffic as diagnostics hold it, with nothing that identifies."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
import re
from typing import Any

from homeassistant.util import dt as dt_util

from ..model.errors import BadFrameError
from ..model.link_specs import BroadcastSpec, CanSpec, LinkSpec
from .structures import NAMELESS, rebuild, walk
from .traffic import Excerpt, Frame, Traffic
from .transcript import Exchange, Transcript


def _isoformat(wall: float) -> str:
    return dt_util.utc_from_timestamp(wall).isoformat()


def _mask_name(name: bytes, public: bytes) -> bytes:
    """Return a name with an x for each byte but NUL that `public` does not match."""
    masked = bytearray(re.sub(rb"[^\0]", b"x", name))
    for match in re.finditer(public, name):
        masked[match.start() : match.end()] = match[0]
    return bytes(masked)


def _payloads(raw: bytes) -> Iterator[tuple[int, int, int]]:
    """Yield what `walk` does, and then a last structure that was cut short."""
    position = 0
    try:
        for kind, start, position in walk(raw):
            yield kind, start, position
    except BadFrameError:
        rest = raw[position:].lstrip(b"\0")
        if len(rest) > 1:
            yield rest[1], len(raw) - len(rest) + 2, len(raw)


class FrameRedactor:
    """Describes a link's traffic as JSON, without addresses and serial numbers.

    Every length is kept, so that the frames can still be played back.
    """

    def __init__(
        self, spec: LinkSpec, redact: Callable[[bytes], bytes] | None, address: str
    ) -> None:
        """Prepare for one device. `redact` blanks its serial numbers in raw bytes."""
        self._spec = spec
        self._redact: Callable[[bytes], bytes] = redact or bytes
        digits = address.replace(":", "")
        self._address_forms = {
            bytes.fromhex(digits): bytes(6),
            bytes.fromhex(digits)[::-1]: bytes(6),
            digits.upper().encode(): b"0" * 12,
            digits.lower().encode(): b"0" * 12,
        }

    def describe(self, traffic: Traffic) -> dict[str, Any]:
        """Return the last frames, the excerpts and the connections."""
        excerpts = [*traffic.firsts.values(), *traffic.incidents]
        excerpts.sort(key=lambda excerpt: excerpt.start)
        return {
            "frames": self._frames(traffic.frames),
            "excerpts": [self._excerpt(excerpt) for excerpt in excerpts],
            "connections": [
                self._connection(transcript) for transcript in traffic.transcripts
            ],
        }

    def _excerpt(self, excerpt: Excerpt) -> dict[str, Any]:
        return {
            "why": excerpt.why,
            "time": _isoformat(excerpt.wall),
            "start": excerpt.start,
            "frames": self._frames(excerpt.frames),
        }

    def _frames(self, frames: Sequence[Frame]) -> list[dict[str, str]]:
        """Return frames with their times, redacted as their kind of link needs."""
        raw = [data if isinstance(data, bytes) else rebuild(data) for _, data in frames]
        blanked: Iterable[bytes]
        match self._spec:
            case BroadcastSpec():
                blanked = [self._packet(data, self._spec) for data in raw]
            case CanSpec():
                blanked = self._spec.redact(raw)
            case _:
                blanked = self._chunks(raw)
        return [
            {"time": _isoformat(wall), "hex": data.hex()}
            for (wall, _), data in zip(frames, blanked, strict=True)
        ]

    def _connection(self, transcript: Transcript) -> dict[str, Any]:
        """Return what was sent and received in one connection."""
        exchanges = [*transcript.first, *transcript.last]
        streams = {}
        for direction in ("sent", "received"):
            chunks = [
                exchange.data for exchange in exchanges if exchange.what == direction
            ]
            streams[direction] = iter(self._chunks(chunks))
        rows = []
        for exchange in exchanges:
            row = {"time": _isoformat(exchange.wall), "what": exchange.what}
            if exchange.uuid:
                row["hex"] = self._value(exchange).hex()
                row["uuid"] = exchange.uuid
            else:
                row["hex"] = next(streams[exchange.what]).hex()
            rows.append(row)
        return {
            "action": transcript.action,
            "left_out": transcript.left_out,
            "exchanges": rows,
        }

    def _value(self, exchange: Exchange) -> bytes:
        """Return a characteristic's value, redacted."""
        spec = self._spec
        if not isinstance(spec, BroadcastSpec):
            return _mask_name(exchange.data, public=b"")
        if exchange.uuid in spec.public_characteristics:
            return self._without_address(exchange.data)
        return _mask_name(exchange.data, spec.public_name)

    def _chunks(self, chunks: list[bytes]) -> list[bytes]:
        """Return a stream's chunks, redacted."""
        # A serial number may lie across two chunks of a stream.
        stream = self._redact(self._without_address(b"".join(chunks)))
        ends = accumulate(map(len, chunks), initial=0)
        return [stream[start:end] for start, end in pairwise(ends)]

    def _packet(self, raw: bytes, spec: BroadcastSpec) -> bytes:
        """Return a raw advertisement, redacted."""
        packet = bytearray(self._without_address(raw))
        for kind, start, end in _payloads(raw):
            if kind not in NAMELESS:
                packet[start:end] = _mask_name(raw[start:end], spec.public_name)
        return self._redact(bytes(packet))

    def _without_address(self, data: bytes) -> bytes:
        """Return bytes with zeros for the address, as bytes or as text."""
        for form, blank in self._address_forms.items():
            if form:
                data = data.replace(form, blank)
        return data
