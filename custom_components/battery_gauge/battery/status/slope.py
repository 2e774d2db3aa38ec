"""The status and the time left, from a state of charge alone."""

from collections import deque
from math import inf
from typing import NamedTuple, override

from ...model.durations import MINUTE
from ...model.quantities import Value
from ...model.reading import Reading
from ..part import DeviceContext, Part
from .flow import STATUS_KEYS
from .flow_filter import MAX_MINUTES_LEFT, Status

WINDOW_SECONDS = 1800.0
"""A slope spans about this, and at least two changes.

A judgement: an ordinary load moves a battery by a few whole percents in that time.
"""
KEPT_CHANGES = 64
"""The limit of the buffer. Changes that come faster than it allows are merged."""
JUMP_SOC = 15.0
"""A larger step is the source correcting itself. A judgement: some report in tens."""
OVERDUE_FACTOR = 3.0
"""It is idle once a change is this many times later than usual. A judgement."""
MIN_OVERDUE_SECONDS = 360.0
"""It is never idle sooner. A judgement: many sources report every five minutes."""


class _Change(NamedTuple):
    """The moment at which the state of charge took a new value."""

    time: float
    soc: float


class SlopeStatus(Part):
    """Times the changes of the state of charge, since each step is then exact."""

    keys = STATUS_KEYS

    def __init__(self, context: DeviceContext) -> None:
        """Start with no changes."""
        self._context = context
        self._changes: deque[_Change] = deque(maxlen=KEPT_CHANGES)
        self._last_at = -inf
        self._last_soc: float | None = None

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        """Follow the state of charge, and publish what its slope implies."""
        soc = reading.number("state_of_charge")
        if soc is None:
            return
        last_soc = self._last_soc
        is_after_gap = now - self._last_at > self._context.profile.timeout_seconds
        self._last_at = now
        self._last_soc = soc
        if last_soc is None or is_after_gap or self._is_jump(soc - last_soc):
            self._changes.clear()
        elif soc != last_soc:
            self._add_change(_Change(now, soc), last_soc)
        self._context.publish_derived(self._values(now), now)

    def _is_jump(self, soc_change: float) -> bool:
        """Return whether a step is a correction. In a power cut, any fall is real."""
        if soc_change < 0 and self._context.grid_lost_at is not None:
            return False
        return abs(soc_change) > JUMP_SOC

    def _add_change(self, change: _Change, previous_soc: float) -> None:
        """Add a change to the slope, or start a new slope after a turn or a rest."""
        changes = self._changes
        if len(changes) > 1:
            soc_change_so_far = previous_soc - changes[0].soc
            has_turned = (change.soc - previous_soc) * soc_change_so_far < 0
            if has_turned or self._is_overdue(change.time):
                changes.clear()
        min_spacing_seconds = WINDOW_SECONDS / KEPT_CHANGES
        if len(changes) > 1 and change.time - changes[-2].time < min_spacing_seconds:
            changes.pop()
        changes.append(change)
        while len(changes) > 2 and change.time - changes[1].time > WINDOW_SECONDS:
            changes.popleft()

    def _is_overdue(self, now: float) -> bool:
        """Return whether the next change is much later than the slope implies."""
        changes = self._changes
        usual_seconds = (changes[-1].time - changes[0].time) / (len(changes) - 1)
        allowed_seconds = max(OVERDUE_FACTOR * usual_seconds, MIN_OVERDUE_SECONDS)
        return now - changes[-1].time > allowed_seconds

    def _values(self, now: float) -> dict[str, Value]:
        """Return the status and the time left; all unknown before the second change."""
        values: dict[str, Value] = dict.fromkeys(STATUS_KEYS)
        self._context.derived.soc_per_minute = None
        if len(self._changes) < 2:
            return values
        first = self._changes[0]
        last = self._changes[-1]
        has_slope = last.time != first.time and last.soc != first.soc
        if not has_slope or self._is_overdue(now):
            values["status"] = Status.IDLE.value
            values["charging"] = False
            return values
        soc_per_minute = (last.soc - first.soc) / (last.time - first.time) * MINUTE
        self._context.derived.soc_per_minute = soc_per_minute
        is_charging = soc_per_minute > 0
        empty_soc, full_soc = self._context.usable_soc_range
        target_soc = full_soc if is_charging else empty_soc
        minutes = max((target_soc - last.soc) / soc_per_minute, 0.0)
        status = Status.CHARGING if is_charging else Status.DISCHARGING
        values["status"] = status.value
        values["charging"] = is_charging
        if minutes <= MAX_MINUTES_LEFT:
            values["time_to_full" if is_charging else "time_to_empty"] = minutes
        return values
