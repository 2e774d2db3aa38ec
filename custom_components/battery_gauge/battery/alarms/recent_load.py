"""Remembers a heavy load for as long as the voltage still shows it."""

from math import exp, inf
from typing import override

from ...model.durations import MINUTE
from ..part import DeviceContext, Part

RECOVERY_SECONDS = MINUTE
"""The time constant with which a voltage recovers from a load. A judgement."""
MAX_RECOVERY_SECONDS = 5 * MINUTE
"""The most that a slow voltage sensor lengthens it to. A judgement: a slow poll."""
ASSUMED_CAPACITY_AH = 200.0
"""For a battery of unknown size. A judgement: usual behind an inverter."""


class RecentLoad(Part):
    """Sets `derived.recent_load_c_rate`."""

    def __init__(self, context: DeviceContext) -> None:
        """Start with no load."""
        self._context = context
        self._updated_at = -inf

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Follow a rising load at once, and a falling one as the voltage does."""
        context = self._context
        pace = context.observations["voltage"].pace
        time_constant = min(max(RECOVERY_SECONDS, pace), MAX_RECOVERY_SECONDS)
        decay = exp((self._updated_at - now) / time_constant)
        self._updated_at = now
        remaining = context.derived.recent_load_c_rate * decay
        context.derived.recent_load_c_rate = max(remaining, -self._c_rate())

    def _c_rate(self) -> float:
        """Return the present C-rate, positive while charging. Zero if unknown."""
        c_rate = self._context.c_rate
        if c_rate is not None:
            return c_rate
        amps = self._context.observations.number("current") or 0.0
        return amps / ASSUMED_CAPACITY_AH
