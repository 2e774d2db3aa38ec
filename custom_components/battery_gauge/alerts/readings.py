"""Finds the present reading of a warning, and how old it is."""

from math import isfinite
import time

from ..battery.alarms.description import LimitCheck
from ..battery.alarms.table import describe_warning
from ..battery.device import Device
from ..runtime.battery import Battery

OLD_READING_SECONDS = 300.0
"""A message says how old a reading is from here on. A judgement: the first reminder."""


def present_value(device: Device, check: LimitCheck) -> float | None:
    """Return the value that an alarm which is on is judged by. None if unknown."""
    if not device.connected:
        return None
    if check.value_fn is not None:
        return check.value_fn(device, True)
    return device.observations.number(check.keys[0])


def is_clearing(battery: Battery, key: str) -> bool:
    """Return whether a warning is on although its cause is seen to be over.

    It then only waits out its delay. A bank's is clearing once its members' are.
    """
    device = battery.device
    description = describe_warning(key)
    if device is None or description.check is None or not description.check.keys:
        return False
    members = [
        member
        for member in battery.members
        if member.device is not None and key in member.device.warnings.active
    ]
    if not all(is_clearing(member, key) for member in members):
        return False
    if not device.warnings.judged.get(description.name):
        return bool(members)
    if not members and device.warnings.is_reported(description.name):
        return False
    age_seconds = reading_age(
        device, description.check.keys[0], battery.hass.loop.time()
    )
    is_recent = age_seconds is not None and age_seconds < OLD_READING_SECONDS
    is_heard = device.connected and is_recent
    return is_heard and description.name in device.warnings.clearing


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
