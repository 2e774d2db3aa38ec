"""Measures what a battery loses in a day while it stands unused."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import fmean, linear_regression

from ...model.hourly_history import Hour
from ...model.usable_capacity import UsableCapacity

MIN_STANDBY_HOURS = 20
"""The shortest standby that gives a drain. A judgement: longer than any night."""
MAX_STANDBY_HOURS = 14 * 24
"""How far back it looks. A judgement: two weeks show even a slow drain."""
IN_USE_SOC_PER_HOUR = 1.0
"""A faster discharge is use. A judgement: it would empty the battery in four days."""
CHARGING_SOC_PER_HOUR = 0.05
"""A faster charge ends a standby. A judgement: just above a sensor's offset."""
MOVED_SOC = 2.5
"""A rise this large, or a fall this large in an hour, ends a standby.

A judgement: it allows for a state of charge in whole percents that wavers.
"""
CLEAR_FALL_SOC = 2.0
"""The state of charge alone gives a drain once it has fallen this far.

A judgement: one step of a rounded value proves nothing.
"""
CLEAR_STANDBY_HOURS = 5 * 24
"""Or once it has stood this long. A judgement: the drain is then known to be small."""
MIN_METERED_DRAIN = 0.1
"""The least drain (%/day) that a power sensor is taken to resolve. A judgement."""
UNDER_READING_FACTOR = 2
"""The state of charge is believed over the power if it falls this much faster.

A judgement: the two never agree exactly.
"""


@dataclass(slots=True)
class _Standby:
    """The hours for which a battery has stood unused, newest first."""

    rates: list[float] = field(default_factory=list)
    """The flow (%/h) of each hour that has a power."""
    hour_numbers: list[int] = field(default_factory=list)
    """The hours that have a state of charge."""
    socs: list[float] = field(default_factory=list)
    highest_soc: float = 0.0

    def continues_back_to(self, number: int, soc: float) -> bool:
        """Return whether there was neither a charge nor real use since that hour."""
        if not self.socs:
            return True
        was_charged = soc < self.highest_soc - MOVED_SOC
        hours_between = self.hour_numbers[-1] - number
        was_used = soc - self.socs[-1] > MOVED_SOC * hours_between
        return not (was_charged or was_used)


def daily_drain(
    hours: Mapping[int, Hour], present_hour: int, capacity_kwh: float | None
) -> float | None:
    """Return the drain (%/day), or None unless the battery has stood until now."""
    standby = _latest_standby(hours, present_hour, capacity_kwh)
    by_soc = _drain_by_soc(standby)
    if len(standby.rates) < MIN_STANDBY_HOURS:
        return by_soc
    by_power = -24 * fmean(standby.rates)
    # Many monitors read a small current as zero.
    if by_soc and by_soc > UNDER_READING_FACTOR * max(by_power, MIN_METERED_DRAIN):
        return by_soc
    return max(by_power, 0.0)


def _latest_standby(
    hours: Mapping[int, Hour], present_hour: int, capacity_kwh: float | None
) -> _Standby:
    """Walk back from the present to the last hour of charging or use."""
    capacity = UsableCapacity.labelled(1000 * capacity_kwh) if capacity_kwh else None
    standby = _Standby()
    for number in range(present_hour - 1, present_hour - MAX_STANDBY_HOURS, -1):
        hour = hours.get(number)
        if hour is None:
            continue
        if hour.soc is not None and not standby.continues_back_to(number, hour.soc):
            break
        if capacity and hour.watts is not None:
            rate = capacity.soc_rate(hour.watts)
            if not -IN_USE_SOC_PER_HOUR < rate < CHARGING_SOC_PER_HOUR:
                break
            standby.rates.append(rate)
        if hour.soc is not None:
            standby.hour_numbers.append(number)
            standby.socs.append(hour.soc)
            standby.highest_soc = max(standby.highest_soc, hour.soc)
    return standby


def _drain_by_soc(standby: _Standby) -> float | None:
    """Return the drain (%/day) from the slope of the SoC, or None if it is unclear."""
    if len(standby.socs) < MIN_STANDBY_HOURS:
        return None
    fall_per_hour = -linear_regression(standby.hour_numbers, standby.socs).slope
    span_hours = standby.hour_numbers[0] - standby.hour_numbers[-1]
    has_fallen = fall_per_hour * span_hours >= CLEAR_FALL_SOC
    is_clear = has_fallen or span_hours >= CLEAR_STANDBY_HOURS
    if not is_clear or fall_per_hour >= IN_USE_SOC_PER_HOUR:
        return None
    return max(24 * fall_per_hour, 0.0)
