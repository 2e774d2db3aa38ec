"""Describe the meter's settings, and turn changes to them into AT commands."""

from collections.abc import Mapping
from ipaddress import IPv4Network
from typing import Any, NamedTuple

from ...model.errors import InvalidInputError
from ...model.fields import Address, Choice, Field, Number, Toggle

RANGES = ("low", "high")
TEMPERATURE_UNITS = ("celsius", "fahrenheit")


class Setting(NamedTuple):
    """A setting's AT command, and the field that validates its value."""

    command: str
    field: Field
    first_code: int = 0
    """What the meter calls the first of a field's choices."""


def _number(
    low: float, high: float, step: float, unit: str | None, **options: Any
) -> Number:
    """Return a strict field for a number, whose step is the meter's own unit."""
    return Number(low, high, step, unit, strict=True, **options)


_RISKY: dict[str, Any] = {"confirm": True, "section": "guarded"}
_NETWORK: dict[str, Any] = {"confirm": True, "section": "network"}
_FULL_VOLTAGE_BY_RANGE = {
    "low": _number(0, 64, 0.1, "V"),
    "high": _number(0, 350, 1, "V"),
}

# They are sent in this order. The range comes first,
# since it decides what the full voltage means.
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
    "sensor_type": Setting("ST", Choice((1000, 2000), **_RISKY), first_code=1),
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
    """Return the command for each change, by setting, in the order to send them.

    `voltage_range` is the meter's present one. Raise `InvalidInputError` if there is
    no change, or a value is invalid in a way that its field cannot check.
    """
    if not changes:
        raise InvalidInputError("nothing_to_set")
    new_range = changes.get("voltage_range", voltage_range)
    by_name = {}
    for name, setting in SETTINGS.items():
        if name not in changes:
            continue
        value = changes[name]
        field = setting.field
        if name == "full_voltage":
            field = _FULL_VOLTAGE_BY_RANGE[new_range]
            field.check(name, value)
        elif name == "subnet_mask" and not _is_subnet_mask(value):
            raise InvalidInputError("bad_ip_address", field=name, value=value)
        encoded = _encode(value, field, setting.first_code)
        by_name[name] = f"AT+{setting.command}={encoded}"
    return by_name


def _encode(value: Any, field: Field, first_code: int) -> int | str:
    """Return a number in steps, a choice's code, a toggle as 0 or 1, or an address."""
    if isinstance(field, Number):
        steps: int = round(value / field.step)
        return steps
    if isinstance(field, Choice):
        return first_code + list(field.choices).index(value)
    if isinstance(field, Toggle):
        return int(value)
    return str(value)


def _is_subnet_mask(mask: str) -> bool:
    try:
        network = IPv4Network(f"0.0.0.0/{mask}")
    except ValueError:
        return False
    # `IPv4Network` also accepts a host mask, such as 0.0.0.255.
    return str(network.netmask) == mask
