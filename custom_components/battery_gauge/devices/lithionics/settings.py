"""The AT settings: from human units to what the meter takes."""

from collections.abc import Mapping
from ipaddress import IPv4Network
from typing import Any, NamedTuple

from ...model.errors import InvalidInputError
from ...model.fields import Address, Choice, Field, Number, Toggle

RANGES = ("low", "high")
TEMPERATURE_UNITS = ("celsius", "fahrenheit")


class Setting(NamedTuple):
    """A number is sent in steps of its field; a choice by its place, from `first`."""

    command: str
    field: Field
    first: int = 0


def _number(
    low: float, high: float, step: float, unit: str | None, **more: Any
) -> Number:
    return Number(low, high, step, unit, strict=True, **more)


_RISKY: dict[str, Any] = {"confirm": True, "section": "guarded"}
_NETWORK: dict[str, Any] = {"confirm": True, "section": "network"}
_FULL_VOLTAGE = {"low": _number(0, 64, 0.1, "V"), "high": _number(0, 350, 1, "V")}

# The range comes first, since it decides what the full voltage means.
SETTINGS = {
    "voltage_range": Setting("VR", Choice(RANGES, "voltage_range", **_RISKY)),
    "capacity": Setting("AH", _number(1, 3000, 1, "Ah")),
    "full_voltage": Setting("FV", _number(0, 350, 0.1, "V")),
    "charge_efficiency": Setting("CE", _number(50, 100, 1, "%")),
    "low_fuel": Setting("LF", _number(0, 80, 1, "%")),
    "temperature_compensation": Setting("TC", _number(0, 20, 1, "%")),
    "temperature_unit": Setting("TU", Choice(TEMPERATURE_UNITS, "temperature_unit")),
    "dead_zone": Setting("DZ", _number(0, 0.9, 0.1, "A", section="details")),
    "idle_load": Setting("IL", _number(0, 0.2, 0.01, "A", section="details")),
    "battery_id": Setting("BATID", _number(1, 9, 1, None, section="details")),
    "cell_count": Setting("CCNT", _number(4, 100, 1, None, section="details")),
    "data_format": Setting(
        "DTYPE", Choice(("fixed", "csv"), "data_format", section="details")
    ),
    "min_soc": Setting("MSOC", _number(0, 80, 1, "%", **_RISKY)),
    "low_voltage_cutoff": Setting("LVC", Toggle(**_RISKY)),
    "current_direction": Setting(
        "DIR", Choice(("reversed", "normal"), "current_direction", **_RISKY)
    ),
    "sensor_type": Setting("ST", Choice((1000, 2000), **_RISKY), first=1),
    "current_scale": Setting("CS", _number(-5, 5, 0.1, "%", **_RISKY)),
    "test_mode": Setting("TM", Toggle(**_RISKY)),
    "ip_address": Setting("SIP", Address(**_NETWORK)),
    "subnet_mask": Setting("SMASK", Address(**_NETWORK)),
    "gateway": Setting("SGW", Address(**_NETWORK)),
    "destination_ip": Setting("DIP", Address(**_NETWORK)),
    "destination_port": Setting("DPORT", _number(1, 65535, 1, None, **_NETWORK)),
}
FIELDS = {name: setting.field for name, setting in SETTINGS.items()}


def commands(changes: Mapping[str, Any], voltage_range: str) -> dict[str, str]:
    """Return the command for each change, in the order to send them."""
    if not changes:
        raise InvalidInputError("nothing_to_set")
    lines = {}
    for name, (command, field, first) in SETTINGS.items():
        if name not in changes:
            continue
        value = changes[name]
        if name == "full_voltage":
            field = _FULL_VOLTAGE[changes.get("voltage_range", voltage_range)]
            field.check(name, value)
        elif name == "subnet_mask":
            _check_mask(name, value)
        if isinstance(field, Number):
            value = round(value / field.step)
        elif isinstance(field, Choice):
            value = first + [*field.choices].index(value)
        elif isinstance(field, Toggle):
            value = int(value)
        lines[name] = f"AT+{command}={value}"
    return lines


def _check_mask(name: str, mask: str) -> None:
    try:
        sound = str(IPv4Network(f"0.0.0.0/{mask}").netmask) == mask
    except ValueError:
        sound = False
    if not sound:
        raise InvalidInputError("bad_ip_address", field=name, value=mask)
