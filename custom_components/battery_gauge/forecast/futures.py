"""Replays a battery's past days from the present, to give its possible futures.

Rates are in %/h, positive while charging, as in `habits`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil, log
from typing import NamedTuple

from ..model.hourly_history import KEPT_DAYS, LocalHour
from .habits import AT_LIMIT_SOC, Habits
from .situation import Situation

HORIZON_HOURS = 48
"""How far a future reaches. A judgement: tonight and the night after."""
MIN_DAYS = 2
"""The fewest past days that make a forecast, since one day shows no spread."""
MIN_KNOWN_HOURS = 16
"""A day with fewer known hours is not replayed. A judgement: two thirds of it."""
HALF_LIFE_DAYS = 15.0
"""A day this long ago weighs half. Tuned."""
SAME_WEEKDAY_WEIGHT = 1.5
"""The extra weight of the same day of the week. Tuned."""
DAY_TOLERANCE = 0.55
"""A day weighs half if its discharge differs this much from the last 24 hours'.

The difference is the logarithm of their ratio. Tuned.
"""
DAY_BEFORE_TOLERANCE = 0.8
"""The same for the discharge, and for the charge, of the day before it. Tuned."""
MAX_DAY_WEIGHT = 0.3
"""The most that one day may weigh, of all days.

A judgement: the last 24 hours are always most like themselves, however odd they were.
One such day must stay a minority, and two in a row may be a new habit.
"""
QUIET_DAY_SOC = 3
"""Added to a day's totals, so that days on which next to nothing happened are alike."""
DEVIATION_FRACTION = 0.5
"""How much of the last hour's deviation from a replayed day goes on. Tuned."""
DEVIATION_DECAY = 0.7
"""What is left of that deviation after each hour. Tuned."""
LASTING_LOAD_SOC_PER_HOUR = 7.0
"""An extra load this large that has run for two hours is taken to last. Tuned."""
LASTING_LOAD_FRACTION = 0.5
"""How much of that load goes on. Tuned."""
LASTING_LOAD_DECAY = 0.85
"""What is left of that load after each hour. Tuned."""
DAY_DEVIATION_FRACTION = 0.08
"""How much of the last 24 hours' deviation from a replayed day goes on. Tuned."""
HEAVY_LOAD_SOC_PER_HOUR = 12.0
"""A steady load this far above the usual one is heavy. A judgement."""
HEAVY_LOAD_HOURS = 2.0
"""A heavy load is taken to go on, if it makes the battery low this soon.

A judgement: a warning that waits for more evidence would come too late.
"""
DAYLIGHT_HOURS = range(7, 19)
"""The hours of the day in which a charge may be the sun's. A judgement."""
SOLAR_SOC_PER_HOUR = 1.0
"""An hour that typically charges faster is one in which the sun is due. A judgement."""
MIN_EFFECTIVE_DAYS = 4.0
"""Fewer days of equal weight show too little spread, and are varied. A judgement."""


class _Variant(NamedTuple):
    """A variation of a replayed day."""

    weight: float
    discharge_factor: float
    charge_factor: float


VARIANTS = (_Variant(0.6, 1.0, 1.0), _Variant(0.2, 1.3, 0.6), _Variant(0.2, 0.8, 1.2))
"""The day as it was, a worse one and a better one. A judgement, on the careful side."""


class Future(NamedTuple):
    """One way in which the coming hours may go. All weights add up to one."""

    weight: float
    rates: list[float]
    """The rate of each hour from now."""


@dataclass(frozen=True, kw_only=True)
class Present:
    """What the last minutes and the solar forecast add to the situation."""

    recent_rate: float | None
    """None if it is unknown."""
    steady_load: float
    """The load (%/h, positive) that has run all through the last minutes."""
    solar_forecast_wh: Mapping[int, float]
    """By hour number."""


class _DayUse(NamedTuple):
    """The totals of 24 hours, from percentage points."""

    log_discharged: float
    log_charged: float
    soc_change: float


def predict_futures(
    habits: Habits, situation: Situation, present: Present, local_hour: LocalHour
) -> list[Future]:
    """Return the possible futures, or none if there is too little to go on."""
    if habits.on_shore_power and _is_full(situation) and not situation.in_outage:
        return [Future(1.0, [0.0] * HORIZON_HOURS)]
    futures = _Replay(habits, situation, present, local_hour).past_days()
    return _normalised(futures) if len(futures) >= MIN_DAYS else []


def usual_load_rate(habits: Habits, present: Present, local: int) -> float:
    """Return a local hour's rate with nothing charging, or zero if it is unknown."""
    if habits.load_rates:
        return habits.load_rates[local % 24]
    return min(present.recent_rate or 0.0, -present.steady_load)


def _is_full(situation: Situation) -> bool:
    return situation.soc >= situation.operating_range.ceiling.value - AT_LIMIT_SOC


def _is_at_limit(situation: Situation) -> bool:
    """Return whether the ceiling or the floor stops the flow now."""
    is_at_floor = situation.soc <= situation.operating_range.floor.value + AT_LIMIT_SOC
    return _is_full(situation) or (is_at_floor and not situation.in_outage)


class _Replay:
    """Projects past days onto the coming hours, by the local time of day."""

    def __init__(
        self,
        habits: Habits,
        situation: Situation,
        present: Present,
        local_hour: LocalHour,
    ) -> None:
        """Work out what all replayed days have in common."""
        self._habits = habits
        self._situation = situation
        self._present = present
        coming = range(situation.hour, situation.hour + HORIZON_HOURS + 1)
        self._coming_hours = [local_hour(number) for number in coming]
        self._coming_solar_wh = [present.solar_forecast_wh.get(n) for n in coming]
        self._now = self._coming_hours[0]
        self._past = [
            habits.rates.get(local, habits.typical_rates[local % 24])
            for local in range(self._now - 24 * (KEPT_DAYS + 1), self._now)
        ]
        """The rate of each hour until now, so that index -1 is the last hour."""
        self._today = _day_use(self._past[-24:])
        self._recent_rate = self._representative_recent_rate()
        self._outage_charging_hours = self._solar_hours_in_outage()

    def past_days(self) -> list[Future]:
        """Return a future for each past day that is known well enough."""
        futures = []
        for days_ago in range(1, KEPT_DAYS + 1):
            start = self._now - 24 * days_ago
            day_hours = range(start, start + 24)
            known_hours = sum(local in self._habits.rates for local in day_hours)
            if known_hours >= MIN_KNOWN_HOURS:
                futures.append(self._replay_day(days_ago, known_hours))
        return futures

    def _representative_recent_rate(self) -> float | None:
        """Return the recent rate, or None if a limit or a charger distorts it."""
        rate = self._present.recent_rate
        if rate is None or _is_at_limit(self._situation):
            return None
        return None if rate > self._habits.max_usual_rates[self._now % 24] else rate

    def _solar_hours_in_outage(self) -> range:
        """Return the hours of the day in which charging goes on without the grid.

        A charge by day is taken for the sun's, until it fails to come in an outage.
        """
        habits = self._habits
        outage_start = self._now - int(self._situation.outage_hours or 0)
        sun_was_due = [
            local
            for local in range(outage_start, self._now)
            if local % 24 in DAYLIGHT_HOURS
            and habits.typical_rates[local % 24] > SOLAR_SOC_PER_HOUR
        ]
        sun_came = any(habits.rates.get(local, 0) > 0 for local in sun_was_due)
        return DAYLIGHT_HOURS if sun_came or not sun_was_due else range(0)

    def _replay_day(self, days_ago: int, known_hours: int) -> Future:
        """Return the future that follows the day which began so many days ago."""
        start = len(self._past) - 24 * days_ago
        day = _day_use(self._past[start : start + 24])
        day_before = _day_use(self._past[start - 24 : start])
        weight = _day_weight(days_ago, self._today, day, day_before) * known_hours
        rates = self._replayed_rates(days_ago)
        if self._situation.in_outage:
            rates = self._without_grid(rates)
        day_deviation = self._today.soc_change - day_before.soc_change
        rates = self._with_deviations(rates, start, day_deviation)
        return Future(weight, self._with_heavy_load(rates))

    def _replayed_rates(self, days_ago: int) -> list[float]:
        """Return the rates since that day, repeated if they end before the horizon."""
        period = 24 * days_ago
        rates = []
        for local, solar_wh in zip(
            self._coming_hours, self._coming_solar_wh, strict=True
        ):
            hours_ago = period - (local - self._now) % period
            rate = self._past[-hours_ago]
            if solar_wh is not None:
                rate += _extra_solar_rate(self._habits, self._now - hours_ago, solar_wh)
            rates.append(rate)
        return rates

    def _without_grid(self, rates: list[float]) -> list[float]:
        """Replace each charge that cannot be the sun's with the usual load."""
        result = []
        for local, rate in zip(self._coming_hours, rates, strict=True):
            if rate < 0 or local % 24 in self._outage_charging_hours:
                result.append(rate)
            else:
                result.append(usual_load_rate(self._habits, self._present, local))
        return result

    def _with_deviations(
        self, rates: list[float], start: int, day_deviation: float
    ) -> list[float]:
        """Shift the rates to begin now, and add how today differs from that day.

        `start` is the index in the past at which that day began.
        """
        past = self._past
        hour_fraction = self._situation.hour_fraction
        rate_now = past[-1]
        rate_then = past[start - 1]
        if self._recent_rate is not None:
            rate_now = self._recent_rate
            rate_then += (past[start] - past[start - 1]) * hour_fraction
        if self._situation.in_outage:
            rate_then = min(rate_then, rates[0])
        deviation = DEVIATION_FRACTION * (rate_now - rate_then)
        lasting_load = self._lasting_load(start, rate_now - rate_then)
        drift = DAY_DEVIATION_FRACTION * day_deviation / 24
        result = []
        for hour in range(HORIZON_HOURS):
            deviation *= DEVIATION_DECAY
            lasting_load *= LASTING_LOAD_DECAY
            shift = (rates[hour + 1] - rates[hour]) * hour_fraction
            result.append(rates[hour] + (shift + deviation + lasting_load + drift))
        return result

    def _lasting_load(self, start: int, present_deviation: float) -> float:
        """Return the rate that goes on of a large extra load of the last two hours."""
        past = self._past
        least_deviation = max(
            present_deviation, past[-1] - past[start - 1], past[-2] - past[start - 2]
        )
        if least_deviation >= -LASTING_LOAD_SOC_PER_HOUR:
            return 0.0
        return LASTING_LOAD_FRACTION * least_deviation

    def _with_heavy_load(self, rates: list[float]) -> list[float]:
        """Let a heavy steady load run until the battery is low, if that is soon."""
        load = self._present.steady_load
        soc_above_low = self._situation.soc - self._situation.low_level
        extra_load = load + min(rates[0], 0)
        is_low_soon = soc_above_low <= HEAVY_LOAD_HOURS * load
        if extra_load < HEAVY_LOAD_SOC_PER_HOUR or not is_low_soon:
            return rates
        hours = max(ceil(soc_above_low / load), 1)
        return [min(rate, -load) for rate in rates[:hours]] + rates[hours:]


def _day_use(rates: Sequence[float]) -> _DayUse:
    soc_change = sum(rates)
    discharged = -sum(rate for rate in rates if rate < 0)
    charged = soc_change + discharged
    return _DayUse(
        log(discharged + QUIET_DAY_SOC), log(charged + QUIET_DAY_SOC), soc_change
    )


def _day_weight(
    days_ago: int, today: _DayUse, day: _DayUse, day_before: _DayUse
) -> float:
    """Return a past day's weight, by its age and its likeness to the last 24 hours."""
    discharge = (day.log_discharged - today.log_discharged) / DAY_TOLERANCE
    discharge_before = day_before.log_discharged - today.log_discharged
    charge_before = day_before.log_charged - today.log_charged
    unlikeness = 1 + discharge**4
    unlikeness *= 1 + (discharge_before / DAY_BEFORE_TOLERANCE) ** 2
    unlikeness *= 1 + (charge_before / DAY_BEFORE_TOLERANCE) ** 2
    weight: float = 0.5 ** (days_ago / HALF_LIFE_DAYS)
    if days_ago % 7 == 0:
        weight *= SAME_WEEKDAY_WEIGHT
    return weight / unlikeness


def _extra_solar_rate(habits: Habits, past_hour: int, forecast_wh: float) -> float:
    """Return what the sun now forecast adds to a past local hour. May be negative."""
    typical_wh = habits.typical_solar_forecasts_wh[past_hour % 24]
    past_forecast_wh = habits.solar_forecasts_wh.get(past_hour, typical_wh)
    return habits.solar_gain * (forecast_wh - past_forecast_wh)


def _normalised(futures: list[Future]) -> list[Future]:
    """Scale the weights to add up to one, and vary the futures if they are few."""
    weights = _capped_shares([future.weight for future in futures])
    futures = [
        Future(weight, future.rates)
        for weight, future in zip(weights, futures, strict=True)
    ]
    effective_days = 1 / sum(future.weight**2 for future in futures)
    if effective_days >= MIN_EFFECTIVE_DAYS:
        return futures
    return [_varied(future, variant) for future in futures for variant in VARIANTS]


def _capped_shares(weights: list[float]) -> list[float]:
    """Scale weights to add up to one. What exceeds the cap goes to the other days."""
    cap = max(MAX_DAY_WEIGHT, 1 / len(weights))
    descending = sorted(weights, reverse=True)
    for capped_count, largest in enumerate(descending):
        scale = (1 - capped_count * cap) / sum(descending[capped_count:])
        if largest * scale <= cap:
            break
    return [min(weight * scale, cap) for weight in weights]


def _varied(future: Future, variant: _Variant) -> Future:
    rates = [
        rate * (variant.charge_factor if rate > 0 else variant.discharge_factor)
        for rate in future.rates
    ]
    return Future(future.weight * variant.weight, rates)
