"""Mask all of a meter's text that is not known to be safe, for the diagnostics.

Readings, our commands and the settings that we know stay. Of anything else only the
punctuation does. Every length is kept.
"""

import re

from ...model.errors import BadFrameError
from ...model.fields import Address
from . import lines
from .settings import SETTINGS

MIN_ROW_FIELDS = 5
"""A row of this many short fields is a reading. A judgement: an address has four."""

_SETTING_LABELS = "|".join(
    setting.command
    for setting in SETTINGS.values()
    if not isinstance(setting.field, Address)
)
_ADDRESS_LABELS = "|".join(
    setting.command
    for setting in SETTINGS.values()
    if isinstance(setting.field, Address)
)
_COMMAND_OR_REPLY = re.compile(
    r"OK|ERROR|\$(POLL|CHARGEON|(BAT|STREAM)(ON|OFF))|AT\+(SETUP|LIST|END|CALIB|RESET)"
    rf"|(AT\+)?({_SETTING_LABELS}) *[=:] *-?\d{{1,5}}(\.\d+)?"
)
_ADDRESS_SETTING = re.compile(rf"(AT\+)?({_ADDRESS_LABELS}) *[=:] *[\d.,]+")
_READING_CHARACTERS = re.compile(r"[\dA-Fa-fHVSWTR&#,.\- ]+")
_FIELD = re.compile(r"[&#$E]|[BHVFSDAWTR]?-?[\dA-Fa-f]{1,6}(\.\d)?")
_LABELLED_FIELDS = re.compile(r"((?:B\d)?H\d+V\d+F\d+(?:[SDAWTR]-?\d{1,6}(?!\d))*)")
_SERIAL_NUMBER = re.compile(r"(ND)?(\w+)")
_TEXT = re.compile(r"[ -~\0]+")
_NOT_ASCII = re.compile(r"[\x80-\xff]")


def redact(data: bytes) -> bytes:
    """Return a part of a stream with only what is safe, and of the same length."""
    # Such a byte is noise to the decoder, and may be a letter of a name.
    text = _NOT_ASCII.sub("\xff", data.decode("latin-1"))
    return _TEXT.sub(_redact_padded, text).encode("latin-1")


def _redact_padded(match: re.Match[str]) -> str:
    """Redact a line, or a part of one between noise. Its NUL bytes stay in place."""
    redacted = iter(_redact_line(match[0].replace("\0", "")))
    return "".join(char if char == "\0" else next(redacted) for char in match[0])


def _redact_line(line: str) -> str:
    """Return printable text with only what is safe."""
    if _COMMAND_OR_REPLY.fullmatch(line.strip()):
        return line
    if _ADDRESS_SETTING.fullmatch(line.strip()):
        return re.sub(r"\d", "0", line)
    shape = _shape(line)
    if shape == lines.LIFETIME_SHAPE:
        readings, _, serial_number = line.rpartition(",")
        return f"{readings},{_SERIAL_NUMBER.sub(_zeros, serial_number)}"
    # The decoder skips whatever comes before a labelled line.
    if shape and _READING_CHARACTERS.fullmatch(line):
        return line
    return _redact_unknown(line)


def _shape(line: str) -> str | None:
    """Return the shape of a line of readings, or None if it is not one."""
    try:
        return lines.decode(line.encode(), lines.Units()).shape
    except BadFrameError:
        return None


def _zeros(serial_number: re.Match[str]) -> str:
    """Return a serial number as zeros, after the prefix that all of them share."""
    return (serial_number[1] or "") + "0" * len(serial_number[2])


def _redact_unknown(line: str) -> str:
    """Keep the fields of what looks like a damaged reading, or a new kind of one."""
    fields = line.split(",")
    if sum(1 for field in fields if _FIELD.fullmatch(field)) < MIN_ROW_FIELDS:
        return _mask(line)
    kept = [field if _FIELD.fullmatch(field) else _mask(field) for field in fields]
    # The last field is where a serial number stands, however short.
    kept[-1] = _mask(fields[-1])
    return ",".join(kept)


def _mask(text: str) -> str:
    """Return text with an x for each letter and digit, but for labelled readings."""
    # Not a zero, with which a damaged line could play back as a reading.
    parts = _LABELLED_FIELDS.split(text)
    parts[::2] = [re.sub(r"[^\W_]", "x", part) for part in parts[::2]]
    return "".join(parts)
