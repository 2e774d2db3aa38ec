"""Remembers that a starter battery is of 24 V, since a flat one looks like 12 V."""

from typing import Any, override

from ...model.debounce import Debounce
from ..part import DeviceContext, Part

DOUBLE_ABOVE, SURE_SECONDS = 17.0, 60.0


class StarterSystem(Part):
    """Notes `starter_24`."""

    def __init__(self, context: DeviceContext, *, is_24: bool) -> None:
        self._context = context
        self._is_24 = is_24
        self._above = Debounce()

    @override
    def on_tick(self, now: float, wall: float) -> None:
        starter = self._context.observations["starter_voltage"]
        if isinstance(starter.value, float):
            above = starter.value > DOUBLE_ABOVE
            self._is_24 |= self._above.seconds(above, starter.confirmed) >= SURE_SECONDS
            self._context.derived.starter_is_24v = self._is_24 or above

    @override
    def on_battery_replaced(self) -> None:
        self._is_24 = False

    @override
    def dump(self) -> dict[str, Any]:
        return {"starter_24": self._is_24}
