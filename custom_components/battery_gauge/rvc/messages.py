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


class _Limit(NamedTuple):
    """One of the battery's limits. It has two bits for reached, and two for cut off."""

    alarm: str
    disconnect_flag: str | None
    """The flag of the side that it cuts off. None if that may be either."""


_LIMITS_GROUP = 0x1FEC7
_LIMITS = (
    _Limit("high_voltage", "charge_disabled"),
    _Limit("low_voltage", "power_off"),
    _Limit("low_charge", "power_off"),
    _Limit("low_temperature", "charge_disabled"),
    _Limit("high_temperature", None),
    _Limit("overcurrent", None),
)
"""Four bits each, from the lowest of byte 2."""
_IS_SET_BY_BITS = {0b00: False, 0b01: True}
"""The other two values mean an error and unknown."""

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
    _LIMITS_GROUP: (),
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
    if group == _LIMITS_GROUP:
        _put_limits(draft, int.from_bytes(data[2:5], "little"))
    remaining_ah = draft.values.get("remaining_charge")
    if isinstance(remaining_ah, float):
        draft.net_counter = Counter(remaining_ah, "Ah")
    return Message(sender, instance, device_priority, draft)


def _put_limits(draft: Draft, bits: int) -> None:
    """Add an alarm for each limit that the battery reports, and what it has cut off."""
    alarms = {}
    for index, (alarm, flag) in enumerate(_LIMITS):
        is_reached = _IS_SET_BY_BITS.get(bits >> 4 * index & 0b11)
        is_cut_off = _IS_SET_BY_BITS.get(bits >> 4 * index + 2 & 0b11)
        if is_reached is not None or is_cut_off is not None:
            alarms[alarm] = bool(is_reached or is_cut_off)
        if flag and is_cut_off is not None:
            draft.values[flag] = is_cut_off or bool(draft.values.get(flag))
    draft.alarms = alarms
