"""The response of `get_report`."""

from collections import Counter
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..battery.device import Device
from ..battery.energy.totals import ENERGY_KEYS
from ..battery.status.milestones import Milestones
from ..battery.wear.capacity import Capacity
from ..battery.wear.part import Wear
from ..forecast.diary import HOUR
from ..helpers.local_time import iso
from ..history.past import past_figure
from ..model.quantities import ALARM_PREFIX

DAY = 24 * HOUR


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
    measured = capacity.report() if (capacity := device.part(Capacity)) else {}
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
        **{key: one for key, one in measured.items() if key != "state_of_health"},
        "weaker": wear.ageing.weaker if wear else None,
    }
