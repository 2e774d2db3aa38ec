"""What BatteryCheck records: its status, its last extremes and its history."""

from collections.abc import Iterable
from struct import Struct
from typing import Any, NamedTuple

from ...model.device_log import DeviceLog, measured_span
from ...model.errors import DeviceError
from ...model.quantities import CELSIUS
from .broadcast import MAX_AMPS, MAX_HALF_PERCENT, decode_estimates

RECORD_SECONDS = 1200
"""The interval of the log, by the specification."""
_STATUS = Struct("<IHbbiHHBB2x")
_EXTREME = Struct("<Iihbbi")
_RECORD = Struct("<I4xBBbxi")
_SATURATED_DECIVOLTS = 255
"""A record's voltage is one byte, so this may stand for any higher voltage."""


class Record(NamedTuple):
    """Means from `uptime` until the next record, as the unit counts them."""

    uptime: int
    decivolts: int
    half_percent: int
    celsius: int
    milliamps: int


def decode_status(data: bytes) -> dict[str, Any]:
    """Return the status characteristic's values by their keys, in our units."""
    if len(data) != _STATUS.size:
        raise DeviceError("bad_reply", data=data)
    uptime, millivolts, battery, shunt, milliamps, *rest = _STATUS.unpack(data)
    return {
        "uptime": uptime,
        "voltage": millivolts / 1000,
        "current": milliamps / 1000,
        "temperature": battery,
        "shunt_temperature": shunt,
        **decode_estimates(*rest).values,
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


def _is_plausible(record: Record) -> bool:
    """Return whether a record's voltage and current can be true."""
    has_voltage = 0 < record.decivolts < _SATURATED_DECIVOLTS
    return has_voltage and abs(record.milliamps) <= MAX_AMPS * 1000


def _means(record: Record, *, has_soc: bool) -> dict[str, float]:
    """Return a record's values by their keys, in our units."""
    means = {"voltage": record.decivolts / 10, "current": record.milliamps / 1000}
    if has_soc and record.half_percent <= MAX_HALF_PERCENT:
        means["state_of_charge"] = min(record.half_percent / 2, 100.0)
    if CELSIUS.low <= record.celsius <= CELSIUS.high:
        means["temperature"] = record.celsius
    return means


def to_device_log(
    records: Iterable[Record], uptime: int, wall: float, *, has_soc: bool
) -> DeviceLog:
    """Place records in time, given the unit's `uptime` at the timestamp `wall`.

    The log is in RAM, so it never spans a restart.
    """
    ordered = sorted(records)
    log = DeviceLog(read=len(ordered))
    powered_up = wall - uptime
    for index, record in enumerate(ordered):
        end = min(record.uptime + RECORD_SECONDS, uptime)
        if index + 1 < len(ordered):
            end = min(end, ordered[index + 1].uptime)
        if end <= record.uptime or not _is_plausible(record):
            log.skipped += 1
            continue
        means = _means(record, has_soc=has_soc)
        span = measured_span(powered_up + record.uptime, powered_up + end, means)
        log.spans.append(span)
    return log
