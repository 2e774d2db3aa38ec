"""A battery's mean power and state of charge in each of the last hours.

An hour is identified by its number: the whole hours since the epoch, in UTC.
"""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import exp
from typing import NamedTuple

from .durations import HOUR, MINUTE
from .usable_capacity import UsableCapacity

type LocalHour = Callable[[int], int]
"""Shifts an hour's number by the time zone, so that modulo 24 it is the time of day."""

KEPT_DAYS = 35
"""The days that a forecast can replay. A judgement: five of each weekday."""
KEPT_HOURS = (KEPT_DAYS + 1) * 24
"""One day more, since the oldest day is compared with the day before it."""
MIN_OBSERVED_SECONDS = HOUR / 2
"""An hour that was observed for less is a gap. A judgement: half of it."""
MIN_BALANCED_SHARE = 0.9
"""The share of an hour that needs a known balance. A judgement: sensors drop out."""
RECENT_POWER_SECONDS = 1200.0
"""The time constant of the recent power. A judgement: it spans a fridge's cycle."""
MIN_RECENT_WEIGHT = 0.6
"""The recent power is known from this weight: about one time constant of samples."""
STEADY_MINUTES = 4
"""A load that runs this long is steady. A judgement: longer than a kettle takes."""
MAX_UNCONFIRMED_FALL_SOC = 25.0
"""A larger fall in an hour, with no power to confirm it, is the source correcting
itself. A judgement: few loads empty a battery in four hours."""
KEPT_LAID_UP_PERIODS = 10
"""A judgement: more than anyone lays a battery up within the kept days."""
INVERTED_SOC_CHANGE = 1.0
"""A state of charge must move this far against the power to show an inverted sign.

A judgement: many sources report whole percents.
"""


class Hour(NamedTuple):
    """One hour of the history. None is unknown. The order is the stored format."""

    watts: float | None = None
    """The mean power, positive while charging."""
    soc: float | None = None
    """The state of charge (%) at its end."""
    engine_ran: bool = False
    """A generator or an alternator is known to have run."""
    solar_forecast_wh: float | None = None
    """The energy that a solar forecast predicted for it."""
    charger_watts: float | None = None
    """The mean power of the alternator and the mains. Known only with the next."""
    consumption_watts: float | None = None
    """The mean consumption, if it was measured nearly throughout."""


class Balance(NamedTuple):
    """What the sensors of the charging sources show at one moment, in W."""

    charger_watts: float
    """From the alternator and the mains."""
    consumption_watts: float


@dataclass(slots=True)
class _Minute:
    """The energy of one minute, so far."""

    number: float
    watt_seconds: float = 0.0
    seconds: float = 0.0


@dataclass(slots=True)
class _OpenHour:
    """The sums of the hour that is being recorded."""

    observed_seconds: float = 0.0
    watt_seconds: float = 0.0
    seconds_with_power: float = 0.0
    engine_ran: bool = False
    charger_watt_seconds: float = 0.0
    consumed_watt_seconds: float = 0.0
    seconds_with_balance: float = 0.0

    @property
    def mean_balance(self) -> Balance | None:
        """Return the mean balance, or None if too little of the hour had one."""
        seconds = self.seconds_with_balance
        needed_seconds = MIN_BALANCED_SHARE * self.seconds_with_power
        if self.mean_watts is None or seconds < needed_seconds:
            return None
        return Balance(
            round(self.charger_watt_seconds / seconds, 2),
            round(self.consumed_watt_seconds / seconds, 2),
        )

    @property
    def mean_watts(self) -> float | None:
        """Return the mean power, or None if too little of the hour had one."""
        if self.seconds_with_power < MIN_OBSERVED_SECONDS:
            return None
        return round(self.watt_seconds / self.seconds_with_power, 2)


class HourlyHistory:
    """Collects samples into hours, and keeps the last `KEPT_HOURS` of them."""

    def __init__(self) -> None:
        """Start with no hours."""
        self.hours: dict[int, Hour] = {}
        """The completed hours by number, oldest first."""
        self.revision = 0
        """Changes whenever `hours` or `laid_up_periods` does."""
        self.laid_up_periods: list[tuple[int, int]] = []
        """The first and the last hour of each time that the battery was laid up."""
        self.solar_forecast: Mapping[int, float] = {}
        """The present solar forecast, in Wh by hour number."""
        self._open_number = 0
        self._open = _OpenHour()
        self._soc: float | None = None
        self._recent_sum = 0.0
        self._recent_weight = 0.0
        self._minutes: deque[_Minute] = deque(maxlen=STEADY_MINUTES + 1)

    def add(
        self,
        end: float,
        seconds: float,
        watts: float | None,
        soc: float | None,
        balance: Balance | None = None,
    ) -> None:
        """Record the mean power of the `seconds` up to `end`, and the SoC at `end`."""
        number = int((end - seconds / 2) // HOUR)
        if number != self._open_number:
            self._close_hour()
            self._open_number = number
        if watts is not None and balance is not None:
            self._open.charger_watt_seconds += balance.charger_watts * seconds
            self._open.consumed_watt_seconds += balance.consumption_watts * seconds
            self._open.seconds_with_balance += seconds
            self._update_recent_power(seconds, watts - balance.charger_watts)
        else:
            self._update_recent_power(seconds, watts)
        self._update_minutes(end, seconds, watts)
        if watts is not None:
            self._open.watt_seconds += watts * seconds
            self._open.seconds_with_power += seconds
        if watts is not None or soc is not None:
            self._open.observed_seconds += seconds
        self._soc = soc
        if end >= (number + 1) * HOUR:
            self._close_hour()

    def mark_engine_running(self) -> None:
        """Record that a generator or an alternator runs in the present hour."""
        self._open.engine_ran = True

    def mark_laid_up(self, number: int, *, continues: bool) -> None:
        """Record an hour as laid up, in the last period if that `continues`."""
        periods = self.laid_up_periods
        if continues and periods:
            first, last = periods[-1]
            if number <= last:
                return
            periods[-1] = (first, number)
        else:
            periods.append((number, number))
            del periods[:-KEPT_LAID_UP_PERIODS]
        self.revision += 1

    def hours_in_use(self, before: int) -> dict[int, Hour]:
        """Return the kept hours before an hour, except those spent laid up."""
        hours = {
            number: hour
            for number, hour in self.hours.items()
            if before - KEPT_HOURS <= number < before
        }
        for first, last in self.laid_up_periods:
            laid_up = [number for number in hours if first <= number <= last]
            for number in laid_up:
                del hours[number]
        return hours

    def fill(self, hours: Mapping[int, Hour]) -> None:
        """Add those of `hours` that are missing."""
        if hours.keys() <= self.hours.keys():
            return
        merged = {**hours, **self.hours}
        # By count and not by age, so that a wrong clock erases nothing.
        kept = sorted(merged)[-KEPT_HOURS:]
        self.hours = {number: merged[number] for number in kept}
        self.revision += 1

    @property
    def recent_watts(self) -> float | None:
        """Return the smoothed power, without that of a measured charger.

        None on too few samples, or if an engine ran.
        """
        if self._recent_weight <= MIN_RECENT_WEIGHT or self._open.engine_ran:
            return None
        return self._recent_sum / self._recent_weight

    def steady_load_rate(self, capacity: UsableCapacity | None) -> float:
        """Return the load (%/h) that has run all through the last minutes, or zero."""
        minutes = self._minutes
        if capacity is None or len(minutes) <= STEADY_MINUTES:
            return 0.0
        has_gap = minutes[-1].number - minutes[0].number > STEADY_MINUTES
        if has_gap:
            return 0.0
        watts = max(minute.watt_seconds / minute.seconds for minute in minutes)
        return -capacity.soc_rate(watts) if watts < 0 else 0.0

    def minute_watts_since(self, since: float) -> list[float]:
        """Return the mean power of each of the last minutes that began after a time."""
        return [
            minute.watt_seconds / minute.seconds
            for minute in self._minutes
            if minute.number * MINUTE >= since
        ]

    def _update_recent_power(self, seconds: float, watts: float | None) -> None:
        """Advance the exponential mean. Unknown power only lowers its weight."""
        decay = exp(-seconds / RECENT_POWER_SECONDS)
        self._recent_sum *= decay
        self._recent_weight *= decay
        if watts is not None:
            self._recent_sum += watts * (1 - decay)
            self._recent_weight += 1 - decay

    def _update_minutes(self, end: float, seconds: float, watts: float | None) -> None:
        """Add a sample to its minute. Unknown power ends the run of minutes."""
        if watts is None:
            self._minutes.clear()
            return
        number = end // MINUTE
        if not self._minutes or self._minutes[-1].number != number:
            self._minutes.append(_Minute(number))
        self._minutes[-1].watt_seconds += watts * seconds
        self._minutes[-1].seconds += seconds

    def _close_hour(self) -> None:
        """Keep the open hour if enough of it was observed, and start another."""
        if self._open.observed_seconds >= MIN_OBSERVED_SECONDS:
            balance = self._open.mean_balance
            hour = Hour(
                watts=self._open.mean_watts,
                soc=None if self._soc is None else round(self._soc, 2),
                engine_ran=self._open.engine_ran,
                solar_forecast_wh=self.solar_forecast.get(self._open_number),
                charger_watts=balance.charger_watts if balance else None,
                consumption_watts=balance.consumption_watts if balance else None,
            )
            # What we observed replaces what the statistics gave for that hour.
            self.hours.pop(self._open_number, None)
            self.fill({self._open_number: hour})
        self._open = _OpenHour()


def closing_socs(hours: Mapping[int, Hour]) -> dict[int, float]:
    """Return the state of charge (%) at the end of each hour that has one."""
    return {number: hour.soc for number, hour in hours.items() if hour.soc is not None}


def soc_rates(
    hours: Mapping[int, Hour], capacity: UsableCapacity | None
) -> dict[int, float]:
    """Return each hour's flow (%/h): from its power, or else from its change of SoC."""
    socs = closing_socs(hours)
    rates = {}
    for number, hour in hours.items():
        soc_change = None
        if number in socs and number - 1 in socs:
            soc_change = socs[number] - socs[number - 1]
        if capacity and hour.watts is not None:
            rate = capacity.soc_rate(hour.watts)
            # The history may hold hours from before the sign was corrected.
            rates[number] = -rate if _is_inverted(rate, soc_change) else rate
        elif soc_change is not None and soc_change > -MAX_UNCONFIRMED_FALL_SOC:
            rates[number] = soc_change
    return rates


def _is_inverted(rate: float, soc_change: float | None) -> bool:
    """Return whether the state of charge clearly moved against the flow."""
    if soc_change is None or abs(soc_change) <= INVERTED_SOC_CHANGE:
        return False
    return soc_change * rate < -(INVERTED_SOC_CHANGE**2)
