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
"""The kinds of reset, by their letters."""
MAX_VOLTS = 36
"""A judgement: well above any vehicle's system. More is counted as a bad field."""
MAX_START_SECONDS = 100
"""Above all that the field's four digits can say."""
_COMPANY_ID_BYTES = 2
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
"""The self-test's faults, by their trace ID."""
CHECKS = {0x41: "program_checksum"}
"""The self-test's faults, by their check ID."""
FAULTS = (*dict.fromkeys(TRACES.values()), *CHECKS.values(), "other")

_DECIMAL_KEYS = {"B": "voltage", "S": "start_voltage", "T": "start_time"}
_DECIMAL_LIMITS = {"B": MAX_VOLTS, "S": MAX_VOLTS, "T": MAX_START_SECONDS}
_DECIMAL = re.compile(r"[BST](\d\d\.\d\d|[-.]{5})")
_TEMPERATURE = re.compile(r"[+-](\d{3}|---)")
_SOC = re.compile(r"C(\d\d|100|---?)")
_VERSION = re.compile(r"[FE](\d{3}|---)|Q(\d\d|--)")
_ALARM = re.compile(r"A\d(?:[STUOB](?:\d\d\.\d\d|[-.]{5})|C(?:\d\d|100|---?))")
"""A cyclic digit, the alarm's letter, and the value that raised it."""


@dataclass(slots=True)
class Packet:
    """What one packet's structures say."""

    draft: Draft = field(default_factory=Draft)
    alarms: dict[str, tuple[int, float | None]] = field(default_factory=dict)
    """Each alarm's cyclic counter, and the value that raised it."""
    counters: dict[str, int] | None = None
    """How often each alarm was raised, if this packet has the counters."""
    versions: dict[str, str] = field(default_factory=dict)
    """The firmware (F) and the processor's revision (Q)."""


def recognise(advertisement: Advertisement) -> bool:
    """Return whether the address and every structure are a BatteryMole's."""
    if not advertisement.address.startswith(ADDRESS_PREFIX):
        return False
    try:
        return not decode(advertisement.manufacturer_data).draft.bad_fields
    except BadFrameError:
        return False


def decode(structures: Iterable[bytes]) -> Packet:
    """Decode a packet's manufacturer structures. Raise if none is understood."""
    packet = Packet()
    understood = 0
    for structure in structures:
        if _add(packet, structure[_COMPANY_ID_BYTES:]):
            understood += 1
        else:
            packet.draft.bad_fields += 1
    if not understood:
        raise BadFrameError("unknown")
    return packet


def _number(digits: str) -> float | None:
    """Return a field's number, or None for dashes, which mean unknown."""
    return float(digits) if digits[0].isdigit() else None


def _add(packet: Packet, payload: bytes) -> bool:
    """Add one structure to a packet. Return False if it fits no known form."""
    text = payload.decode("latin-1")
    letter = text[:1]
    draft = packet.draft
    if match := _DECIMAL.fullmatch(text):
        key = _DECIMAL_KEYS[letter]
        number = _number(match[1])
        if number is None:
            draft.values[key] = None
        else:
            draft.put(key, number, 0, _DECIMAL_LIMITS[letter])
    elif match := _TEMPERATURE.fullmatch(text):
        if _number(match[1]) is None:
            draft.values["temperature"] = None
        else:
            fahrenheit = int(text)
            draft.put("temperature", (fahrenheit - 32) / 1.8, *CELSIUS_RANGE)
    elif match := _SOC.fullmatch(text):
        draft.values["state_of_charge"] = _number(match[1])
    elif _ALARM.fullmatch(text):
        name = ALARMS[text[2]]
        packet.alarms[name] = (int(text[1]), _number(text[3:]))
    elif _VERSION.fullmatch(text):
        if letter == "E":
            draft.values["eeprom_index"] = _number(text[1:])
        elif text[1:].isdigit():
            packet.versions[letter] = text[1:]
    elif letter == "X" and len(payload) == 1 + len(ALARMS):
        packet.counters = dict(zip(ALARMS.values(), payload[1:], strict=True))
    elif letter in RESETS and len(payload) == 3:
        draft.values |= _self_test(letter, payload[1], payload[2])
    else:
        return False
    return True


def _self_test(reset: str, check: int, trace: int) -> dict[str, Value]:
    """Return the values of a self-test. Two IDs of zero mean that it passed."""
    fault = CHECKS.get(check) if check else TRACES.get(trace)
    return {
        "last_reset": RESETS[reset],
        "self_test": bool(check or trace),
        "self_test_fault": fault or "other",
        "self_test_code": f"0x{check:02X} 0x{trace:02X}",
    }
