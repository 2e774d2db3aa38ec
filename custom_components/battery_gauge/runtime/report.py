"""The response of `get_report`."""

from collections import Counter
from collections.abc import Callable
from datetime import timedelta
from math import ceil
from typing import Any, TypeIs

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..battery.device import Device
from ..battery.energy.totals import DISCHARGED, ENERGY_KEYS
from ..battery.status.milestones import Milestones
from ..battery.usage.base_load import BaseLoad
from ..battery.usage.days import Day
from ..battery.wear.capacity import Capacity
from ..battery.wear.monitor import WearMonitor
from ..helpers.local_time import local_isoformat
from ..history.battery_history import CHARGE, BatteryHistory
from ..history.hourly import past_figure
from ..model.durations import DAY, HOUR
from ..model.quantities import ALARM_PREFIX


async def report_response(
    hass: HomeAssistant,
    device: Device,
    sensor_id: Callable[[str], str | None],
    days: float,
) -> dict[str, Any]:
    """None is unknown. Energy and the lowest charge come from the recorder."""
    end = dt_util.utcnow()
    start = end - timedelta(days=days)
    since, now = start.timestamp(), end.timestamp()

    async def figure(key: str, digits: int, *, lowest: bool = False) -> float | None:
        entity_id = sensor_id(key)
        found = entity_id and await past_figure(hass, entity_id, start, lowest=lowest)
        return round(found, digits) if isinstance(found, int | float) else None

    journal, wear = device.journal, device.part(WearMonitor)
    raised = Counter(key for time, key in journal.warnings if since <= time <= now)
    unheard = sum(b - a for a, b in journal.gaps_between(since, now))
    listened = journal.began and not device.profile.sleeps
    measured = capacity.report() if (capacity := device.part(Capacity)) else {}
    usage = await usage_response(hass, device, sensor_id)
    full = usage["last_full"] and dt_util.parse_datetime(usage["last_full"])
    last_full = full.timestamp() if full else None
    health = device.state_of_health
    review = BatteryHistory(hass, device, sensor_id)
    rows = await review.days(dt_util.now().date(), ceil(days))
    # The statistics are up to five minutes behind the battery.
    newest = await review.levels(CHARGE, now - HOUR, review.now, fine=True)
    lows = [await figure(CHARGE, 1, lowest=True), *(row.least for row in newest)]
    lows.append(device.trusted_soc)
    return {
        "start": local_isoformat(since),
        "end": local_isoformat(now),
        **{key: await figure(key, 3) for key in ENERGY_KEYS},
        "lowest_charge": _rounded(min(filter(_is_known, lows), default=None), 1),
        "days_since_full": last_full and round(max(now - last_full, 0) / DAY, 1),
        "times_low": raised["low"],
        "alarms": {
            key.removeprefix(ALARM_PREFIX): times
            for key, times in raised.items()
            if key.startswith(ALARM_PREFIX)
        },
        "hours_unheard": round(unheard / HOUR, 1) if listened else None,
        "state_of_health": health and round(health, 1),
        **{key: one for key, one in measured.items() if key != "state_of_health"},
        "weaker": wear.ageing.weaker if wear else None,
        **usage,
        "days": [day_row(day) for day in rows],
    }


def _is_known(value: float | None) -> TypeIs[float]:
    return value is not None


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits) + 0.0


def day_row(day: Day) -> dict[str, Any]:
    odd = day.unusual
    return {
        "date": str(local_isoformat(day.start))[:10],
        **{key: _rounded(day.energy.get(key), 3) for key in ENERGY_KEYS},
        "lowest_charge": _rounded(day.lowest, 1),
        "lowest_charge_at": local_isoformat(day.lowest_at),
        "highest_charge": _rounded(day.highest, 1),
        "got_full": day.got_full,
        "warnings": [key.removeprefix(ALARM_PREFIX) for key in day.warnings],
        "hours_measured": round(day.hours, 1),
        "from_device": day.from_device,
        "unusual": odd
        and {
            "kind": odd.kind,
            "energy": round(odd.energy, 2),
            "power": _rounded(odd.power, 0),
            "start": local_isoformat(odd.start),
            "end": local_isoformat(odd.end),
        },
    }


async def usage_response(
    hass: HomeAssistant, device: Device, sensor_id: Callable[[str], str | None]
) -> dict[str, Any]:
    """Say what is eating the battery."""
    part, size = device.part(BaseLoad), device.usable_capacity_kwh
    base_load = None
    if part and (load := part.load):
        daily = 24 * load.watts / 1000
        base_load = {
            "power": round(load.watts, 1),
            "energy_per_day": round(daily, 3),
            "charge_per_day": round(100 * daily / size, 1) if size else None,
            "power_before": _rounded(load.before, 1),
            "risen": load.risen,
        }
    milestones, entity_id = device.part(Milestones), sensor_id(DISCHARGED)
    last_full, used = milestones.state.last_full if milestones else None, None
    known_since = max(last_full or 0.0, device.replaced_at or 0.0)
    logged = await BatteryHistory(hass, device, sensor_id).last_full_in_log(known_since)
    last_full = logged or last_full
    if entity_id and device.is_full:
        used = 0.0
    elif entity_id and last_full:
        since = dt_util.utc_from_timestamp(last_full)
        used = await past_figure(hass, entity_id, since)
    return {
        "base_load": base_load,
        "last_full": local_isoformat(last_full),
        "used_since_full": _rounded(used, 3),
    }
