"""The response of `get_report`, parts of which the battery's page also shows.

In every response, None is unknown.
"""

from collections import Counter
from math import ceil
from typing import Any

from homeassistant.util import dt as dt_util

from ..battery.device import Device
from ..battery.energy.state import DISCHARGED, ENERGY_KEYS
from ..battery.status.milestones import Milestones
from ..battery.usage.base_load import BaseLoad
from ..battery.usage.days import Day
from ..battery.usage.unusual import UnusualDay
from ..battery.wear.capacity import Capacity
from ..battery.wear.monitor import WearMonitor
from ..helpers.local_time import local, local_isoformat
from ..history.battery_history import BatteryHistory
from ..history.recorded_hours import SOC
from ..model.durations import DAY, HOUR
from ..model.quantities import ALARM_PREFIX


async def report_response(
    device: Device, history: BatteryHistory, days: float
) -> dict[str, Any]:
    """Return the report on a battery's last days."""
    end = history.now
    start = end - days * DAY
    energy = {
        key: rounded(await history.growth_since(key, start), 3) for key in ENERGY_KEYS
    }
    last_full = await _last_full(device, history)
    summaries = await history.days(dt_util.now().date(), ceil(days))
    return {
        "start": local_isoformat(start),
        "end": local_isoformat(end),
        **energy,
        "lowest_charge": rounded(await _lowest_soc(device, history, start), 1),
        "days_since_full": _days_since(last_full, end),
        **_event_counts(device, start, end),
        **_health(device),
        **await _usage(device, history, last_full),
        "days": [day_row(day) for day in summaries],
    }


async def usage_response(device: Device, history: BatteryHistory) -> dict[str, Any]:
    """Return the base load, the last full charge, and the kWh discharged since."""
    return await _usage(device, history, await _last_full(device, history))


def day_row(day: Day) -> dict[str, Any]:
    """Return one day's summary as a row of the response."""
    return {
        "date": local(day.start).date().isoformat(),
        **{key: rounded(day.energy.get(key), 3) for key in ENERGY_KEYS},
        "lowest_charge": rounded(day.lowest_soc, 1),
        "lowest_charge_at": local_isoformat(day.lowest_soc_at),
        "highest_charge": rounded(day.highest_soc, 1),
        "got_full": day.got_full,
        "warnings": [key.removeprefix(ALARM_PREFIX) for key in day.warnings],
        "hours_measured": round(day.measured_hours, 1),
        "from_device": day.from_device,
        "unusual": _unusual_row(day.unusual) if day.unusual else None,
    }


def _unusual_row(unusual: UnusualDay) -> dict[str, Any]:
    """Return how a day differed from the usual, in kWh and W."""
    return {
        "kind": unusual.kind,
        "energy": round(unusual.energy, 2),
        "power": rounded(unusual.power, 0),
        "start": local_isoformat(unusual.start),
        "end": local_isoformat(unusual.end),
    }


async def _lowest_soc(
    device: Device, history: BatteryHistory, since: float
) -> float | None:
    """Return the lowest state of charge (%) from a time up to this moment."""
    compiled = await history.lowest_soc_since(since)
    # The statistics are up to five minutes behind the battery.
    now = history.now
    last_hour = await history.periods(SOC, now - HOUR, now, short_term=True)
    candidates = [compiled, *(row.minimum for row in last_hour), device.trusted_soc]
    return min((soc for soc in candidates if soc is not None), default=None)


async def _last_full(device: Device, history: BatteryHistory) -> float | None:
    """Return when the battery was last full, as seen live or in its history."""
    milestones = device.part(Milestones)
    seen_live = milestones.state.last_full if milestones else None
    search_from = max(seen_live or 0.0, device.replaced_at or 0.0)
    return await history.last_full_unseen(search_from) or seen_live


def _days_since(time: float | None, now: float) -> float | None:
    """Return the days that have passed since a time, if that is known."""
    if not time:
        return None
    return round(max(now - time, 0) / DAY, 1)


def _event_counts(device: Device, start: float, end: float) -> dict[str, Any]:
    """Return how often each warning came on, and the hours without a reading."""
    event_log = device.event_log
    counts = Counter(key for time, key in event_log.warnings if start <= time <= end)
    gap_hours = None
    if event_log.began and not device.profile.sleeps:
        gaps = event_log.gaps_between(start, end)
        gap_seconds = sum(gap_end - gap_start for gap_start, gap_end in gaps)
        gap_hours = round(gap_seconds / HOUR, 1)
    return {
        "times_low": counts["low"],
        "alarms": {
            key.removeprefix(ALARM_PREFIX): count
            for key, count in counts.items()
            if key.startswith(ALARM_PREFIX)
        },
        "hours_unheard": gap_hours,
    }


def _health(device: Device) -> dict[str, Any]:
    """Return the state of health, the measured capacity and the signs of wear."""
    capacity = device.part(Capacity)
    wear = device.part(WearMonitor)
    measured = capacity.report() if capacity else {}
    return {
        # The sensor's value, which may be the device's own rather than our measurement.
        "state_of_health": rounded(device.state_of_health, 1),
        **{key: value for key, value in measured.items() if key != "state_of_health"},
        "weaker": wear.ageing.weaker if wear else None,
    }


async def _usage(
    device: Device, history: BatteryHistory, last_full: float | None
) -> dict[str, Any]:
    """Return the fields that say what drains the battery."""
    used_kwh = None
    if device.is_full and history.has_sensor(DISCHARGED):
        used_kwh = 0.0
    elif last_full:
        used_kwh = await history.growth_since(DISCHARGED, last_full)
    return {
        "base_load": _base_load(device),
        "last_full": local_isoformat(last_full),
        "used_since_full": rounded(used_kwh, 3),
    }


def _base_load(device: Device) -> dict[str, Any] | None:
    """Return the base load in W, and what it uses in a day in kWh and in %."""
    part = device.part(BaseLoad)
    load = part.load if part else None
    if load is None:
        return None
    daily_kwh = 24 * load.watts / 1000
    capacity_kwh = device.usable_capacity_kwh
    daily_soc_change = 100 * daily_kwh / capacity_kwh if capacity_kwh else None
    return {
        "power": round(load.watts, 1),
        "energy_per_day": round(daily_kwh, 3),
        "charge_per_day": rounded(daily_soc_change, 1),
        "power_before": rounded(load.earlier_watts, 1),
        "risen": load.risen,
    }


def rounded(value: float | None, digits: int) -> float | None:
    """Round a value that may be unknown."""
    if value is None:
        return None
    # Adding zero makes 0.0 of -0.0.
    return round(value, digits) + 0.0
