"""What a battery's past hours would have been, but for its limits and for chargers.

A rate is a flow in percentage points of the state of charge per hour (%/h), positive
while charging. A local hour is an hour's number, shifted by the time zone.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from statistics import StatisticsError, fmean, linear_regression
from typing import NamedTuple

from ..model.hourly_history import Hour, LocalHour, closing_socs, soc_rates
from ..model.operating_range import MOVING_SOC_PER_HOUR, PAST_LIMIT_SOC, OperatingRange
from ..model.usable_capacity import UsableCapacity

AT_LIMIT_SOC = 0.5
"""A battery this close to a limit is at it: half of a whole percent."""
SHORE_POWER_HOURS = 18
"""A battery that is full this long is on shore power. A judgement: no sun lasts so."""
SOLAR_CARRY_FRACTION = 0.7
"""Once the battery is full, the sun is taken to give this much of the hour before.

Tuned.
"""
UNSEEN_CARRY_FRACTION = 0.9
"""The same for sun or loads, at a time of day that was always spent at a limit.

Tuned.
"""
GOOD_DAY_QUANTILE = 0.75
"""A good day charges more than this fraction of the days. A judgement."""
CHARGER_FACTOR = 1.5
"""A charge this many times that of a good day is a charger's, not the sun's. Tuned."""
CHARGER_MARGIN_SOC_PER_HOUR = 3.0
"""Added to that limit, for the times of day at which even good days bring nothing."""
MIN_SOLAR_HOURS = 24
"""The sunny hours that give the solar forecast's gain. A judgement: two days' worth."""


@dataclass(frozen=True, kw_only=True)
class Habits:
    """How a battery is usually charged and discharged. Lists are by hour of the day."""

    rates: dict[int, float]
    """The corrected rate of each past local hour."""
    typical_rates: list[float]
    max_usual_rates: list[float]
    """A faster charge is no habit."""
    load_rates: list[float]
    """The rate with nothing charging. Empty if no discharge was ever seen."""
    solar_forecasts_wh: dict[int, float]
    """What the solar forecast predicted for each past local hour."""
    typical_solar_forecasts_wh: list[float]
    solar_gain: float
    """The percentage points that each forecast Wh brings. Zero until it is learned."""
    on_shore_power: bool


class _HoursAtLimits(NamedTuple):
    """The numbers of the hours that ended at a limit."""

    full: set[int]
    empty: set[int]


class _BalancedHour(NamedTuple):
    """The rates of an hour in which every charging source was measured."""

    uncharged: float
    """What the battery's rate would have been without the alternator and the mains."""
    load: float
    """What it would have been with no source at all."""


class _UnhinderedRates:
    """The rates of the hours in which neither a limit nor an engine interfered."""

    def __init__(self, rates: Mapping[int, float]) -> None:
        """Summarise `rates`, which are by local hour, for each hour of the day."""
        self._seen = _by_hour_of_day(rates)
        self._usual = _quantiles(self._seen, 0.5)
        self._good = _quantiles(self._seen, GOOD_DAY_QUANTILE)
        self.max_usual = [self._max_usual(hour) for hour in range(24)]

    def _max_usual(self, hour: int) -> float:
        """Return the fastest usual charge. The sun may come an hour early or late."""
        good = self._good
        best = max(good[hour - 1], good[hour], good[(hour + 1) % 24], 0)
        return CHARGER_FACTOR * best + CHARGER_MARGIN_SOC_PER_HOUR

    def without_charger(self, rate: float, hour: int) -> float:
        """Return the rate that an hour would have had without its charger."""
        return min(rate, self._usual[hour])

    def without_ceiling(self, rate: float, hour: int, previous_rate: float) -> float:
        """Return the rate that an hour would have had if the battery were not full."""
        fraction = SOLAR_CARRY_FRACTION if self._seen[hour] else UNSEEN_CARRY_FRACTION
        carried = fraction * previous_rate
        kept_full_by_charger = self._good[hour] < 0 and carried <= 0
        if kept_full_by_charger:
            return self._usual[hour]
        return max(rate, self._usual[hour], carried)

    def without_floor(self, rate: float, hour: int, previous_rate: float) -> float:
        """Return the rate that an hour would have had if the battery were not empty."""
        if self._seen[hour]:
            return min(rate, self._usual[hour])
        return min(rate, UNSEEN_CARRY_FRACTION * min(previous_rate, 0.0))


def learn_habits(
    hours: Mapping[int, Hour],
    present_hour: int,
    local_hour: LocalHour,
    capacity: UsableCapacity | None,
    operating_range: OperatingRange,
) -> Habits:
    """Return the habits that these past hours show. `capacity` is in Wh."""
    measured = soc_rates(hours, capacity)
    at_limits = _hours_at_limits(hours, measured, operating_range)
    balanced = _balanced_hours(hours, capacity)
    measured.update({number: hour.uncharged for number, hour in balanced.items()})
    on_shore_power = _hours_on_shore_power(hours, at_limits.full)
    local_hours = {
        number: local_hour(number)
        for number in measured
        if number not in on_shore_power
    }
    hindered = at_limits.full | at_limits.empty
    unhindered_rates = {
        local: measured[number]
        for number, local in local_hours.items()
        if number not in hindered
        if number in balanced or not hours[number].engine_ran
    }
    unhindered = _UnhinderedRates(unhindered_rates)
    rates = _corrected_rates(hours, measured, local_hours, at_limits, unhindered)
    async_list_solar_forecasts = _solar_forecasts(hours, local_hours)
    uncorrected_rates = {
        local: rate for local, rate in unhindered_rates.items() if rates[local] == rate
    }
    # The last hour may not have been closed yet.
    last_hours = (present_hour - 1, present_hour - 2)
    return Habits(
        rates=rates,
        typical_rates=_quantiles(_by_hour_of_day(rates), 0.5),
        max_usual_rates=unhindered.max_usual,
        load_rates=_measured_load_rates(balanced, local_hour) or _load_rates(rates),
        solar_forecasts_wh=async_list_solar_forecasts,
        typical_solar_forecasts_wh=_quantiles(
            _by_hour_of_day(async_list_solar_forecasts), 0.5
        ),
        solar_gain=_solar_gain(async_list_solar_forecasts, uncorrected_rates),
        on_shore_power=not on_shore_power.isdisjoint(last_hours),
    )


def _balanced_hours(
    hours: Mapping[int, Hour], capacity: UsableCapacity | None
) -> dict[int, _BalancedHour]:
    """Return the hours with a measured consumption, which need no guess."""
    balanced = {}
    for number, hour in hours.items():
        if capacity and hour.watts is not None and hour.consumption_watts is not None:
            balanced[number] = _BalancedHour(
                uncharged=capacity.soc_rate(hour.watts - (hour.charger_watts or 0.0)),
                load=capacity.soc_rate(-hour.consumption_watts),
            )
    return balanced


def _measured_load_rates(
    balanced: Mapping[int, _BalancedHour], local_hour: LocalHour
) -> list[float]:
    """Return the load in each hour of the day. Empty unless all were measured."""
    loads = {local_hour(number): hour.load for number, hour in balanced.items()}
    by_hour = _by_hour_of_day(loads)
    return [fmean(rates) for rates in by_hour] if all(by_hour) else []


def _hours_at_limits(
    hours: Mapping[int, Hour],
    measured: Mapping[int, float],
    operating_range: OperatingRange,
) -> _HoursAtLimits:
    """Return the hours that ended at the ceiling or at the floor."""
    # The past stopped where it did, even if the owner has since moved a limit.
    halts = operating_range.halts
    ceiling = min(operating_range.ceiling.value, halts.ceiling or 100.0)
    floor = max(operating_range.floor.value, halts.floor or 0.0)
    found = _HoursAtLimits(set(), set())
    for number, soc in closing_socs(hours).items():
        if soc >= ceiling - AT_LIMIT_SOC:
            found.full.add(number)
        if soc <= floor + AT_LIMIT_SOC:
            is_past_floor = soc < floor - PAST_LIMIT_SOC
            is_moving = abs(measured.get(number, 0.0)) >= MOVING_SOC_PER_HOUR
            if not (is_past_floor and is_moving):
                found.empty.add(number)
    return found


def _hours_on_shore_power(hours: Mapping[int, Hour], full: set[int]) -> set[int]:
    """Return the hours that belong to a long run of full hours."""
    found: set[int] = set()
    for is_full, group in groupby(hours, key=full.__contains__):
        run = list(group)
        if is_full and len(run) >= SHORE_POWER_HOURS:
            found.update(run)
    return found


def _corrected_rates(
    hours: Mapping[int, Hour],
    measured: Mapping[int, float],
    local_hours: Mapping[int, int],
    at_limits: _HoursAtLimits,
    unhindered: _UnhinderedRates,
) -> dict[int, float]:
    """Return each local hour's rate, without the effects of chargers and limits."""
    rates: dict[int, float] = {}
    for number, local in local_hours.items():
        rate = measured[number]
        hour = local % 24
        may_hide_charger = hours[number].consumption_watts is None
        suggests_charger = hours[number].engine_ran or rate > unhindered.max_usual[hour]
        if may_hide_charger and suggests_charger:
            rate = unhindered.without_charger(rate, hour)
        elif number in at_limits.full and rate >= 0:
            rate = unhindered.without_ceiling(rate, hour, rates.get(local - 1, 0.0))
        elif number in at_limits.empty:
            rate = unhindered.without_floor(rate, hour, rates.get(local - 1, 0.0))
        rates[local] = rate
    return rates


def _load_rates(rates: Mapping[int, float]) -> list[float]:
    """Return the rate of each hour of the day with nothing charging."""
    discharges = {local: rate for local, rate in rates.items() if rate < 0}
    if not discharges:
        return []
    mean_discharge = fmean(discharges.values())
    loads = []
    for discharging, every in zip(
        _by_hour_of_day(discharges), _by_hour_of_day(rates), strict=True
    ):
        # Charging hides the loads, so an ordinary hour's load stands in for them.
        mostly_discharges = 2 * len(discharging) > len(every)
        loads.append(fmean(discharging) if mostly_discharges else mean_discharge)
    return loads


def _solar_forecasts(
    hours: Mapping[int, Hour], local_hours: Mapping[int, int]
) -> dict[int, float]:
    """Return the Wh that were forecast for each local hour that had a forecast."""
    forecasts = {}
    for number, local in local_hours.items():
        forecast_wh = hours[number].solar_forecast_wh
        if forecast_wh is not None:
            forecasts[local] = forecast_wh
    return forecasts


def _solar_gain(forecasts_wh: Mapping[int, float], rates: Mapping[int, float]) -> float:
    """Return the percentage points that a forecast Wh brings, or zero if unknown.

    Each hour is compared with the day before, so that the daily loads cancel out.
    """
    known = forecasts_wh.keys() & rates.keys()
    forecast_changes = []
    rate_changes = []
    for local in sorted(known):
        day_before = local - 24
        if day_before in known and (forecasts_wh[local] or forecasts_wh[day_before]):
            forecast_changes.append(forecasts_wh[local] - forecasts_wh[day_before])
            rate_changes.append(rates[local] - rates[day_before])
    if len(forecast_changes) < MIN_SOLAR_HOURS:
        return 0.0
    try:
        fit = linear_regression(forecast_changes, rate_changes, proportional=True)
    except StatisticsError:
        return 0.0
    return max(fit.slope, 0.0)


def _by_hour_of_day(values: Mapping[int, float]) -> list[list[float]]:
    """Group values that are by local hour into 24 sorted lists."""
    groups: list[list[float]] = [[] for _ in range(24)]
    for local, value in values.items():
        groups[local % 24].append(value)
    return [sorted(group) for group in groups]


def _quantiles(groups: list[list[float]], fraction: float) -> list[float]:
    """Return a quantile of each sorted list, and zero for an empty one."""
    return [
        group[int(fraction * (len(group) - 1))] if group else 0.0 for group in groups
    ]
