"""What a battery did in each recorded hour. Hours are numbered from the epoch."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ...model.hourly_history import Hour
from ...model.operating_range import OperatingRange
from ...model.usable_capacity import UsableCapacity
from ..energy.state import SOLAR
from ..status.halts import RESTING_SOC_PER_HOUR, find_halts
from ..usage.closing_soc import estimate_closing_socs
from ..usage.recorded_hours import RecordedHours

AT_LIMIT_SOC = 1.0
"""A battery this close to its floor or ceiling is there: one whole percent."""
NEARLY_FULL_SOC = 95.0
"""A highest state of charge from here on is the ceiling. A judgement: some monitors
never show more."""
MIN_FITTED_SOC = 100.0
"""The capacity is fitted once this much has gone in and out. A judgement: one cycle."""


class PastHour(NamedTuple):
    """One hour. States of charge are in percent, and changes in percentage points."""

    soc: float
    """At its end."""
    lowest_soc: float
    soc_change: float | None
    """None after a gap."""


@dataclass(frozen=True, kw_only=True)
class Past:
    """The hours that have a state of charge, oldest first, and the battery's limits."""

    hours: dict[int, PastHour]
    floor: float
    ceiling: float
    solar_wh: dict[int, float]
    capacity: UsableCapacity | None
    """In Wh. None if the battery has no known size."""

    def ended_full(self, hour: PastHour) -> bool:
        """Return whether the battery would take no more at the end of an hour."""
        is_discharging = (hour.soc_change or 0.0) < -RESTING_SOC_PER_HOUR
        return hour.soc >= self.ceiling - AT_LIMIT_SOC and not is_discharging

    def ended_empty(self, hour: PastHour) -> bool:
        """Return whether the battery would supply no more at the end of an hour."""
        is_charging = (hour.soc_change or 0.0) > RESTING_SOC_PER_HOUR
        return hour.soc <= self.floor + AT_LIMIT_SOC and not is_charging


def past_of(
    recorded: RecordedHours,
    capacity: UsableCapacity | None,
    operating_range: OperatingRange,
    low_level: float,
) -> Past:
    """Return the past. `capacity` (Wh) is used only if the hours do not show one."""
    hours = _past_hours(recorded)
    capacity = _fitted_capacity(hours, recorded.watts) or capacity
    history = {
        number: Hour(recorded.watts.get(number), hour.soc)
        for number, hour in hours.items()
    }
    halts = find_halts(history, capacity)
    socs = [hour.soc for hour in hours.values()]

    floor = halts.floor
    if floor is None:
        lowest = min(socs, default=0.0)
        floor = operating_range.floor.value
        # A low battery may have cut off, though too seldom to show a habit.
        if lowest < low_level and not operating_range.has_stated_reserve:
            floor = lowest
    ceiling = halts.ceiling
    if ceiling is None:
        highest = max(socs, default=0.0)
        is_ceiling = highest >= NEARLY_FULL_SOC
        ceiling = highest if is_ceiling else operating_range.ceiling.value

    solar_kwh = recorded.energy.get(SOLAR, {})
    return Past(
        hours=hours,
        floor=floor,
        ceiling=ceiling,
        solar_wh={number: 1000 * kwh for number, kwh in solar_kwh.items()},
        capacity=capacity,
    )


def _past_hours(recorded: RecordedHours) -> dict[int, PastHour]:
    """Return each hour that has a state of charge, oldest first."""
    rows = recorded.soc
    socs = estimate_closing_socs(
        {number: row.mean for number, row in rows.items()},
        {number: row.maximum for number, row in rows.items()},
        recorded.watts or recorded.amps,
    )
    hours: dict[int, PastHour] = {}
    for number in sorted(rows):
        row = rows[number]
        following = rows.get(number + 1, row)
        # The end of an hour is the start of the next, so it lies in both their ranges.
        least = max(row.minimum, following.minimum)
        most = min(row.maximum, following.maximum)
        soc = socs[number]
        if least <= most:
            soc = min(max(soc, least), most)
        previous = hours.get(number - 1)
        soc_change = None if previous is None else soc - previous.soc
        hours[number] = PastHour(soc, row.minimum, soc_change)
    return hours


def _fitted_capacity(
    hours: Mapping[int, PastHour], watts: Mapping[int, float]
) -> UsableCapacity | None:
    """Return the capacity and efficiency that these hours show, if they are enough."""
    charged_wh = 0.0
    charged_soc = 0.0
    discharged_wh = 0.0
    discharged_soc = 0.0
    for number, hour in hours.items():
        energy_wh = watts.get(number)
        if not energy_wh or not hour.soc_change:
            continue
        if energy_wh > 0:
            charged_wh += energy_wh
            charged_soc += hour.soc_change
        else:
            discharged_wh -= energy_wh
            discharged_soc -= hour.soc_change
    if min(charged_soc, discharged_soc) < MIN_FITTED_SOC:
        return None
    size = 100 * discharged_wh / discharged_soc
    efficiency = min(size * charged_soc / (100 * charged_wh), 1.0)
    return UsableCapacity(size, uncertainty=1.0, efficiency=efficiency)
