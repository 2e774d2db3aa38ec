"""The one future of a battery without its grid: a load, and nothing that charges.

The backup time and an outage's outlook are both read off it, so they cannot disagree.
Loads are in %/h, and positive.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_high

from .futures import (
    DAYLIGHT_HOURS,
    HORIZON_HOURS,
    SOLAR_SOC_PER_HOUR,
    Future,
    Present,
    usual_load_rate,
)
from .habits import Habits
from .situation import Situation

MAX_BACKUP_HOURS = 30 * 24
"""The longest backup time that is given. A judgement: the history is no longer."""
SETTLED_MINUTES = 3
"""Until an outage has this many minutes of power, a light load is not believed.

A judgement: a slow sensor may still show the idle battery from before the cut.
"""


@dataclass(frozen=True, kw_only=True)
class Backup:
    """How long a battery lasts until it is flat."""

    hours: float
    """At the present load if that is known in an outage, and else at the usual one."""
    is_at_present_load: bool = False
    usual_hours: float | None = None
    """At the usual load, where `hours` is at the present one. None if unknown."""
    future: Future
    """The rates that give `hours`."""


def is_charged_by_day(habits: Habits) -> bool:
    """Return whether the battery usually charges in daylight, as from the sun."""
    rates = habits.typical_rates
    return any(rates[hour] > SOLAR_SOC_PER_HOUR for hour in DAYLIGHT_HOURS)


def predict_backup(
    habits: Habits,
    situation: Situation,
    present: Present,
    local: int,
    outage_watts: Sequence[float],
) -> Backup | None:
    """Return the backup from the local hour `local`, or None if no load is known.

    `outage_watts` has the mean power of each of the outage's last minutes.
    """
    soc_left = max(situation.soc - situation.operating_range.cut_off_soc, 0.0)
    usual_loads = _usual_loads(habits, situation, present, local)
    usual_hours = _hours_until_flat(soc_left, usual_loads) if any(usual_loads) else None
    load = _present_load(situation, soc_left, outage_watts)
    is_own_runtime = situation.runtime_minutes is not None
    if load and not is_own_runtime and load < usual_loads[0]:
        sun_may_hide_load = local % 24 in DAYLIGHT_HOURS and is_charged_by_day(habits)
        if sun_may_hide_load or len(outage_watts) < SETTLED_MINUTES:
            load = None
    if load:
        return Backup(
            hours=_hours_until_flat(soc_left, [load]),
            is_at_present_load=True,
            usual_hours=usual_hours if habits.load_rates else None,
            future=_future([load]),
        )
    if usual_hours is None:
        return None
    return Backup(hours=usual_hours, future=_future(usual_loads))


def _present_load(
    situation: Situation, soc_left: float, outage_watts: Sequence[float]
) -> float | None:
    """Return the load in an outage. None outside one, or if it does not discharge."""
    if not situation.in_outage:
        return None
    if situation.runtime_minutes is not None:
        return 60 * soc_left / max(situation.runtime_minutes, 1.0)
    if situation.capacity is None or situation.watts is None:
        return None
    watts_out = -situation.watts
    if len(outage_watts) >= SETTLED_MINUTES:
        # The median, so that neither a kettle nor a thermostat's pause counts.
        watts_out = median_high(-watts for watts in outage_watts)
    return -situation.capacity.soc_rate(-watts_out) if watts_out > 0 else None


def _usual_loads(
    habits: Habits, situation: Situation, present: Present, local: int
) -> list[float]:
    """Return the usual load of each of the 24 hours that begin now."""
    loads = [-usual_load_rate(habits, present, local + hour) for hour in range(25)]
    return [
        loads[hour] + (loads[hour + 1] - loads[hour]) * situation.hour_fraction
        for hour in range(24)
    ]


def _hours_until_flat(soc_left: float, loads: Sequence[float]) -> float:
    """Return how long `soc_left` percentage points carry hourly loads that repeat."""
    for hour in range(MAX_BACKUP_HOURS):
        load = loads[hour % len(loads)]
        if load > 0 and load >= soc_left:
            return hour + soc_left / load
        soc_left -= load
    return MAX_BACKUP_HOURS


def _future(loads: Sequence[float]) -> Future:
    return Future(1.0, [-loads[hour % len(loads)] for hour in range(HORIZON_HOURS)])
