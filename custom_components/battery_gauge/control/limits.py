"""Reads from a battery's alarms whether it must not be charged, or must be.

A bank repeats its members' alarms, but only a member knows which way a cell is out.
"""

from ..battery.alarms.conditions import lowest_temperature
from ..battery.alarms.table import ALARMS
from ..battery.device import Device
from ..battery.status.cells import cell_voltage_spread
from ..runtime.battery import Battery

_CELL = ALARMS["cell_voltage"]
_COLD = ALARMS["cold_charge"]

_WORSE_FOR_CHARGING = (
    _COLD.key,
    ALARMS["high_temperature"].key,
    ALARMS["high_voltage"].key,
    ALARMS["overcharge"].key,
)
_LOW_VOLTAGE = (ALARMS["low_voltage"].key, ALARMS["deep_voltage"].key)


def charging_alarms(battery: Battery) -> tuple[str, ...]:
    """Return the keys of the alarms that are on, and that charging would make worse."""
    device = battery.device
    if device is None:
        return ()
    active = device.warnings.active
    keys = [key for key in _WORSE_FOR_CHARGING if key in active]
    if _CELL.key in active and any(map(_has_high_cell, _devices_of(battery))):
        keys.append(_CELL.key)
    return tuple(keys)


def voltage_is_low(battery: Battery) -> bool:
    """Return whether the voltage or a cell is measured to be under its limit."""
    device = battery.device
    if device is None or not device.connected:
        return False
    active = device.warnings.active
    has_voltage = device.observations.number("voltage") is not None
    if has_voltage and any(key in active for key in _LOW_VOLTAGE):
        return True
    return _CELL.key in active and any(map(_has_low_cell, _devices_of(battery)))


def is_too_cold(battery: Battery) -> bool | None:
    """Return whether it has yet to warm up for a charge. None without a temperature."""
    if battery.device is None:
        return None
    verdicts = [_is_too_cold(device) for device in _devices_of(battery)]
    known = [verdict for verdict in verdicts if verdict is not None]
    return any(known) if known else None


def _devices_of(battery: Battery) -> list[Device]:
    """Return the battery and, for a bank, all of its members that are loaded."""
    devices = [battery.device] if battery.device else []
    for member in battery.members:
        devices.extend(_devices_of(member))
    return devices


def _is_too_cold(device: Device) -> bool | None:
    celsius = lowest_temperature(device, True)
    if celsius is None:
        return None
    limit = _COLD.limit(device)
    if limit is None or _COLD.check is None:
        return False
    return celsius < limit + _COLD.check.hysteresis_fn(device, limit)


def _has_high_cell(device: Device) -> bool:
    """Return whether the alarm is on for a high cell, if only beside a lower one."""
    if not device.warnings.judged.get(_CELL.name):
        return False
    violation = device.warnings.violations.get(_CELL.name)
    if violation is None or violation.value > violation.limit:
        return True
    spread = cell_voltage_spread(device.observations.values(), None)
    max_volts = _CELL.limit(device)
    return spread is not None and max_volts is not None and spread.highest > max_volts


def _has_low_cell(device: Device) -> bool:
    """Return whether the alarm is on for a low cell that is still measured."""
    violation = device.warnings.violations.get(_CELL.name)
    if violation is None or not device.warnings.judged.get(_CELL.name):
        return False
    is_measured = device.observations.number("cell_spread") is not None
    return is_measured and violation.value < violation.limit
