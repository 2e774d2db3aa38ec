"""Recognises a battery in storage, and decides when it is due for a charge."""

from collections.abc import Mapping
from statistics import fmean, linear_regression

from ...model.durations import DAY
from ...model.hourly_history import Hour
from .standby_drain import CLEAR_FALL_SOC, MAX_STANDBY_HOURS, MOVED_SOC

MIN_STORED_DAYS = 3
"""A battery that has stood this long is in storage. A judgement: over a weekend."""
MAX_STORED_DAY_SOC = 10.0
"""A day in which it moves further is a day of use.

A judgement: with a faster drain, even a full battery is low in about a week.
"""
MIN_KNOWN_DAY_HOURS = 6
"""A day with fewer known hours says nothing. A judgement: a quarter of it."""
DUE_SECONDS = 7.5 * DAY
"""A charge is due this long before the battery is low.

A week lets the owner come at a weekend, and a notice may have to wait for the morning.
"""
NO_LONGER_DUE_SECONDS = 14 * DAY
"""It stays due until the low is this far off. A judgement: a wavering estimate of the
drain must not repeat the notice."""


def storage_drain(
    hours: Mapping[int, Hour],
    present_hour: int,
    soc: float,
    standby_drain: float | None,
) -> float | None:
    """Return the net loss (%/day) of a battery in storage. None if it is not.

    `soc` is the present state of charge (%). `standby_drain` is that of the hours since
    anything last charged it, and is used until the days themselves show a fall.
    """
    means = _stored_days(hours, present_hour, soc)
    if len(means) < MIN_STORED_DAYS:
        return None
    # Whole days, so that a small panel or the day's warmth does not hide the trend.
    daily_loss = linear_regression(list(means), list(means.values())).slope
    if daily_loss * (max(means) - min(means)) >= CLEAR_FALL_SOC:
        # A load that was left on lately shows in the last days first.
        newest = list(means)[:MIN_STORED_DAYS]
        fall = means[newest[-1]] - means[newest[0]]
        recent_loss = fall / (newest[-1] - newest[0]) if fall >= CLEAR_FALL_SOC else 0.0
        return max(daily_loss, recent_loss)
    return standby_drain


def is_charge_due(seconds_until_low: float | None, *, was_due: bool) -> bool:
    """Return whether a battery in storage needs charging. None: it will not get low."""
    if seconds_until_low is None:
        return False
    return seconds_until_low <= (NO_LONGER_DUE_SECONDS if was_due else DUE_SECONDS)


def _stored_days(
    hours: Mapping[int, Hour], present_hour: int, soc: float
) -> dict[int, float]:
    """Return each day's mean state of charge by its age, back to a charge or use."""
    means: dict[int, float] = {}
    later_mean = None
    for age in range(MAX_STANDBY_HOURS // 24):
        end = present_hour - 24 * age
        day = (hours.get(number) for number in range(end - 24, end))
        socs = [hour.soc for hour in day if hour and hour.soc is not None]
        if len(socs) < MIN_KNOWN_DAY_HOURS:
            continue
        mean = fmean(socs)
        if later_mean is None:
            socs.append(soc)
        was_used = max(socs) - min(socs) > MAX_STORED_DAY_SOC
        was_charged_since = later_mean is not None and later_mean > mean + MOVED_SOC
        if was_used or was_charged_since:
            break
        means[age] = mean
        later_mean = mean
    return means
