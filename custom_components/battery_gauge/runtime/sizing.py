"""The response of `get_sizing`, which the battery's page also shows."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..battery.device import Device
from ..battery.forecast import Forecast
from ..battery.sizing.answer import SizedBattery, answer_upgrades
from ..battery.sizing.replay import WARM_UP_DAYS, Upgrade
from ..history.battery_history import midnights_around
from ..history.recorded_hours import BatterySensors, read_hours
from ..model.durations import DAY


async def sizing_responses(
    hass: HomeAssistant,
    device: Device,
    sensors: BatterySensors,
    days: int,
    upgrades: Sequence[Upgrade],
) -> list[dict[str, Any]]:
    """Return a response for each upgrade, all about the same days up to yesterday."""
    yesterday = dt_util.now().date() - timedelta(days=1)
    midnights = midnights_around(yesterday, days)
    # The battery before a replacement may have had another size.
    start = max(midnights[0] - WARM_UP_DAYS * DAY, device.replaced_at or 0.0)
    recorded = await read_hours(hass, sensors, start, midnights[-1])
    forecast = device.part(Forecast)
    battery = SizedBattery(
        capacity=device.usable_capacity("power"),
        operating_range=device.operating_range,
        low_level=device.low_level,
        soc_is_counted=forecast is not None and not forecast.soc_is_from_voltage,
    )
    answers = await hass.async_add_executor_job(
        answer_upgrades, recorded, battery, midnights, upgrades
    )
    return [answer._asdict() for answer in answers]
