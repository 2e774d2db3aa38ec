"""The sensors that a battery's warnings need, and the health of each."""

from collections.abc import Collection, Iterable

from ...model.health import FLAGS, FLOW, GRID, Health
from ..alarms.table import ALARMS
from ..part import DeviceContext

SOC = "state_of_charge"

_NEEDS_OF_OTHERS = {"low_expected": (SOC, FLOW), "source": (FLAGS,)}
"""The sensors of the warnings that have no limit of ours."""


def needed_sensors(
    battery: DeviceContext, warning_names: Iterable[str]
) -> dict[str, list[str]]:
    """Return the names of the warnings in force that need each sensor, by sensor."""
    needed: dict[str, list[str]] = {}
    for name in warning_names:
        for sensor in _sensors_of(battery, name):
            needed.setdefault(sensor, []).append(name)
    return needed


def _sensors_of(battery: DeviceContext, name: str) -> list[str]:
    """Return the sensors that a warning needs. Empty if it is not checked."""
    alarm = ALARMS.get(name)
    if alarm is None or alarm.check is None:
        sensors = list(_NEEDS_OF_OTHERS.get(name, ()))
    elif alarm.limit(battery) is None:
        return []
    else:
        sensors = list(alarm.check.sensors)
    if SOC in sensors and "charge_uncertainty" in battery.capabilities.keys:
        # The state of charge has no sensor: we work it out from these two.
        sensors.remove(SOC)
        sensors.extend(("voltage", FLOW))
    return list(dict.fromkeys(sensors))


def health_of(
    battery: DeviceContext, sensor: str, seen: Collection[str]
) -> Health | None:
    """Return a sensor's health, or None if the battery does not have that sensor.

    `seen` are the sensors that have ever had a value.
    """
    if sensor == GRID:
        return Health.UNAVAILABLE if battery.surroundings.grid is None else Health.LIVE
    verdict = battery.source_health.get(sensor)
    if verdict not in (None, Health.LIVE):
        return verdict
    fits_no_limit = battery.connected and battery.derived.cell_count_is_wrong
    if sensor == "voltage" and fits_no_limit:
        return Health.IMPLAUSIBLE
    if (verdict and battery.connected) or _has_value(battery, sensor):
        return Health.LIVE
    return Health.UNAVAILABLE if verdict or sensor in seen else None


def _has_value(battery: DeviceContext, sensor: str) -> bool:
    keys = ("current", "power") if sensor == FLOW else (sensor,)
    return any(battery.observations.number(key) is not None for key in keys)
