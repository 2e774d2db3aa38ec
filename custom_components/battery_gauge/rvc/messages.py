"""Decode the DC source messages. They are little-endian, and all ones mean unknown."""

from typing import NamedTuple

from ..model.errors import BadFrameError
from ..model.quantities import CELSIUS_RANGE
from ..model.reading import Counter, Draft

MAX_AMP_HOURS = 10_000
"""A judgement: more than any vehicle's bank, so a larger value is a damaged one."""
MAX_AMPS = 2500
"""A judgement: more than any vehicle's battery delivers."""
MAX_VOLTS = 400
"""A judgement: above the 350 V of the Lithionics meter's high range."""
FRAME_BYTES = 8
"""The length of every frame's data."""


class _Field(NamedTuple):
    """A number in a message. Its value is the count times `scale`, plus `offset`."""

    key: str
    start: int
    size: int
    """In bytes, as `start` is."""
    scale: float
    offset: float
    low: float
    high: float


_FIELDS_BY_GROUP = {
    0x1FFFD: (
        _Field("voltage", 2, 2, 0.05, 0, 0, MAX_VOLTS),
        # Positive while discharging, about a zero of 2,000,000,000 mA.
        _Field("current", 4, 4, -0.001, 2_000_000, -MAX_AMPS, MAX_AMPS),
    ),
    0x1FFFC: (
        _Field("temperature", 2, 2, 1 / 32, -273, *CELSIUS_RANGE),
        _Field("state_of_charge", 4, 1, 0.5, 0, 0, 100),
        _Field("device_time_remaining", 5, 2, 1, 0, 0, 65530),
    ),
    0x1FFFB: (
        _Field("state_of_health", 2, 1, 0.5, 0, 0, 125),
        _Field("remaining_charge", 3, 2, 1, 0, 0, MAX_AMP_HOURS),
    ),
    0x1FEA5: (_Field("capacity", 3, 2, 1, 0, 1, MAX_AMP_HOURS),),
    0x1FEC9: (
        _Field("charger_voltage", 3, 2, 0.05, 0, 0, MAX_VOLTS),
        _Field("charger_current", 5, 2, 0.05, -1600, 0, MAX_AMPS),
    ),
}
"""By data group number: the 17 bits of the identifier above the sender's address."""

FILTERS = tuple((group << 8, 0x1FFFF00) for group in _FIELDS_BY_GROUP)
"""Pairs of identifier and mask, for any priority and any sender."""


class Message(NamedTuple):
    """What one sender reports of one DC source."""

    sender: int
    instance: int
    device_priority: int
    """It shows what kind of device the sender is."""
    draft: Draft


def decode(identifier: int, data: bytes) -> Message:
    """Decode a frame. Raise `BadFrameError` unless it is a valid DC source message."""
    group = identifier >> 8 & 0x1FFFF
    sender = identifier & 0xFF
    if len(data) != FRAME_BYTES:
        raise BadFrameError("length")
    if group not in _FIELDS_BY_GROUP:
        raise BadFrameError("unknown")
    instance = data[0]
    device_priority = data[1]
    if not 0 < instance < 0xFF:
        raise BadFrameError("range")
    draft = Draft()
    for key, start, size, scale, offset, low, high in _FIELDS_BY_GROUP[group]:
        raw = data[start : start + size]
        if raw == b"\xff" * size:
            draft.values[key] = None
        else:
            count = int.from_bytes(raw, "little")
            draft.put(key, round(count * scale + offset, 3), low, high)
    remaining_ah = draft.values.get("remaining_charge")
    if isinstance(remaining_ah, float):
        draft.net_counter = Counter(remaining_ah, "Ah")
    return Message(sender, instance, device_priority, draft)
