"""BatteryMole's fifteen manufacturer structures, most of them ASCII.

The company ID is unknown, so any is accepted and the grammar alone identifies it.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
import re

from ...model.errors import BadFrameError
from ...model.links import Advertisement
from ...model.quantities import CELSIUS_RANGE, Value
from ...model.reading import Draft

ADDRESS_PREFIX = "C4:"
ALARMS = {
    "S": "start_voltage",
    "T": "start_time",
    "C": "low_charge",
    "O": "overcharge",
    "U": "undercharge",
    "B": "low_voltage",
}
"""By their letters, in the order of the counters."""
RESETS = {"P": "power_on", "I": "instruction", "W": "watchdog", "M": "button"}
MOST_VOLTS = 36
_PACKETS = (
    "readings",
    "self_test",
    "start",
    "start_voltage_alarm",
    "start_time_alarm",
    "low_voltage_alarm",
    "low_charge_alarm",
    "overcharge_alarm",
    "undercharge_alarm",
    "battery_icon",
    "alternator_icon",
    "alarm_count",
)
TRACES = {
    0x00: "none",
    0x42: "radio_dead",
    0x43: "address",
    0x44: "advertising_parameters",
    # The guide describes this one just as it does 0x43.
    0x45: "address",
    **{code: f"{name}_packet" for code, name in enumerate(_PACKETS, 0x91)},
    0xE1: "advertising_enable",
}
CHECKS = {0x41: "program_checksum"}
FAULTS = (*dict.fromkeys(TRACES.values()), *CHECKS.values(), "other")

_DECIMALS = {"B": "voltage", "S": "start_voltage", "T": "start_time"}
_DECIMAL = re.compile(r"[BST](\d\d\.\d\d|[-.]{5})")
_TEMPERATURE = re.compile(r"[+-](\d{3}|---)")
_CHARGE = re.compile(r"C(\d\d|100|---?)")
_VERSION = re.compile(r"[FE](\d{3}|---)|Q(\d\d|--)")
_ALARM = re.compile(r"A(\d)(?:([STUOB])(\d\d\.\d\d|[-.]{5})|(C)(\d\d|100|---?))")


@dataclass(slots=True)
class Packet:
    """One packet's structures."""

    draft: Draft = field(default_factory=Draft)
    alarms: dict[str, tuple[int, float | None]] = field(default_factory=dict)
    """Each alarm's cyclic counter, and the value that raised it."""
    counters: dict[str, int] | None = None
    versions: dict[str, str] = field(default_factory=dict)


def recognise(advertisement: Advertisement) -> bool:
    if not advertisement.address.startswith(ADDRESS_PREFIX):
        return False
    try:
        return not decode(advertisement.manufacturer_data).draft.bad_fields
    except BadFrameError:
        return False


def decode(structures: Iterable[bytes]) -> Packet:
    packet, understood = Packet(), 0
    for structure in structures:
        if _add(packet, structure[2:]):
            understood += 1
        else:
            packet.draft.bad_fields += 1
    if not understood:
        raise BadFrameError("unknown")
    return packet


def _number(digits: str) -> float | None:
    """Dashes mean unknown, in any field."""
    return float(digits) if digits[0].isdigit() else None


def _add(packet: Packet, payload: bytes) -> bool:
    text, draft = payload.decode("latin-1"), packet.draft
    letter, values = text[:1], draft.values
    if match := _DECIMAL.fullmatch(text):
        if (number := _number(match[1])) is None:
            values[_DECIMALS[letter]] = None
        else:
            draft.put(
                _DECIMALS[letter], number, 0, 100 if letter == "T" else MOST_VOLTS
            )
    elif match := _TEMPERATURE.fullmatch(text):
        if _number(match[1]) is None:
            values["temperature"] = None
        else:
            draft.put("temperature", (int(text) - 32) / 1.8, *CELSIUS_RANGE)
    elif match := _CHARGE.fullmatch(text):
        values["state_of_charge"] = _number(match[1])
    elif match := _ALARM.fullmatch(text):
        name = ALARMS[match[2] or match[4]]
        packet.alarms[name] = (int(match[1]), _number(match[3] or match[5]))
    elif _VERSION.fullmatch(text):
        if letter == "E":
            values["eeprom_index"] = _number(text[1:])
        elif text[1:].isdigit():
            packet.versions[letter] = text[1:]
    elif letter == "X" and len(payload) == 1 + len(ALARMS):
        packet.counters = dict(zip(ALARMS.values(), payload[1:], strict=True))
    elif letter in RESETS and len(payload) == 3:
        values |= _self_test(letter, payload[1], payload[2])
    else:
        return False
    return True


def _self_test(reset: str, check: int, trace: int) -> dict[str, Value]:
    return {
        "last_reset": RESETS[reset],
        "self_test": bool(check or trace),
        "self_test_fault": (CHECKS if check else TRACES).get(check or trace, "other"),
        "self_test_code": f"0x{check:02X} 0x{trace:02X}",
    }
