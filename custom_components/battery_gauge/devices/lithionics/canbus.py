"""The V5's six J1939 messages, and the RV-C messages of later units."""

from ...model.errors import BadFrameError
from ...model.reading import Draft, Facts, printable
from . import status
from .lines import MOST_AMP_HOURS, MOST_AMPS, MOST_VOLTS, Line, put_remaining

V5_FIRST = 0x18FF98FA
RVC_SOURCES = (0x45, 0x46)
"""Chargers send the same messages from other addresses."""
FILTERS = ((V5_FIRST, 0x1FFFF8FF), *((source, 0xFF) for source in RVC_SOURCES))

_V5_LENGTHS = (2, 7, 4, 6, 7, 3)
_PRODUCT = 0xFEEB
# Limit flags and the diagnostic message: known, but with nothing that is proven.
_SILENT = (0x1FEC7, 0x1FECA)
# By message: key, offset, size, scale, what to add, lowest and highest value.
_RVC = {
    0x1FFFD: (
        ("voltage", 2, 2, 0.05, 0, 0, MOST_VOLTS),
        # Positive while discharging, about a zero of 2,000,000,000 mA.
        ("current", 4, 4, -0.001, 2_000_000, -MOST_AMPS, MOST_AMPS),
    ),
    0x1FFFC: (
        ("temperature", 2, 2, 1 / 32, -273, -50, 125),
        ("state_of_charge", 4, 1, 0.5, 0, 0, 100),
        ("device_time_remaining", 5, 2, 1, 0, 0, 65530),
    ),
    0x1FFFB: (
        ("state_of_health", 2, 1, 0.5, 0, 0, 125),
        ("remaining_charge", 3, 2, 1, 0, 0, MOST_AMP_HOURS),
    ),
    0x1FEA5: (("capacity", 3, 2, 1, 0, 1, MOST_AMP_HOURS),),
    0x1FEC9: (
        ("charger_voltage", 3, 2, 0.05, 0, 0, MOST_VOLTS),
        ("charger_current", 5, 2, 0.05, -1600, 0, MOST_AMPS),
    ),
}


def decode(identifier: int, data: bytes) -> Line | None:
    """Return None for a message that is known, but holds nothing for us."""
    index, source = divmod(identifier - V5_FIRST, 0x100)
    if source == 0 and 0 <= index < len(_V5_LENGTHS):
        if not _V5_LENGTHS[index] <= len(data) <= 8:
            raise BadFrameError("length")
        return _line(data, _v5(index, data))
    message = identifier >> 8 & 0x1FFFF
    if identifier & 0xFF not in RVC_SOURCES:
        raise BadFrameError("unknown")
    if message in _SILENT:
        return None
    if len(data) != 8:
        raise BadFrameError("length")
    if message == _PRODUCT:
        make, _, revision = printable(data).strip("*").partition("*")
        facts = Facts(model=make or None, hw_version=revision or None)
        return Line("can", None, Draft(facts=facts, live=False))
    if message not in _RVC:
        raise BadFrameError("unknown")
    return _line(data, _rvc(message, data))


def _line(data: bytes, draft: Draft) -> Line:
    if not 0 < data[0] < 0xFF:
        raise BadFrameError("range")
    return Line("can", data[0], draft)


def _v5(index: int, data: bytes) -> Draft:
    def number(start: int, size: int = 2) -> int:
        return int.from_bytes(data[start : start + size])

    draft = Draft()
    sign = {0: -1, 1: 1}.get(data[1])
    if index == 0:
        status.put_status(draft, data[1], status.V5)
    elif index == 1:
        for key, start in (("voltage", 1), ("full_voltage", 3), ("empty_voltage", 5)):
            draft.put(key, number(start) / 10, 0, MOST_VOLTS)
    elif index == 4:
        draft.put("state_of_charge", data[1], 0, 100)
        draft.put("fuel", data[2], 0, 100)
        put_remaining(draft, number(3) / 10)
        draft.values["capacity"] = number(5) / 10 or None
    elif index == 5:
        for key, start in (("temperature", 1), ("external_temperature", 2)):
            draft.put(
                key, int.from_bytes(data[start : start + 1], signed=True), -50, 125
            )
    elif sign is None:
        raise BadFrameError("range")
    elif index == 2:
        draft.put("current", sign * number(2) / 10, -MOST_AMPS, MOST_AMPS)
    else:
        most = MOST_AMPS * MOST_VOLTS
        draft.put("power", sign * number(2, 4), -most, most)
    return draft


def _rvc(message: int, data: bytes) -> Draft:
    draft = Draft()
    for key, start, size, scale, offset, low, high in _RVC[message]:
        field = data[start : start + size]
        if field == b"\xff" * size:
            draft.values[key] = None
        else:
            count = int.from_bytes(field, "little")
            draft.put(key, round(count * scale + offset, 3), low, high)
    if isinstance(remaining := draft.values.get("remaining_charge"), float):
        put_remaining(draft, remaining)
    return draft
