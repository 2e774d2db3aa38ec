"""The response of `get_forecast`."""

from typing import Any

from homeassistant.util import dt as dt_util

from ..battery.device import Device
from ..battery.forecast import TIMES, Forecast, summary
from ..forecast.forecaster import EXPECTED_FROM
from ..helpers.local_time import local_hour, local_isoformat
from ..model.durations import HOUR
from ..model.errors import InvalidInputError


def forecast_response(device: Device, watts: float, seconds: float) -> dict[str, Any]:
    """`watts` is an extra load, which runs from now for `seconds`."""
    forecast, wall = device.part(Forecast), dt_util.utcnow().timestamp()
    if forecast is None:
        return {"reason": "no_charge", "forecast": []}
    outlook, reason = forecast.fresh(wall, local_hour)
    if outlook is None:
        return {"reason": reason, "forecast": []} | _grid(device, forecast, wall)
    size, level = device.usable_capacity("power"), device.low_level
    energy = device.usable_capacity_kwh
    expected = "low_expected" in device.warnings.active
    if watts and seconds:
        if not size:
            raise InvalidInputError("no_capacity")
        outlook = outlook.with_load(100 * watts / size.size, seconds)
        expected |= outlook.chance_below(level) >= EXPECTED_FROM
    values = summary(outlook, level, energy, expected=expected)
    return {
        "reason": None,
        "solar_forecast": forecast.solar_forecast,
        "low_level": level,
        "reserve": device.surroundings.reserve,
        "rests_at_reserve": device.reserve is not None
        and (values["lowest_charge"] or 0) <= device.reserve + 0.5,
        "capacity_source": "measured" if device.measured.get("power") else "label",
        "grid": None,
        "backup_time": None,
        **_grid(device, forecast, wall),
        "spare_energy": None,
        **{
            key: local_isoformat(one) if key in TIMES else one
            for key, one in values.items()
        },
        "low_expected": expected,
        "chance_of_low": round(100 * outlook.chance_below(level)),
        "close": outlook.is_close(level),
        "forecast": [
            {
                "time": local_isoformat(outlook.time + hour * HOUR),
                "state_of_charge": round(middle, 1),
                "low": round(low, 1),
                "high": round(high, 1),
            }
            for hour, (low, middle, high) in enumerate(outlook.band())
            if hour
        ],
    }


def _grid(device: Device, forecast: Forecast, wall: float) -> dict[str, Any]:
    if not device.settings.has_grid:
        return {}
    known = None if device.surroundings.grid is None else True
    return {
        "grid": False if device.grid_lost_at else known,
        "backup_time": forecast.backup_minutes(wall, local_hour),
    }
