"""Finds the present reading of a warning, and how old it is."""

from math import isfinite
import time

from ..battery.alarms.description import LimitCheck
from ..battery.device import Device

OLD_READING_SECONDS = 300.0
"""A message says how old a reading is from here on. A judgement: the first reminder."""


def present_value(device: Device, check: LimitCheck) -> float | None:
    """Return the value that an alarm which is on is judged by. None if unknown."""
    if not device.connected:
        return None
    if check.value_fn is not None:
        return check.value_fn(device, True)
    return device.observations.number(check.keys[0])


def reading_age(device: Device, key: str, now: float) -> float | None:
    """Return the seconds since a quantity was known, at the monotonic time `now`.

    None means that it is not known when that was.
    """
    confirmed_at = device.observations[key].confirmed
    if isfinite(confirmed_at):
        return now - confirmed_at
    heard_at = device.event_log.heard
    if device.connected or heard_at is None:
        return None
    return max(time.time() - heard_at, 0.0)
