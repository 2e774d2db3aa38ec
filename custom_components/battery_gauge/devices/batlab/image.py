"""Turn an Intel HEX or binary file into an image that the bootloader will accept."""

from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator
import re
from typing import NamedTuple

from ...model.errors import InvalidInputError
from .registers import APPLICATION

MAX_FILE_BYTES = 256 * 1024
"""A judgement: several times the size of a whole image as HEX."""
ERASED = 0xFF

# Record types of Intel HEX.
_DATA = 0
_END = 1
_SEGMENT = 2
_LINEAR = 4
_PAYLOAD_SIZES = {_END: 0, _SEGMENT: 2, 3: 4, _LINEAR: 2, 5: 4}
"""Types 3 and 5 give a start address, which the bootloader has no use for."""
_SHIFTS = {_SEGMENT: 4, _LINEAR: 16}
_RECORD = re.compile(r":((?:[0-9A-Fa-f]{2}){5,260})")
_LINE_END = re.compile(r"\r\n?|\n")
_PADDING = " \t\x1a\ufeff\xa0"


class _Record(NamedTuple):
    """One line of a HEX file."""

    line: int
    kind: int
    offset: int
    payload: bytes


def read_image(content: bytes) -> bytes:
    """Return the 15,360 bytes to flash, or say what is wrong with the file."""
    text = _as_text(content)
    if text is not None and text.lstrip(_PADDING + "\r\n").startswith(":"):
        image = _from_hex(text)
    elif len(content) == len(APPLICATION):
        image = content
    else:
        raise InvalidInputError("not_firmware", size=len(content))
    if len(set(image)) == 1:
        raise InvalidInputError("firmware_empty")
    if sum(image[:-1]) % 256 != image[-1]:
        raise InvalidInputError("firmware_checksum")
    return image


def _as_text(content: bytes) -> str | None:
    """Return the file as text, or None if it is neither UTF-8 nor UTF-16."""
    wide = content.startswith((BOM_UTF16_LE, BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8")
    except UnicodeDecodeError:
        return None


def _from_hex(text: str) -> bytes:
    """Return the application's bytes from an Intel HEX file."""
    # Compilers also emit the bootloader's range and configuration words: skip them.
    found: dict[int, int] = {}
    base = 0
    ended = False
    for line, kind, offset, payload in _records(text):
        if ended:
            raise InvalidInputError("hex_record", line=line)
        ended = kind == _END
        if kind in _SHIFTS:
            base = int.from_bytes(payload) << _SHIFTS[kind]
        elif kind == _DATA:
            for address, byte in enumerate(payload, base + offset):
                if address in APPLICATION and found.setdefault(address, byte) != byte:
                    raise InvalidInputError("hex_overlap", line=line)
    if not ended:
        raise InvalidInputError("hex_cut_short")
    return bytes(found.get(address, ERASED) for address in APPLICATION)


def _records(text: str) -> Iterator[_Record]:
    """Yield the record on each line that is not blank."""
    for line, written in enumerate(_LINE_END.split(text), 1):
        if stripped := written.strip(_PADDING):
            yield _parse_record(line, stripped)


def _parse_record(line: int, text: str) -> _Record:
    """Return a line's record, after checking its form, length and checksum."""
    if not (match := _RECORD.fullmatch(text)):
        raise InvalidInputError("hex_record", line=line)
    record = bytes.fromhex(match[1])
    count = record[0]
    kind = record[3]
    payload = record[4:-1]
    count_fits_kind = kind == _DATA or _PAYLOAD_SIZES.get(kind) == count
    if len(payload) != count or not count_fits_kind:
        raise InvalidInputError("hex_record", line=line)
    if sum(record) % 256:
        raise InvalidInputError("hex_checksum", line=line)
    return _Record(line, kind, int.from_bytes(record[1:3]), payload)
