"""Remembers that a starter battery is a 24 V one, since a flat one looks like 12 V."""

from typing import Any, override

from ...model.debounce import Debounce
from ..part import DeviceContext, Part

MIN_24V_SYSTEM_VOLTS = 17.0
"""A judgement: above any charger of a 12 V battery, and below a flat 24 V one."""
CONFIRM_SECONDS = 60.0
"""How long that must last to be remembered. A judgement: longer than any spike."""


class StarterSystem(Part):
    """Sets `derived.starter_is_24v`."""

    def __init__(self, context: DeviceContext, *, is_24v: bool) -> None:
        """Start from what the last run stored."""
        self._context = context
        self._is_24v = is_24v
        self._above = Debounce()

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Follow the starter battery's voltage."""
        starter = self._context.observations["starter_voltage"]
        if not isinstance(starter.value, float):
            return
        is_above = starter.value > MIN_24V_SYSTEM_VOLTS
        if self._above.seconds(is_above, starter.confirmed) >= CONFIRM_SECONDS:
            self._is_24v = True
        self._context.derived.starter_is_24v = self._is_24v or is_above

    @override
    def on_battery_replaced(self) -> None:
        """Forget the system voltage."""
        self._is_24v = False

    @override
    def dump(self) -> dict[str, Any]:
        """Return whether the starter battery is known to be a 24 V one."""
        return {"starter_24": self._is_24v}
