"""The DC source messages. They are little-endian, and all ones mean unknown."""

from typing import NamedTuple

from ..model.errors import BadFrameError
from ..model.quantities import CELSIUS_RANGE
from ..model.reading import Counter, Draft

MOST_AMP_HOURS = 10_000
MOST_AMPS = 2500
MOST_VOLTS = 400

# By message: key, offset, size, scale, what to add, lowest and highest value.
_LAYOUTS = {
    0x1FFFD: (
        ("voltage", 2, 2, 0.05, 0, 0, MOST_VOLTS),
        # Positive while discharging, about a zero of 2,000,000,000 mA.
        ("current", 4, 4, -0.001, 2_000_000, -MOST_AMPS, MOST_AMPS),
    ),
    0x1FFFC: (
        ("temperature", 2, 2, 1 / 32, -273, *CELSIUS_RANGE),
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
FILTERS = tuple((message << 8, 0x1FFFF00) for message in _LAYOUTS)
"""Pairs of identifier and mask, for any priority and any sender."""


class Message(NamedTuple):
    """What one sender says of one DC source."""

    sender: int
    instance: int
    rank: int
    """The sender's device priority, which tells what kind of device it is."""
    draft: Draft


def decode(identifier: int, data: bytes) -> Message:
    message, sender = identifier >> 8 & 0x1FFFF, identifier & 0xFF
    if len(data) != 8:
        raise BadFrameError("length")
    if message not in _LAYOUTS:
        raise BadFrameError("unknown")
    if not 0 < data[0] < 0xFF:
        raise BadFrameError("range")
    draft = Draft()
    for key, start, size, scale, offset, low, high in _LAYOUTS[message]:
        field = data[start : start + size]
        if field == b"\xff" * size:
            draft.values[key] = None
        else:
            count = int.from_bytes(field, "little")
            draft.put(key, round(count * scale + offset, 3), low, high)
    if isinstance(remaining := draft.values.get("remaining_charge"), float):
        draft.net_counter = Counter(remaining, "Ah")
    return Message(sender, data[0], data[1], draft)
