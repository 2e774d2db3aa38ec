"""The V5's six J1939 messages."""

from ...model.errors import BadFrameError
from ...model.quantities import CELSIUS_RANGE
from ...model.reading import Draft
from ...rvc.messages import MOST_AMPS, MOST_VOLTS
from . import status
from .lines import Line, put_remaining

FIRST = 0x18FF98FA
FILTER = (FIRST, 0x1FFFF8FF)

_LENGTHS = (2, 7, 4, 6, 7, 3)


def decode(identifier: int, data: bytes) -> Line | None:
    """Return None for a frame that is none of the six."""
    index, source = divmod(identifier - FIRST, 0x100)
    if source or not 0 <= index < len(_LENGTHS):
        return None
    if not _LENGTHS[index] <= len(data) <= 8:
        raise BadFrameError("length")
    if not 0 < data[0] < 0xFF:
        raise BadFrameError("range")
    return Line("can", data[0], _values(index, data))


def _values(index: int, data: bytes) -> Draft:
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
                key,
                int.from_bytes(data[start : start + 1], signed=True),
                *CELSIUS_RANGE,
            )
    elif sign is None:
        raise BadFrameError("range")
    elif index == 2:
        draft.put("current", sign * number(2) / 10, -MOST_AMPS, MOST_AMPS)
    else:
        most = MOST_AMPS * MOST_VOLTS
        draft.put("power", sign * number(2, 4), -most, most)
    return draft
