"""A link's traffic as diagnostics hold it, with nothing that identifies."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import accumulate, pairwise
import re
from typing import Any

from homeassistant.util import dt as dt_util

from ..model.errors import BadFrameError
from ..model.link_specs import BroadcastSpec, CanSpec, LinkSpec
from .structures import NAMES, rebuild, walk
from .traffic import Excerpt, Frame, Traffic
from .transcript import Exchange, Transcript

_LONG_NUMBER = re.compile(rb"[0-9A-Z]{7,}")
_TEXT = re.compile(rb"[ -~]+\0*")


def _time(wall: float) -> str:
    return dt_util.utc_from_timestamp(wall).isoformat()


def _blank_numbers(name: bytes) -> bytes:
    return _LONG_NUMBER.sub(lambda number: b"0" * len(number[0]), name)


class TrafficRedactor:
    """Blanking keeps every length, so that the frames still play."""

    def __init__(
        self, spec: LinkSpec, redact: Callable[[bytes], bytes] | None, address: str
    ) -> None:
        self._spec = spec
        self._redact: Callable[[bytes], bytes] = redact or bytes
        digits = address.replace(":", "")
        self._address = {
            bytes.fromhex(digits): bytes(6),
            bytes.fromhex(digits)[::-1]: bytes(6),
            digits.upper().encode(): b"0" * 12,
            digits.lower().encode(): b"0" * 12,
        }

    def of(self, traffic: Traffic) -> dict[str, Any]:
        excerpts = (*traffic.firsts.values(), *traffic.incidents)
        return {
            "frames": self._frames(traffic.frames),
            "excerpts": [
                self._excerpt(one) for one in sorted(excerpts, key=lambda e: e.start)
            ],
            "connections": [self._connection(one) for one in traffic.transcripts],
        }

    def _excerpt(self, excerpt: Excerpt) -> dict[str, Any]:
        return {
            "why": excerpt.why,
            "time": _time(excerpt.wall),
            "start": excerpt.start,
            "frames": self._frames(excerpt.frames),
        }

    def _frames(self, frames: Sequence[Frame]) -> list[dict[str, str]]:
        raw = [one if isinstance(one, bytes) else rebuild(one) for _, one in frames]
        blanked: Iterable[bytes]
        match self._spec:
            case BroadcastSpec():
                blanked = map(self._packet, raw)
            case CanSpec():
                blanked = self._spec.redact(raw)
            case _:
                blanked = self._chunks(raw)
        return [
            {"time": _time(wall), "hex": data.hex()}
            for (wall, _), data in zip(frames, blanked, strict=True)
        ]

    def _connection(self, transcript: Transcript) -> dict[str, Any]:
        exchanges = [*transcript.first, *transcript.last]
        streams = {
            way: iter(self._chunks([one.data for one in exchanges if one.what == way]))
            for way in ("sent", "received")
        }
        rows = []
        for one in exchanges:
            data = self._value(one) if one.uuid else next(streams[one.what])
            row = {"time": _time(one.wall), "what": one.what, "hex": data.hex()}
            rows.append(row | {"uuid": one.uuid} if one.uuid else row)
        return {
            "action": transcript.action,
            "left_out": transcript.left_out,
            "exchanges": rows,
        }

    def _value(self, exchange: Exchange) -> bytes:
        data, spec = self._without_address(exchange.data), self._spec
        if isinstance(spec, BroadcastSpec) and exchange.uuid in spec.private:
            return re.sub(rb"[^\0]", b"x", data)
        return _blank_numbers(data) if _TEXT.fullmatch(data) else data

    def _chunks(self, chunks: list[bytes]) -> list[bytes]:
        # A serial number may lie across two chunks of a stream.
        whole = self._redact(self._without_address(b"".join(chunks)))
        ends = accumulate(map(len, chunks), initial=0)
        return [whole[start:end] for start, end in pairwise(ends)]

    def _packet(self, raw: bytes) -> bytes:
        packet = bytearray(self._without_address(raw))
        with suppress(BadFrameError):
            for kind, start, end in walk(raw):
                if kind in NAMES:
                    packet[start:end] = _blank_numbers(bytes(packet[start:end]))
        return self._redact(bytes(packet))

    def _without_address(self, data: bytes) -> bytes:
        for form, blank in self._address.items():
            data = data.replace(form, blank) if form else data
        return data
