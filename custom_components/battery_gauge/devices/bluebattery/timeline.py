"""Gives intraday records their start and end, across changes of the device's clock."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from .records import IntradayRecord

DAYLIGHT_SAVING_SECONDS = (3600, -3600, 1800, -1800)
"""Daylight saving moves the clock by one of these between two records."""
CLOCK_DRIFT_SECONDS = 120
"""How far a record may be from its expected time.

A judgement: a little more than the error at which we set the clock.
"""
MAX_INTERVAL_SECONDS = 3600
"""A judgement: records that are further apart are not a regular log."""


class TimedRecord(NamedTuple):
    """A record with its interval, in seconds on the device's present clock."""

    start: int
    end: int
    record: IntradayRecord


class Timeline(NamedTuple):
    """The records that could be timed, newest first."""

    records: list[TimedRecord]
    clock_shift: int | None
    """By how many seconds the clock has been moved since the oldest record.

    None if a step between two records could not be explained.
    """


def build_timeline(
    records: Sequence[IntradayRecord], now: int, own_changes: Sequence[int]
) -> Timeline:
    """Go back from `now` while the records follow each other at their usual interval.

    `own_changes` are the seconds by which we have recently moved the clock.
    """
    steps = [
        later.time - earlier.time
        for earlier, later in pairwise(records)
        if later.time > earlier.time
    ]
    if not steps:
        return Timeline([], 0)
    interval = median_low(steps)
    if interval > MAX_INTERVAL_SECONDS + CLOCK_DRIFT_SECONDS:
        return Timeline([], None)
    timed: list[TimedRecord] = []
    clock_shift = 0
    next_end = now
    for record in reversed(records):
        step = next_end - record.time - clock_shift
        change = _clock_change(step, interval, own_changes, is_newest=not timed)
        if change is None:
            return Timeline(timed, None)
        clock_shift += change
        end = min(record.time + clock_shift, next_end)
        if timed:
            timed[-1] = timed[-1]._replace(start=end)
        timed.append(TimedRecord(end - interval, end, record))
        next_end = end
    return Timeline(timed, clock_shift)


def _clock_change(
    step: int, interval: int, own_changes: Sequence[int], *, is_newest: bool
) -> int | None:
    """Return the clock change (s) that explains a step: 0 for none, None if unknown."""

    def fits(seconds: int, *, irregular: bool) -> bool:
        tolerance = CLOCK_DRIFT_SECONDS + (interval if irregular else 0)
        return abs(seconds - interval) <= tolerance

    # The step from the newest record to now is irregular: it ends within an interval,
    # and the newest pair may not have been written yet.
    if fits(step, irregular=is_newest):
        return 0
    for change in own_changes:
        # A device that logs by its clock makes one irregular step when that is set.
        if fits(step - change, irregular=True):
            return change
    for change in DAYLIGHT_SAVING_SECONDS:
        if fits(step - change, irregular=is_newest):
            return change
    return None
