"""The responses of `get_forecast` and `get_report`."""

from collections import Counter
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..battery.device import Device
from ..battery.energy.totals import ENERGY_KEYS
from ..battery.forecast import TIMES, Forecast, summary
from ..battery.status.milestones import Milestones
from ..battery.wear.part import Wear
from ..forecast.diary import HOUR
from ..forecast.forecaster import EXPECTED_FROM
from ..forecast.habits import to_points
from ..helpers.local_time import iso, local_hour
from ..history.past import past_figure
from ..model.errors import InvalidInputError
from ..model.quantities import ALARM_PREFIX

DAY = 24 * HOUR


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


async def report_response(
    hass: HomeAssistant,
    device: Device,
    sensor_id: Callable[[str], str | None],
    days: float,
) -> dict[str, Any]:
    """None is unknown. Energy and the lowest charge come from the statistics."""
    end = dt_util.utcnow()
    start = end - timedelta(days=days)
    since, now = start.timestamp(), end.timestamp()

    async def figure(key: str, digits: int, *, lowest: bool = False) -> float | None:
        entity_id = sensor_id(key)
        found = entity_id and await past_figure(hass, entity_id, start, lowest=lowest)
        return round(found, digits) if isinstance(found, int | float) else None

    journal, wear = device.journal, device.part(Wear)
    raised = Counter(key for time, key in journal.warnings if since <= time <= now)
    unheard = sum(b - a for a, b in journal.silences_between(since, now))
    listened = journal.began and not device.profile.sleeps
    milestones = device.part(Milestones)
    last_full = milestones and milestones.state.last_full
    health = device.observations.number("state_of_health")
    return {
        "start": iso(since),
        "end": iso(now),
        **{key: await figure(key, 3) for key in ENERGY_KEYS},
        "lowest_charge": await figure("state_of_charge", 1, lowest=True),
        "days_since_full": last_full and round(max(now - last_full, 0) / DAY, 1),
        "times_low": raised["low"],
        "alarms": {
            key.removeprefix(ALARM_PREFIX): times
            for key, times in raised.items()
            if key.startswith(ALARM_PREFIX)
        },
        "hours_unheard": round(unheard / HOUR, 1) if listened else None,
        "state_of_health": health and round(health, 1),
        "weaker": wear.ageing.weaker if wear else None,
    }
