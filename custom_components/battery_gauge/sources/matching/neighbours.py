"""Rule out the sibling devices that are wired to a battery of another voltage."""

from ...model.chemistry import MAX_GUESSABLE_VOLTS
from .candidate import Candidate
from .matcher import SensorMatcher
from .roles import VOLTAGE
from .scoring import Tolerance, agree
from .words import meanings_of

SAME_SYSTEM = Tolerance(share=0.15)
"""A judgement: more than a cable drops, and less than 36 V differs from 48 V."""
MIN_SYSTEM_VOLTS = 5.0
"""A judgement: less is a device that is off, a cell, or a gadget's own battery."""

_BATTERY_SIDE_MEANINGS = frozenset(("battery", "out", "total"))


def exclude_other_voltages(matcher: SensorMatcher) -> None:
    """Exclude each sibling whose DC voltages all differ from the battery's."""
    battery_volts = matcher.match.value(VOLTAGE)
    if not battery_volts:
        return
    volts_by_device: dict[str, list[float]] = {}
    for entity in matcher.names:
        if not entity.own and entity.value and _is_battery_side(matcher, entity):
            volts_by_device.setdefault(entity.device, []).append(entity.value)
    for device, voltages in volts_by_device.items():
        if not any(agree(volts, battery_volts, SAME_SYSTEM) for volts in voltages):
            matcher.exclude(device, "its device is on another voltage")


def _is_battery_side(matcher: SensorMatcher, entity: Candidate) -> bool:
    """Return whether a sensor reads the voltage at a device's battery terminals."""
    volts = entity.value or 0.0
    if entity.unit != "V" or entity.has_no_device or volts < MIN_SYSTEM_VOLTS:
        return False
    words = matcher.names[entity].words
    meanings = meanings_of(words)
    if not meanings <= _BATTERY_SIDE_MEANINGS:
        return False
    # A grid inverter's "DC voltage" is that of its solar panels, which is far higher.
    is_low_dc = "dc" in words and volts <= MAX_GUESSABLE_VOLTS
    return "battery" in meanings or is_low_dc
