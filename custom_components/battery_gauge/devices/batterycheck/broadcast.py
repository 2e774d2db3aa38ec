"""BatteryCheck's three advertisements: 18 little-endian bytes of service data."""

import re
from struct import Struct

from ...model.errors import BadFrameError
from ...model.links import Advertisement
from ...model.quantities import CELSIUS_RANGE, Value
from ...model.reading import Counter, Draft, Facts

SERVICE_DATA_UUID = "0000fe0e-0000-1000-8000-00805f9b34fb"
LENGTH = 18

# The message types.
INTRODUCTION = 0
STATUS = 1
INFO = 4

# Values beyond these ranges are counted as bad fields.
MAX_AMPS = 1500
MAX_VOLTS = 33
MAX_CAPACITY_AH = 800 * 1.2
"""The largest capacity that can be set, which the unit may learn to be a fifth more."""
MAX_MINUTES = 64000
MAX_HALF_PERCENT = 250
"""Its scale of charge and health runs to 125 %, in half percents."""
UNKNOWN_MINUTES = 0xFFFF
AVERAGE_DISCHARGE_STEP_AMPS = 0.016

_INTRODUCTION = Struct("<xBBBcB7sIB")
_STATUS = Struct("<xhiibbIx")
_INFO = Struct("<xHHBBxB5xHH")
_MODELS = {0: "BC100", 1: "BC300", 2: "BCPRO"}
SERIAL_PATTERN = re.compile(r"[A-Z]\d{4}[0-9A-Z]{2}\d{4}")
_SERIAL_ON_AIR = re.compile(rb"(\x16\x0e\xfe[^\x01\x04].{5}).{7}", re.DOTALL)
_FOREIGN_ON_AIR = re.compile(rb"(\x17\x16\x0e\xfe.)(.{1,19})", re.DOTALL)


def recognise(advertisement: Advertisement) -> bool:
    """Return whether it is a BatteryCheck; other BMPRO products share the UUID."""
    data = advertisement.service_data.get(SERVICE_DATA_UUID, b"")
    return len(data) == LENGTH and data[0] in (INTRODUCTION, STATUS, INFO)


def resembles(advertisement: Advertisement) -> bool:
    """Return whether it is named like a BatteryCheck."""
    return advertisement.name.partition(" ")[0] in _MODELS.values()


def decode(data: bytes, name: str = "") -> Draft:
    """Decode any of the three messages. `name` is the advertised one."""
    if len(data) != LENGTH:
        raise BadFrameError("length")
    if data[0] == STATUS:
        return _status(data)
    if data[0] == INFO:
        return _info(data)
    if data[0] == INTRODUCTION:
        return _introduction(data, name)
    raise BadFrameError("unknown")


def _status(data: bytes) -> Draft:
    """Decode the measurements."""
    millivolts, milliamps, charge, shunt, battery, uptime = _STATUS.unpack(data)
    # The charge is a net counter from power-up, not what the battery holds.
    draft = Draft({"charge_counter": charge / 1000, "uptime": float(uptime)})
    draft.net_counter = Counter(charge / 1000, "Ah", uptime, 2**32 / 1000)
    draft.put("voltage", millivolts / 1000, 0, MAX_VOLTS)
    draft.put("current", milliamps / 1000, -MAX_AMPS, MAX_AMPS)
    draft.put("temperature", battery, *CELSIUS_RANGE)
    draft.put("shunt_temperature", shunt, *CELSIUS_RANGE)
    return draft


def _info(data: bytes) -> Draft:
    """Decode the unit's own estimates."""
    minutes, capacity, soc, health, by_voltage, _, filtered = _INFO.unpack(data)
    draft = decode_estimates(minutes, capacity, soc, health)
    draft.values["average_discharge"] = filtered * AVERAGE_DISCHARGE_STEP_AMPS
    if by_voltage > MAX_HALF_PERCENT:
        draft.bad_fields += 1
    else:
        draft.values["voltage_charge"] = min(by_voltage / 2, 100.0)
    return draft


def decode_estimates(minutes: int, capacity: int, soc: int, health: int) -> Draft:
    """Decode raw time, capacity, charge and health. A blank unit sends zeros."""
    keys = ("device_time_remaining", "capacity", "state_of_charge", "state_of_health")
    if capacity == 0:
        return Draft(dict.fromkeys(keys))
    draft = Draft()
    if minutes == UNKNOWN_MINUTES:
        draft.values["device_time_remaining"] = None
    else:
        draft.put("device_time_remaining", minutes, 0, MAX_MINUTES)
    draft.put("capacity", capacity / 4, 0, MAX_CAPACITY_AH)
    draft.put("state_of_health", health / 2, 0, 125)
    if soc > MAX_HALF_PERCENT:
        draft.bad_fields += 1
    else:
        # A battery sensor cannot show more than 100 %.
        draft.values["state_of_charge"] = min(soc / 2, 100.0)
    return draft


def _introduction(data: bytes, name: str) -> Draft:
    """Decode the model, the versions and the serial number."""
    product, major, minor, letter, software, serial, _, flags = _INTRODUCTION.unpack(
        data
    )
    named_model = name.partition(" ")[0]
    suffix = letter.decode() if letter.isalpha() else ""
    number = _serial_number(serial)
    is_serial = SERIAL_PATTERN.fullmatch(number) is not None
    facts = Facts(
        model=named_model if named_model in _MODELS.values() else _MODELS.get(product),
        serial_number=number if is_serial else None,
        hw_version=f"{major}.{minor}{suffix}",
        sw_version=f"{software >> 4}.{software & 15}",
    )
    values: dict[str, Value] = {"pairing": bool(flags & 1)}
    return Draft(values, facts=facts, bad_fields=int(not is_serial))


def _serial_number(data: bytes) -> str:
    """Return a serial number: a letter, year and week in BCD, a lot, a BCD count."""
    letter = data[:1].decode("latin-1")
    lot = data[3:5].decode("latin-1")
    return letter + data[1:3].hex() + lot + data[5:].hex()


def redact(raw: bytes) -> bytes:
    """Blank our serial number, and all of another product's frame, which has one."""
    raw = _FOREIGN_ON_AIR.sub(lambda match: match[1] + bytes(len(match[2])), raw)
    return _SERIAL_ON_AIR.sub(lambda match: match[1] + b"A\0\x0000\0\0", raw, count=1)
