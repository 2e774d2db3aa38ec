"""The response of the action `get_forecast`."""

from typing import Any

from homeassistant.util import dt as dt_util

from ..battery.device import Device
from ..battery.forecast import Forecast
from ..battery.forecast_entities import TIME_KEYS, forecast_values
from ..battery.verdict import rests_at_reserve
from ..forecast.forecaster import LOW_EXPECTED_ON_CHANCE
from ..forecast.outlook import Outlook
from ..helpers.local_time import local_hour, local_isoformat
from ..model.durations import HOUR
from ..model.errors import InvalidInputError


def forecast_response(device: Device, watts: float, seconds: float) -> dict[str, Any]:
    """Return a new forecast, with an extra load of `watts` for the next `seconds`."""
    forecast = device.part(Forecast)
    if forecast is None:
        return {"reason": "no_charge", "forecast": []}
    wall = dt_util.utcnow().timestamp()
    outlook = forecast.predict(wall, local_hour)
    grid_fields = _grid_fields(device, forecast, wall)
    if outlook is None:
        return {"reason": forecast.unavailable_reason, "forecast": [], **grid_fields}
    low_level = device.low_level
    expected = "low_expected" in device.warnings.active
    if watts and seconds:
        outlook = _with_extra_load(device, outlook, watts, seconds)
        if outlook.chance_below(low_level) >= LOW_EXPECTED_ON_CHANCE:
            expected = True
    values = forecast_values(
        outlook, low_level, device.usable_capacity_kwh, expected=expected
    )
    return {
        "reason": None,
        "solar_forecast": forecast.solar_forecast_status,
        "low_level": low_level,
        "reserve": device.surroundings.reserve,
        "rests_at_reserve": rests_at_reserve(device.reserve, values["lowest_charge"]),
        "capacity_source": "measured" if device.measured.get("power") else "label",
        "grid": grid_fields.get("grid"),
        "backup_time": grid_fields.get("backup_time"),
        "usual_backup_time": grid_fields.get("usual_backup_time"),
        "spare_energy": values.get("spare_energy"),
        **{key: local_isoformat(values[key]) for key in TIME_KEYS},
        "lowest_charge": values["lowest_charge"],
        "low_expected": expected,
        "chance_of_low": round(100 * outlook.chance_below(low_level)),
        "close": outlook.is_close(low_level),
        "forecast": hourly_rows(outlook),
    }


def _with_extra_load(
    device: Device, outlook: Outlook, watts: float, seconds: float
) -> Outlook:
    """Return the outlook with an extra load. Raise if the capacity is unknown."""
    capacity = device.usable_capacity("power")
    if capacity is None:
        raise InvalidInputError("no_capacity")
    return outlook.with_load(100 * watts / capacity.size, seconds)


def hourly_rows(outlook: Outlook) -> list[dict[str, Any]]:
    """Return the expected state of charge and its range, after each coming hour."""
    return [
        {
            "time": local_isoformat(outlook.time + hour * HOUR),
            "state_of_charge": round(socs.middle, 1),
            "low": round(socs.low, 1),
            "high": round(socs.high, 1),
        }
        for hour, socs in enumerate(outlook.band()[1:], start=1)
    ]


def _grid_fields(device: Device, forecast: Forecast, wall: float) -> dict[str, Any]:
    """Return whether the grid is up, and the backup time. Empty with no grid."""
    if not device.settings.has_grid:
        return {}
    is_up = None
    if device.grid_lost_at:
        is_up = False
    elif device.surroundings.grid is not None:
        # It counts as up until the alarm has confirmed an outage.
        is_up = True
    backup = forecast.backup_time(wall, local_hour)
    return {
        "grid": is_up,
        "backup_time": backup.minutes,
        "usual_backup_time": backup.usual_minutes,
    }
