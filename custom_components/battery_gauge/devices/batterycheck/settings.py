"""BatteryCheck's three settings characteristics. Its firmware checks none of them."""

from collections.abc import Mapping
from itertools import pairwise
from struct import Struct
from typing import Any

from ...model.errors import DeviceError, InvalidInputError
from ...model.fields import Choice, Field, Number, Numbers, Text, Toggle
from ...model.reading import printable
from .presets import PRESETS

NAME_BYTES = 20
_APP = Struct("<BBHHHB7sBB2s")
_SAMPLING = Struct("<5H")
_TYPES = {1: "agm", 2: "calcium", 3: "wet", 4: "lifepo4", 5: "gel"}
_VOLTS = Number(8, 16, 0.001, "V")

APP_FIELDS: dict[str, Field] = {
    "chemistry": Choice(tuple(PRESETS), "chemistry"),
    "capacity": Number(1, 800, 0.25, "Ah"),
    "peukert": Choice((1.0, 1.05, 1.1, 1.15, 1.2, 1.25), section="details"),
    "tail_current": Number(0.1, 25, 0.01, "%", section="details"),
    "tail_voltage": Number(10, 16, 0.001, "V", section="details"),
    "tail_delay": Number(0, 1000, 4, "s", section="details"),
    "charge_efficiency": Number(50, 100, 0.1, "%", section="details"),
    "voltage_map": Numbers(_VOLTS, 7, 7, section="details"),
    "low_alarm": Number(0, 100, 0.5, "%", section="details"),
    "force": Toggle(),
}
SAMPLING_FIELDS: dict[str, Field] = {
    "transition_time": Number(0, 65535, 1, "s"),
    "midpoint_voltage": _VOLTS,
    "stable_current": Number(0, 65, 0.001, "A"),
    "discharging_voltage": _VOLTS,
    "stable_time": Number(0, 65535, 1, "s"),
}
NAME_FIELDS: dict[str, Field] = {"name": Text(255, required=True)}

_SAMPLING_SCALES = (1, 1000, 1000, 1000, 1)
"""The counts on the wire for one unit of each sampling field."""
_TAIL_COUNTS_PER_PERCENT = 40.96
_EFFICIENCY_COUNTS_PER_PERCENT = 2.56
# What the specification gives a unit that has no settings yet.
_FIRST_SETTINGS = {
    "tail_current": 3,
    "charge_efficiency": 95,
    "low_alarm": 50,
    "tail_delay": 300,
}


def _unpack(layout: Struct, data: bytes) -> tuple[Any, ...]:
    """Return a block's raw fields, or raise if its length is wrong."""
    if len(data) != layout.size:
        raise DeviceError("implausible_settings", data=data)
    return layout.unpack(data)


def decode_app(data: bytes) -> dict[str, Any]:
    """Return the values by their field names: all None on a blank unit."""
    kind, peukert, capacity, tail, volts, efficiency, voltage_map, alarm, delay, _ = (
        _unpack(_APP, data)
    )
    values = {
        "chemistry": _TYPES.get(kind),
        "capacity": capacity / 4,
        "peukert": peukert / 100,
        "tail_current": round(tail / _TAIL_COUNTS_PER_PERCENT, 2),
        "tail_voltage": volts / 1000,
        "tail_delay": delay * 4,
        "charge_efficiency": round(efficiency / _EFFICIENCY_COUNTS_PER_PERCENT, 1),
        "voltage_map": [decivolts / 10 for decivolts in voltage_map],
        "low_alarm": alarm / 2,
    }
    return values if kind in _TYPES and capacity else dict.fromkeys(values)


def encode_voltage_map(volts: list[float]) -> bytes:
    """Return seven voltages as bytes of 0.1 V, or raise unless they rise."""
    decivolts = bytes(round(voltage * 1000) // 100 for voltage in volts)
    if any(lower >= higher for lower, higher in pairwise(decivolts)):
        raise InvalidInputError("map_not_rising")
    return decivolts


def change_app(block: bytes, changes: Mapping[str, Any]) -> bytes:
    """Return a block of app settings with changes applied.

    A new chemistry brings its presets for the fields that are not named.
    """
    values = decode_app(block)
    if values["chemistry"] is None:
        if not changes.keys() >= {"chemistry", "capacity"}:
            raise InvalidInputError("blank_unit")
        values = dict(_FIRST_SETTINGS)
    if "chemistry" in changes and changes["chemistry"] != values.get("chemistry"):
        preset = PRESETS[changes["chemistry"]]
        values["peukert"] = preset.peukert
        values["tail_voltage"] = preset.tail_voltage
        values["voltage_map"] = list(preset.voltage_map)
    values |= changes
    # What stays is written again, so it must be as sound as what changes.
    for name, field in APP_FIELDS.items():
        if name in values:
            field.check(name, values[name])
    return _APP.pack(
        next(code for code, name in _TYPES.items() if name == values["chemistry"]),
        round(values["peukert"] * 100),
        round(values["capacity"] * 4),
        round(values["tail_current"] * _TAIL_COUNTS_PER_PERCENT),
        round(values["tail_voltage"] * 1000),
        min(round(values["charge_efficiency"] * _EFFICIENCY_COUNTS_PER_PERCENT), 255),
        encode_voltage_map(values["voltage_map"]),
        round(values["low_alarm"] * 2),
        round(values["tail_delay"] / 4),
        block[-2:],
    )


def decode_sampling(data: bytes) -> dict[str, float]:
    """Return the sampling parameters by their field names, in s, V and A."""
    fields = zip(
        SAMPLING_FIELDS, _unpack(_SAMPLING, data), _SAMPLING_SCALES, strict=True
    )
    return {
        name: count / scale if scale > 1 else count for name, count, scale in fields
    }


def check_sampling(values: Mapping[str, float]) -> None:
    """Check the two voltages against each other, if both are there."""
    middle = values.get("midpoint_voltage")
    empty = values.get("discharging_voltage")
    if middle is not None and empty is not None and round(middle - empty, 3) <= 0:
        raise InvalidInputError("midpoint_too_low", midpoint=middle, discharging=empty)


def encode_sampling(values: Mapping[str, float]) -> bytes:
    """Return the block for a whole set of sampling parameters."""
    check_sampling(values)
    fields = zip(SAMPLING_FIELDS, _SAMPLING_SCALES, strict=True)
    return _SAMPLING.pack(*(round(values[name] * scale) for name, scale in fields))


def preset_sampling(chemistry: str) -> bytes:
    """Return the block of the specification's parameters for a chemistry."""
    preset = PRESETS[chemistry]
    return encode_sampling(
        {
            "transition_time": 30,
            "midpoint_voltage": preset.midpoint_voltage,
            "stable_current": 2,
            "discharging_voltage": preset.discharging_voltage,
            "stable_time": 120,
        }
    )


def encode_name(name: str) -> bytes:
    """Fit a name into its bytes, without cutting inside a character."""
    fitted = name.encode()[:NAME_BYTES].decode(errors="ignore")
    return fitted.encode().ljust(NAME_BYTES, b"\0")


def decode_name(data: bytes) -> dict[str, str]:
    """Return the battery's name, as the field of its setter."""
    return {"name": printable(data, NAME_BYTES)}
