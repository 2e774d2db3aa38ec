"""Find how a battery's capacity has changed, and when it will be worn out.

A battery holds less in the cold, so the rate of fade compares each month only with the
same month a year before. Months are numbered as `12 * year + month - 1`.
"""

from collections.abc import Sequence
from enum import StrEnum
from itertools import pairwise
from math import ceil, floor, hypot, sqrt
from statistics import fmean, median, stdev
from typing import NamedTuple

from .capacity_fit import SENSOR_ERROR

YEAR_MONTHS = 12
WORN_SHARE = 0.8
"""A battery is worn out at this share of its label, as most warranties have it."""
MIN_YEARLY_PAIRS = 4
"""The fewest months with one a year before that give a rate. A judgement: a season."""
RATE_SIGMAS = 3.0
"""The standard errors of the rate that a range spans: Student's t for four pairs."""
FUTURE_RATE_RATIO = 1.3
"""How much faster or slower than so far the fade may go on.

A judgement: it slows down in a young battery, and speeds up in an old one.
"""
MIN_YEARLY_FADE = 0.005
"""A slower fade, as a share of the capacity in a year, is none. A judgement."""
HORIZON_MONTHS = 25 * YEAR_MONTHS
"""Nothing is predicted further ahead. A judgement: longer than any warranty."""
END_MONTHS = 3
"""Without a rate, the first and last months are compared. A judgement: a median."""
JUMP_RATIO = 1.1
"""A capacity that stays this far above the months before is another battery's.

A judgement: more than the seasons change it from one month to the next.
"""
JUMP_MONTHS_BEFORE = 6
"""How many months before a jump are all lower. Half a year, so that spring is none."""
MAX_STEADY_SHARE = 0.015
"""A capacity that neither drifts nor scatters by this share shows a shunt's setting.

A judgement: age and the seasons change a real battery's by more in over a year.
"""
MAX_STEP_SHARE = 0.5
"""A loss of which this share came at once may be a changed setting. A judgement."""
MIN_SUDDEN_MONTHS = 2
"""The fewest months that show a sudden loss. A judgement: one may be mismeasured."""


class Measurement(NamedTuple):
    """One month's capacity, in any unit."""

    month: int
    capacity: float
    uncertainty: float
    """A fraction of the capacity."""


class Change(NamedTuple):
    """A change of the capacity in percent, negative for a loss."""

    percent: float
    uncertainty: float


class Outlook(StrEnum):
    """What can be said of the time at which a battery is worn out."""

    EXPECTED = "expected"
    REACHED = "reached"
    NO_FADE = "no_fade"
    TOO_LITTLE_HISTORY = "too_little_history"
    NO_LABEL = "no_label"
    ONLY_A_SETTING = "only_a_setting"


class WearOut(NamedTuple):
    """The months between which it will be worn out, if that is expected."""

    outlook: Outlook
    earliest: int | None = None
    latest: int | None = None
    """None if that is beyond the horizon."""


def since_last_jump(series: Sequence[Measurement]) -> Sequence[Measurement]:
    """Return the months since the battery was last exchanged or enlarged, or all."""
    for index in range(len(series) - 2, 1, -1):
        # The month of the exchange may be a mixture, and so belongs to neither.
        before = series[max(index - 1 - JUMP_MONTHS_BEFORE, 0) : index - 1]
        after = series[index : index + END_MONTHS]
        least_after = min(entry.capacity for entry in after)
        if least_after > JUMP_RATIO * max(entry.capacity for entry in before):
            mixed = series[index - 1]
            is_new = mixed.capacity >= least_after * (1 - mixed.uncertainty)
            return series[index - 1 if is_new else index :]
    return series


def is_steady(series: Sequence[Measurement]) -> bool:
    """Return whether the capacity has stood too still, too long, to be a real one."""
    change = capacity_change(series)
    if change is None or len(_monthly_rates(series)) < MIN_YEARLY_PAIRS:
        return False
    capacities = [entry.capacity for entry in series]
    scatter = stdev(capacities) / fmean(capacities)
    return max(scatter, abs(change.percent) / 100) < MAX_STEADY_SHARE


def fades_gradually(series: Sequence[Measurement]) -> bool:
    """Return whether it clearly lost capacity over the years, and not in one step."""
    change = capacity_change(series)
    if change is None or len(_monthly_rates(series)) < MIN_YEARLY_PAIRS:
        return False
    if -change.percent <= change.uncertainty:
        return False
    capacities = [entry.capacity for entry in series]
    steps = []
    for index in range(1, len(capacities)):
        before = median(capacities[max(index - END_MONTHS, 0) : index])
        after = median(capacities[index : index + END_MONTHS])
        steps.append(100 * (1 - after / before))
    return max(steps) < MAX_STEP_SHARE * -change.percent


def capacity_change(series: Sequence[Measurement]) -> Change | None:
    """Return the change from the first month to the last; None with only one."""
    if len(series) < 2:
        return None
    count = min(END_MONTHS, len(series) // 2)
    first = median(entry.capacity for entry in series[:count])
    last = median(entry.capacity for entry in series[-count:])
    off_trend = 0.0
    rates = _monthly_rates(series)
    if len(rates) >= MIN_YEARLY_PAIRS:
        plain_change = last - first
        first_rate = median(rates[:YEAR_MONTHS])
        first = _capacity_at(series[0].month, series[:YEAR_MONTHS], first_rate)
        last = _present_capacity(series)
        # The two changes differ by the seasons, or by a step that the rate misses.
        unevenness = max(_unevenness(rates), _unevenness(rates[::-1]))
        off_trend = min(abs(last - first - plain_change), unevenness)
    if first <= 0:
        return None
    uncertainty = hypot(
        median(entry.uncertainty for entry in series[:END_MONTHS]),
        median(entry.uncertainty for entry in series[-END_MONTHS:]),
        off_trend / first,
    )
    return Change(100 * (last / first - 1), 100 * uncertainty)


def predict_wear_out(series: Sequence[Measurement], label: float) -> WearOut:
    """Return when the capacity reaches `WORN_SHARE` of a label in the same unit."""
    rates = _monthly_rates(series)
    if len(rates) < MIN_YEARLY_PAIRS:
        return WearOut(Outlook.TOO_LITTLE_HISTORY)
    present = _present_capacity(series)
    margin = present - WORN_SHARE * label
    capacity_error = SENSOR_ERROR * present
    if margin <= -capacity_error:
        return WearOut(Outlook.REACHED)

    losses = [-median(rates), -median(rates[-YEAR_MONTHS:])]
    if sudden_count := _count_sudden_months(series):
        # What failed this year may fail again in the next.
        losses.append(-median(rates[-sudden_count:]))
    rate_error = RATE_SIGMAS * stdev(rates) / sqrt(len(rates))
    least_loss = max(rate_error, MIN_YEARLY_FADE * present / YEAR_MONTHS)
    if max(losses) <= least_loss:
        return WearOut(Outlook.NO_FADE)
    fastest = (max(losses) + rate_error) * FUTURE_RATE_RATIO
    slowest = (min(losses) - rate_error) / FUTURE_RATE_RATIO
    fewest_months = max(margin - capacity_error, 0.0) / fastest
    if fewest_months > HORIZON_MONTHS:
        return WearOut(Outlook.NO_FADE)
    last_month = series[-1].month
    latest = None
    if margin + capacity_error <= slowest * HORIZON_MONTHS:
        latest = last_month + ceil((margin + capacity_error) / slowest)
    return WearOut(Outlook.EXPECTED, last_month + floor(fewest_months), latest)


def _monthly_rates(series: Sequence[Measurement]) -> list[float]:
    """Return the change per month since the same month of an earlier year, in order."""
    rates = {}
    for month_of_year in range(YEAR_MONTHS):
        alike = (
            entry for entry in series if entry.month % YEAR_MONTHS == month_of_year
        )
        for earlier, later in pairwise(alike):
            change = later.capacity - earlier.capacity
            rates[later.month] = change / (later.month - earlier.month)
    return [rates[month] for month in sorted(rates)]


def _count_sudden_months(series: Sequence[Measurement]) -> int:
    """Return how many months ago a sudden loss came within the last year, or 0.

    Each month since has lost more than the earlier months' rate, by more than two
    measurements can differ.
    """
    rates = _monthly_rates(series)
    last = series[-1]
    least_excess = sqrt(2) * last.uncertainty * last.capacity / YEAR_MONTHS
    longest = min(YEAR_MONTHS, len(rates) - 1)
    for count in range(longest, MIN_SUDDEN_MONTHS - 1, -1):
        if max(rates[-count:]) < median(rates[:-count]) - least_excess:
            return count
    return 0


def _unevenness(rates: Sequence[float]) -> float:
    """Return the capacity by which the first months depart from their year's rate."""
    return YEAR_MONTHS * abs(median(rates[:END_MONTHS]) - median(rates[:YEAR_MONTHS]))


def _present_capacity(series: Sequence[Measurement]) -> float:
    """Return the capacity in the last month, without its season."""
    # A year's mean would hide most of a sudden loss, so that is taken off afterwards.
    sudden_count = _count_sudden_months(series)
    before = series[: len(series) - sudden_count]
    rate = median(_monthly_rates(before)[-YEAR_MONTHS:])
    capacity_before = _capacity_at(before[-1].month, before[-YEAR_MONTHS:], rate)
    if not sudden_count:
        return capacity_before
    latest_rate = fmean(_monthly_rates(series)[-MIN_SUDDEN_MONTHS:])
    sudden_loss = YEAR_MONTHS * (rate - latest_rate)
    return capacity_before + rate * sudden_count - sudden_loss


def _capacity_at(month: int, series: Sequence[Measurement], rate: float) -> float:
    """Return the mean of some months' capacities, each carried to one month.

    It stays within what was measured, since one step looks like a rate for a year.
    """
    carried = fmean(entry.capacity + rate * (month - entry.month) for entry in series)
    capacities = [entry.capacity for entry in series]
    return min(max(carried, min(capacities)), max(capacities))
