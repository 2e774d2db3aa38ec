"""Limits the state writes of the charging sources and of consumption.

Five more powers would write more rows than the battery itself. So they share a budget,
which grows with each change of the battery's own values. Whatever makes a source change
usually moves the battery too, so the budget is there when it is needed.
"""

from collections.abc import Mapping
from math import inf
from typing import override

from ...model.quantities import Quantity, Value
from .state_filter import StateFilter

MAX_WRITES = 20.0
"""The most writes that are saved up. A judgement: four rounds of all five powers."""
WRITES_PER_OWN_CHANGE = 0.6
"""A judgement: under one, which leaves room for the rows of the energy totals."""
SECONDS_PER_FREE_WRITE = 120.0
"""A judgement: beside a full battery, whose values stand still, they must move too."""
RESERVED_FOR_STEPS = 10.0
"""Writes that a small change may not use. A judgement: two rounds."""
RESERVED_FOR_OTHERS = 5.0
"""Writes that a power leaves to the others just after its own. One round."""
FAIR_SECONDS = 60.0
"""The time after which it leaves them none. A judgement: the default interval."""
MAX_DELAY_SECONDS = 300.0
"""A small change counts as a step after this. The recorder's period of statistics."""

_OWN_KEYS = ("voltage", "current", "power", "state_of_charge")


class WriteBudget:
    """The writes that one battery's rationed quantities have left."""

    def __init__(self, filters: Mapping[str, StateFilter]) -> None:
        """Start full. `filters` are all of the battery's, by key."""
        self._filters = filters
        self._own_values: dict[str, Value] = {}
        self._writes = MAX_WRITES
        self._earned_at = -inf

    def earn(self, now: float) -> None:
        """Add what the time and the battery's own changes have earned."""
        earned = (now - self._earned_at) / SECONDS_PER_FREE_WRITE
        self._earned_at = now
        for key in _OWN_KEYS:
            state_filter = self._filters.get(key)
            if state_filter and state_filter.shown != self._own_values.get(key):
                self._own_values[key] = state_filter.shown
                earned += WRITES_PER_OWN_CHANGE
        self._writes = min(self._writes + earned, MAX_WRITES)

    def spend(self, reserved: float) -> bool:
        """Use one write and return True, unless fewer than `reserved` would be left."""
        if self._writes < 1 + reserved:
            return False
        self._writes -= 1
        return True


class RationedFilter(StateFilter):
    """Shows a step or a mean when the budget allows. It gets one sample a tick."""

    __slots__ = ("_budget",)

    def __init__(
        self, quantity: Quantity, interval: float, budget: WriteBudget
    ) -> None:
        """Start without a value. `interval` is the seconds between means."""
        super().__init__(quantity, interval)
        self._budget = budget

    @override
    def add(self, value: Value, now: float, is_mean: bool = False) -> bool:
        """Take a sample, and return whether `shown` or `live` changed."""
        self._budget.earn(now)
        previous = self.latest
        shown = self.shown
        seconds = now - self.sampled_at
        self.latest = value
        self.sampled_at = now
        if not self.live:
            self._start(value, now)
            return True
        if not isinstance(value, float) or not isinstance(shown, float):
            # That a value is lost, or is back, never waits.
            return self._show(value, now, 0.0)
        if isinstance(previous, float):
            self._window_error += (previous - shown) * seconds
        return self._show_if_affordable(value, shown, now)

    def _show_if_affordable(self, value: float, shown: float, now: float) -> bool:
        """Show a step, or a mean that is due, if there is a write left for it."""
        waited_seconds = now - self._window_start
        has_stopped = value == 0 and shown != 0
        if has_stopped or self._is_step(value, shown):
            reserved = RESERVED_FOR_OTHERS * max(1 - waited_seconds / FAIR_SECONDS, 0)
            return self._budget.spend(reserved) and self._show(value, now, 0.0)
        if waited_seconds <= self._interval:
            return False
        mean = shown + self._window_error / waited_seconds
        quantity = self._quantity
        deadband = max(quantity.deadband, quantity.deadband_ratio * abs(shown))
        if min(abs(mean - shown), abs(value - shown)) < deadband:
            # Nothing is owed, so the next mean need not reach back this far.
            return self._show(shown, now, 0.0)
        reserved = RESERVED_FOR_STEPS if waited_seconds < MAX_DELAY_SECONDS else 0.0
        return self._budget.spend(reserved) and self._show(mean, now, 0.0)
