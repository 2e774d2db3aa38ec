"""Decode the V5's six J1939 messages: big-endian, with the battery ID first."""

from collections.abc import Callable
from typing import NamedTuple

from ...model.errors import BadFrameError
from ...model.quantities import CELSIUS_RANGE
from ...model.reading import Draft
from ...rvc.messages import FRAME_BYTES, MAX_AMPS, MAX_VOLTS
from . import status
from .lines import CAN_SHAPE, Line, put_remaining

FILTER = (0x18FF98FA, 0x1FFFF8FF)
"""An identifier and a mask that pass the six messages."""

_MAX_WATTS = MAX_AMPS * MAX_VOLTS
_SIGN_BY_DIRECTION = {0: -1, 1: 1}


def _put_status(draft: Draft, data: bytes) -> None:
    status.put_status(draft, data[1], status.V5)


def _put_voltages(draft: Draft, data: bytes) -> None:
    draft.put("voltage", int.from_bytes(data[1:3]) / 10, 0, MAX_VOLTS)
    draft.put("full_voltage", int.from_bytes(data[3:5]) / 10, 0, MAX_VOLTS)
    draft.put("empty_voltage", int.from_bytes(data[5:7]) / 10, 0, MAX_VOLTS)


def _put_current(draft: Draft, data: bytes) -> None:
    amps = _sign(data[1]) * int.from_bytes(data[2:4]) / 10
    draft.put("current", amps, -MAX_AMPS, MAX_AMPS)


def _put_power(draft: Draft, data: bytes) -> None:
    watts = _sign(data[1]) * int.from_bytes(data[2:6])
    draft.put("power", watts, -_MAX_WATTS, _MAX_WATTS)


def _put_charge(draft: Draft, data: bytes) -> None:
    draft.put("state_of_charge", data[1], 0, 100)
    draft.put("fuel", data[2], 0, 100)
    put_remaining(draft, int.from_bytes(data[3:5]) / 10)
    capacity_ah = int.from_bytes(data[5:7]) / 10
    draft.values["capacity"] = capacity_ah or None


def _put_temperatures(draft: Draft, data: bytes) -> None:
    internal = int.from_bytes(data[1:2], signed=True)
    external = int.from_bytes(data[2:3], signed=True)
    draft.put("temperature", internal, *CELSIUS_RANGE)
    draft.put("external_temperature", external, *CELSIUS_RANGE)


def _sign(direction: int) -> int:
    """Return 1 for the direction byte of charging, and -1 for that of discharging."""
    if direction not in _SIGN_BY_DIRECTION:
        raise BadFrameError("range")
    return _SIGN_BY_DIRECTION[direction]


class _Message(NamedTuple):
    min_bytes: int
    put_values: Callable[[Draft, bytes], None]


_MESSAGES = {
    0x18FF98FA: _Message(2, _put_status),
    0x18FF99FA: _Message(7, _put_voltages),
    0x18FF9AFA: _Message(4, _put_current),
    0x18FF9BFA: _Message(6, _put_power),
    0x18FF9CFA: _Message(7, _put_charge),
    0x18FF9DFA: _Message(3, _put_temperatures),
}


def decode(identifier: int, data: bytes) -> Line | None:
    """Decode a frame, or return None if it is none of the six.

    Raise `BadFrameError` if it is one of them, and damaged.
    """
    message = _MESSAGES.get(identifier)
    if message is None:
        return None
    if not message.min_bytes <= len(data) <= FRAME_BYTES:
        raise BadFrameError("length")
    battery_id = data[0]
    if not 0 < battery_id < 0xFF:
        raise BadFrameError("range")
    draft = Draft()
    message.put_values(draft, data)
    return Line(CAN_SHAPE, battery_id, draft)
