"""The values that Configure shows as being in force, and where each comes from."""

from typing import NamedTuple

from ..battery.alarms.conditions import starter_threshold
from ..battery.alarms.table import ALARMS, LIMIT_OPTIONS
from ..battery.device import Device
from ..battery.settings import CAPACITY, CAPACITY_ENERGY, LIMIT_SUFFIX, LOW_LEVEL
from ..helpers.words import Words
from ..model.description import Known, Source
from ..model.fields import Number
from .inference import chemistry_name, inference_text

_DIGITS = 2
_NUMBER_FIELDS = {
    "low_level": LOW_LEVEL,
    "capacity": CAPACITY,
    "capacity_energy": CAPACITY_ENERGY,
    **{name + LIMIT_SUFFIX: field for name, field in LIMIT_OPTIONS.items()},
}
_ORIGIN_BY_SOURCE = {
    Source.USER: "user",
    Source.DEVICE: "device",
    Source.MEASUREMENT: "inferred",
    Source.GUESS: "inferred",
    Source.DEFAULT: "default",
}
_ORIGIN_BY_ALARM = {"nearly_empty": "low_level", "starter_low": "default"}
"""The alarms whose default limit does not come from the chemistry."""


class InForce(NamedTuple):
    """An option's present value."""

    value: float
    origin: str
    """Where it comes from: the end of the key of the text `in_force_<origin>`."""


def values_in_force(device: Device) -> dict[str, InForce]:
    """Return the low level, the capacity and each limit that there is, by option."""
    description = device.description
    low_level = _with_origin(description.low_level)
    if description.low_level.source is Source.DEFAULT:
        low_level = InForce(low_level.value, _chemistry_origin(device))
    values = {"low_level": low_level}
    if description.given_in_energy and description.energy:
        values["capacity_energy"] = _with_origin(description.energy)
    elif description.capacity:
        values["capacity"] = _with_origin(description.capacity)
    elif capacity_ah := device.capacity_ah:
        values["capacity"] = InForce(round(capacity_ah), "inferred")
    for name in LIMIT_OPTIONS:
        if limit := _limit_in_force(device, name):
            values[name + LIMIT_SUFFIX] = limit
    return values


def defaults_in_force(device: Device) -> dict[str, float]:
    """Return the values in force that the user has not set, to fill their fields in."""
    defaults = {}
    for name, (value, origin) in values_in_force(device).items():
        field = _NUMBER_FIELDS[name]
        if origin != "user" and field.low <= value <= field.high:
            defaults[name] = round(value, _DIGITS)
    return defaults


def in_force_texts(words: Words, device: Device | None) -> dict[str, str]:
    """Return a sentence for each option's description. All are empty if not loaded."""
    texts = dict.fromkeys((*_NUMBER_FIELDS, "chemistry"), "")
    if device is None:
        return texts
    for name in LIMIT_OPTIONS:
        texts[name + LIMIT_SUFFIX] = words.say("in_force_nothing")
    for name, in_force in values_in_force(device).items():
        texts[name] = _number_text(words, _NUMBER_FIELDS[name], in_force)
    if device.usual_low_level < device.description.low_level.value:
        level = words.field_amount(device.usual_low_level, "%", _DIGITS)
        texts["low_level"] += " " + words.say("lowered_by_reserve", value=level)
    texts["chemistry"] = _chemistry_text(words, device)
    return texts


def _with_origin(known: Known[float]) -> InForce:
    return InForce(known.value, _ORIGIN_BY_SOURCE[known.source])


def _chemistry_origin(device: Device) -> str:
    """Return the origin of a value that follows the chemistry."""
    chemistry = device.description.chemistry
    if chemistry is None:
        return "no_chemistry"
    return "inferred_chemistry" if chemistry.source is Source.GUESS else "chemistry"


def _limit_in_force(device: Device, name: str) -> InForce | None:
    """Return an alarm's limit. None if it has none, or is turned off."""
    limit = ALARMS[name].limit(device)
    if limit is None:
        return None
    if name in device.settings.limits:
        return InForce(limit, "user")
    if name == "starter_low":
        limit = starter_threshold(device, limit)
    return InForce(limit, _ORIGIN_BY_ALARM.get(name) or _chemistry_origin(device))


def _number_text(words: Words, field: Number, in_force: InForce) -> str:
    value = words.field_amount(in_force.value, field.unit or "", _DIGITS)
    return words.say(f"in_force_{in_force.origin}", value=value)


def _chemistry_text(words: Words, device: Device) -> str:
    """Say what the device or an inference gives. The user's choice needs no words."""
    chemistry = device.description.chemistry
    if chemistry and chemistry.source is Source.USER:
        return ""
    if chemistry and chemistry.source is Source.DEVICE:
        name = chemistry_name(words, chemistry.value.key)
        return words.say("in_force_device", value=name)
    if inference := device.nameplate.inference:
        return inference_text(words, inference)
    return ""
