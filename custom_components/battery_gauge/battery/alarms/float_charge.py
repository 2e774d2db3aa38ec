"""Notices that a mains charger holds a battery up, so that its loss can be told."""

from math import inf
from typing import Any, override

from ...model.debounce import Debounce
from ..part import Context, Part
from ..warnings import Warnings
from .table import limit_of

FLOAT_HOURS = 20
"""No sun holds the voltage up for this long."""
FLOAT_BREAK_SECONDS = 900.0


class FloatCharge(Part):
    """Notes `floating`."""

    def __init__(self, context: Context, warnings: Warnings, *, floating: bool) -> None:
        self._context = context
        self._warnings = warnings
        self._floating = floating
        self.held_volts = 0.0
        """The lowest of the last FLOAT_HOURS, by the statistics. It is used once."""
        self._held_up, self._last_up = Debounce(), -inf

    @override
    def on_settings(self) -> None:
        self._limit = limit_of("charger_lost", self._context)

    @override
    def on_tick(self, now: float, wall: float) -> None:
        voltage, limit = self._context.observations["voltage"], self._limit
        if limit is None or not isinstance(voltage.value, float):
            return
        floating = self._floating or self.held_volts >= limit
        self.held_volts = 0.0
        if voltage.value >= limit:
            if now - self._last_up > FLOAT_BREAK_SECONDS:
                self._held_up.reset()
            self._last_up = now
            seconds = self._held_up.seconds(True, voltage.confirmed)
            floating |= seconds >= 3600 * FLOAT_HOURS
        floating &= not self._warnings.judged.get("charger_lost")
        if floating != self._floating:
            self._floating = floating
            self._context.outputs.save()
        self._context.note("floating", floating, now)

    @override
    def dump(self) -> dict[str, Any]:
        return {"floating": self._floating}
