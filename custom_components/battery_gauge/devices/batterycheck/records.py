"""What BatteryCheck records: its status, its last extremes and its history."""

from collections.abc import Iterable
from struct import Struct
from typing import Any, NamedTuple

from ...model.device_log import DeviceLog, measured_span
from ...model.errors import DeviceError
from ...model.quantities import CELSIUS
from .broadcast import MOST_AMPS, estimates

RECORD_SECONDS = 1200
_STATUS = Struct("<IHbbiHHBB2x")
_EXTREME = Struct("<Iihbbi")
_RECORD = Struct("<I4xBBbxi")
_VOLTAGE_CEILING = 255


class Record(NamedTuple):
    """Means from `uptime` until the next record, as the unit counts them."""

    uptime: int
    decivolts: int
    half_percent: int
    celsius: int
    milliamps: int


def decode_status(data: bytes) -> dict[str, Any]:
    if len(data) != _STATUS.size:
        raise DeviceError("bad_reply", data=data)
    uptime, millivolts, battery, shunt, milliamps, *rest = _STATUS.unpack(data)
    return {
        "uptime": uptime,
        "voltage": millivolts / 1000,
        "current": milliamps / 1000,
        "temperature": battery,
        "shunt_temperature": shunt,
        **estimates(*rest).values,
    }


def decode_extreme(data: bytes) -> dict[str, Any] | None:
    """Decode a min or max record, which is empty until there has been one."""
    if not data:
        return None
    if len(data) != _EXTREME.size:
        raise DeviceError("bad_reply", data=data)
    uptime, charge, millivolts, battery, shunt, milliamps = _EXTREME.unpack(data)
    return {
        "uptime": uptime,
        "charge_counter": charge / 1000,
        "voltage": millivolts / 1000,
        "current": milliamps / 1000,
        "temperature": battery,
        "shunt_temperature": shunt,
    }


def decode_records(data: bytes) -> list[Record]:
    """Return the records of one read or notification; none if it is torn."""
    if len(data) % _RECORD.size:
        return []
    return [Record(*fields) for fields in _RECORD.iter_unpack(data)]


def place(
    records: Iterable[Record], uptime: int, wall: float, *, knows_charge: bool
) -> DeviceLog:
    """Turn uptimes into times. The log is in RAM, so it never spans a restart."""
    ordered = sorted(records)
    log = DeviceLog(read=len(ordered))
    powered_up = wall - uptime
    for index, record in enumerate(ordered):
        end = record.uptime + RECORD_SECONDS
        if index + 1 < len(ordered):
            end = min(end, ordered[index + 1].uptime)
        end = min(end, uptime)
        if (
            end <= record.uptime
            or not 0 < record.decivolts < _VOLTAGE_CEILING
            or abs(record.milliamps) > MOST_AMPS * 1000
        ):
            log.skipped += 1
            continue
        means = {"voltage": record.decivolts / 10, "current": record.milliamps / 1000}
        if knows_charge and record.half_percent <= 250:
            means["state_of_charge"] = min(record.half_percent / 2, 100.0)
        if CELSIUS.low <= record.celsius <= CELSIUS.high:
            means["temperature"] = record.celsius
        span = measured_span(powered_up + record.uptime, powered_up + end, means)
        log.spans.append(span)
    return log
