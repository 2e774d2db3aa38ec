"""The response of `get_forecast`."""

from typing import Any

from homeassistant.util import dt as dt_util

from ..battery.device import Device
from ..battery.forecast import TIMES, Forecast, summary
from ..forecast.diary import HOUR
from ..forecast.forecaster import EXPECTED_FROM
from ..forecast.habits import to_points
from ..helpers.local_time import iso, local_hour
from ..model.errors import InvalidInputError


def forecast_response(device: Device, watts: float, seconds: float) -> dict[str, Any]:
    """`watts` is an extra load, which runs from now for `seconds`."""
    outlook, reason = None, "no_charge"
    if forecast := device.part(Forecast):
        outlook, reason = forecast.fresh(dt_util.utcnow().timestamp(), local_hour)
    if outlook is None:
        return {"reason": reason, "forecast": []}
    energy, level = device.kilowatt_hours, device.settings.low_level
    expected = "low_expected" in device.warnings.active
    if watts and seconds:
        if not energy:
            raise InvalidInputError("no_capacity")
        outlook = outlook.with_load(-to_points(-watts, energy), seconds)
        expected |= outlook.chance_below(level) >= EXPECTED_FROM
    values = summary(outlook, level, energy, expected=expected)
    return {
        "reason": None,
        "solar_forecast": forecast.solar_forecast if forecast else None,
        "spare_energy": None,
        **{key: iso(one) if key in TIMES else one for key, one in values.items()},
        "low_expected": expected,
        "chance_of_low": round(100 * outlook.chance_below(level)),
        "close": outlook.is_close(level),
        "forecast": [
            {
                "time": iso(outlook.time + hour * HOUR),
                "state_of_charge": round(middle, 1),
                "low": round(low, 1),
                "high": round(high, 1),
            }
            for hour, (low, middle, high) in enumerate(outlook.band())
            if hour
        ],
    }
