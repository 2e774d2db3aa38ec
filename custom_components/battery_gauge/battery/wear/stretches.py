"""Cut a live flow into the stretches to which the capacity is fitted."""

from collections import deque
from collections.abc import Iterable, Mapping
from math import copysign, inf
from typing import NamedTuple

from ...model.durations import HOUR, MINUTE
from ...model.hourly_history import Hour
from ..ledger import Ledger, Mark, Movement
from .capacity_fit import (
    KEPT_STRETCHES,
    MIN_STRETCH_SOC_CHANGE,
    NEAR_FULL_SOC,
    STRETCH_SOC_CHANGE,
    Stretch,
    hourly_stretches,
)

MAX_PAUSE_SECONDS = 200.0
"""A longer pause between two ticks is a gap. A judgement: just over three minutes."""
MAX_STEP_SECONDS = 12 * HOUR
"""A judgement: a state of charge that stands still for longer was at a limit."""
MAX_REVERSAL_SECONDS = 30 * MINUTE
"""The same, if it then moves the other way. A judgement: it may have rested there."""
CORRECTION_SOC_CHANGE = 2.5
"""A step that is further from what flowed, in percentage points, is a correction.

A judgement: more than rounding at both ends can cause.
"""
CORRECTION_FLOW_SHARE = 0.6
"""The share of what flowed that is added to that. A judgement: for a wrong label."""
ROUNDING_SOC_CHANGE = 1.0
"""The coarsest rounding that is corrected for: to whole percentage points."""
STORED_DIGITS = 3
"""The decimals that are kept of a stretch, far finer than any sensor."""

_EMPTY = Stretch(end=0.0, soc_change=0.0, charged=0.0, discharged=0.0, hours=0.0)


class _Edge(NamedTuple):
    """A moment at which the reported state of charge changed."""

    soc: float
    """What it truly was then (%), without the rounding."""
    is_rise: bool
    mark: Mark


class StretchCollector:
    """Collect the stretches of one flow, each from one edge to a later one."""

    def __init__(self, stored: Iterable[Stretch]) -> None:
        """Start with the stretches of earlier runs."""
        self.stretches = deque(stored, maxlen=KEPT_STRETCHES)
        """The latest complete stretches, oldest first."""
        self._ledger = Ledger(MAX_PAUSE_SECONDS)
        self._edge: _Edge | None = None
        self._open = _EMPTY

    def add(
        self, flow: float, soc: float, capacity: float | None, now: float, wall: float
    ) -> bool:
        """Add a sample, and return whether that completed a stretch.

        `capacity` is the label's, in the flow's unit times hours, if there is one.
        """
        ledger = self._ledger
        ledger.record(now, flow, soc)
        if ledger.last_step.has_gap:
            self._edge = None
            return self._close(wall)
        step = ledger.last_step.soc_change
        if not step:
            return False
        # A rounded state of charge changes half a step before it gets there.
        rounding = copysign(min(abs(step), ROUNDING_SOC_CHANGE), step)
        edge = _Edge(soc - rounding / 2, is_rise=step > 0, mark=ledger.mark())
        previous = self._edge
        self._edge = edge
        if previous is None:
            return False
        movement = ledger.since(previous.mark)
        movement.soc_change = edge.soc - previous.soc
        is_near_full = max(soc, soc - step) > NEAR_FULL_SOC
        is_reversal = edge.is_rise != previous.is_rise
        if is_near_full or not _follows_flow(movement, capacity, is_reversal):
            return self._close(wall)
        self._extend(movement)
        if abs(self._open.soc_change) < STRETCH_SOC_CHANGE:
            return False
        return self._close(wall)

    def interrupt(self) -> None:
        """End the open stretch at the next sample, since a gap starts now."""
        self._ledger.interrupt()

    def prepend(self, hours: Mapping[int, Hour], since: float) -> None:
        """Add the hourly history from a Unix time up to the first stretch."""
        until = inf
        if self.stretches:
            first = self.stretches[0]
            until = first.end - HOUR * first.hours
        older = [
            _rounded(stretch)
            for stretch in hourly_stretches(hours)
            if since + HOUR * stretch.hours <= stretch.end <= until
        ]
        self.stretches = deque([*older, *self.stretches], maxlen=KEPT_STRETCHES)

    def _extend(self, movement: Movement) -> None:
        """Add the movement between two edges to the open stretch."""
        self._open = self._open._replace(
            soc_change=self._open.soc_change + movement.soc_change,
            charged=self._open.charged + movement.charged,
            discharged=self._open.discharged + movement.discharged,
            hours=self._open.hours + movement.seconds / HOUR,
        )

    def _close(self, wall: float) -> bool:
        """End the open stretch, and return whether it was long enough to keep."""
        stretch = self._open._replace(end=float(round(wall)))
        self._open = _EMPTY
        if abs(stretch.soc_change) < MIN_STRETCH_SOC_CHANGE:
            return False
        self.stretches.append(_rounded(stretch))
        return True


def _follows_flow(
    movement: Movement, capacity: float | None, is_reversal: bool
) -> bool:
    """Return whether a step was caused by the flow, and not by a rest or correction."""
    max_seconds = MAX_REVERSAL_SECONDS if is_reversal else MAX_STEP_SECONDS
    if movement.seconds > max_seconds:
        return False
    if not capacity:
        return True
    flowed = movement.net_percent(capacity)
    tolerance = CORRECTION_SOC_CHANGE + CORRECTION_FLOW_SHARE * abs(flowed)
    return abs(movement.soc_change - flowed) <= tolerance


def _rounded(stretch: Stretch) -> Stretch:
    """Return a stretch with few digits, to keep the store small."""
    return Stretch(*(round(number, STORED_DIGITS) for number in stretch))
