"""BatteryCheck's three advertisements: 18 little-endian bytes of service data."""

import re
from struct import Struct

from ...model.errors import BadFrameError
from ...model.links import Advertisement
from ...model.quantities import CELSIUS_RANGE, Value
from ...model.reading import Counter, Draft, Facts

SERVICE_DATA_UUID = "0000fe0e-0000-1000-8000-00805f9b34fb"
LENGTH = 18
INTRODUCTION, STATUS, INFO = 0, 1, 4
MOST_AMPS = 1500
MOST_AMP_HOURS = 800
NO_TIME = 0xFFFF

_INTRODUCTION = Struct("<xBBBcB7sIB")
_STATUS = Struct("<xhiibbIx")
_INFO = Struct("<xHHBBxB5xHH")
_MODELS = {0: "BC100", 1: "BC300", 2: "BCPRO"}
_SERIAL = re.compile(r"[A-Z]\d{4}[0-9A-Z]{2}\d{4}")
_SERIAL_ON_AIR = re.compile(rb"(\x16\x0e\xfe[^\x01\x04].{5}).{7}", re.DOTALL)
_FOREIGN_ON_AIR = re.compile(rb"(\x17\x16\x0e\xfe.)(.{1,19})", re.DOTALL)


def recognise(advertisement: Advertisement) -> bool:
    """Tell it from other BMPRO products, which share its UUID."""
    data = advertisement.service_data.get(SERVICE_DATA_UUID, b"")
    return len(data) == LENGTH and data[0] in (INTRODUCTION, STATUS, INFO)


def resembles(advertisement: Advertisement) -> bool:
    return advertisement.name.partition(" ")[0] in _MODELS.values()


def decode(data: bytes, name: str = "") -> Draft:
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
    millivolts, milliamps, charge, shunt, battery, uptime = _STATUS.unpack(data)
    # The charge is a net counter from power-up, not what the battery holds.
    draft = Draft({"charge_counter": charge / 1000, "uptime": float(uptime)})
    draft.net_counter = Counter(charge / 1000, "Ah", uptime, 2**32 / 1000)
    draft.put("voltage", millivolts / 1000, 0, 33)
    draft.put("current", milliamps / 1000, -MOST_AMPS, MOST_AMPS)
    draft.put("temperature", battery, *CELSIUS_RANGE)
    draft.put("shunt_temperature", shunt, *CELSIUS_RANGE)
    return draft


def _info(data: bytes) -> Draft:
    minutes, capacity, charge, health, by_voltage, _, filtered = _INFO.unpack(data)
    draft = estimates(minutes, capacity, charge, health)
    draft.values["average_discharge"] = filtered * 0.016
    if by_voltage > 250:
        draft.bad_fields += 1
    else:
        draft.values["voltage_charge"] = min(by_voltage / 2, 100.0)
    return draft


def estimates(minutes: int, capacity: int, charge: int, health: int) -> Draft:
    """Decode what the unit works out. One that was never set up sends all zeros."""
    keys = ("device_time_remaining", "capacity", "state_of_charge", "state_of_health")
    if capacity == 0:
        return Draft(dict.fromkeys(keys))
    draft = Draft()
    if minutes == NO_TIME:
        draft.values["device_time_remaining"] = None
    else:
        draft.put("device_time_remaining", minutes, 0, 64000)
    draft.put("capacity", capacity / 4, 0, MOST_AMP_HOURS * 1.2)
    draft.put("state_of_health", health / 2, 0, 125)
    # The scale runs to 125 %, which a battery sensor cannot show.
    draft.put("state_of_charge", min(charge, 200) / 2 if charge <= 250 else -1, 0, 100)
    return draft


def _introduction(data: bytes, name: str) -> Draft:
    product, major, minor, letter, software, serial, _, flags = _INTRODUCTION.unpack(
        data
    )
    named_model = name.partition(" ")[0]
    suffix = letter.decode() if letter.isalpha() else ""
    number = serial[:1].decode("latin-1") + serial[1:3].hex()
    number += serial[3:5].decode("latin-1") + serial[5:].hex()
    is_serial = _SERIAL.fullmatch(number) is not None
    facts = Facts(
        model=named_model if named_model in _MODELS.values() else _MODELS.get(product),
        serial_number=number if is_serial else None,
        hw_version=f"{major}.{minor}{suffix}",
        sw_version=f"{software >> 4}.{software & 15}",
    )
    values: dict[str, Value] = {"pairing": bool(flags & 1)}
    return Draft(values, facts=facts, bad_fields=int(not is_serial))


def redact(raw: bytes) -> bytes:
    """Blank our serial number, and all of another product's frame, which has one."""
    raw = _FOREIGN_ON_AIR.sub(lambda match: match[1] + bytes(len(match[2])), raw)
    return _SERIAL_ON_AIR.sub(lambda match: match[1] + b"A\0\x0000\0\0", raw, count=1)
