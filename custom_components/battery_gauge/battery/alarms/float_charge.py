"""Notices that a mains charger holds a battery up, so that its loss can be told."""

from collections import deque
from collections.abc import Sequence
from math import inf
from typing import Any, override

from ...model.debounce import Debounce
from ..part import DeviceContext, Part
from .table import limit_of
from .warnings import Warnings

FLOAT_HOURS = 20
"""No sun holds the voltage up for this long."""
FLOAT_BREAK_SECONDS = 900.0
STEADY_HOURS, SINKING_SHARE = 10, 0.0012
"""A battery that was merely charged sinks by more than this share in so many hours."""
FALLEN_POINTS = 2.0


def is_steady(hourly_volts: Sequence[float]) -> bool:
    """Tell a charger's float from a voltage that is still settling after a charge."""
    hours = list(hourly_volts)[-STEADY_HOURS - 1 :]
    return len(hours) > STEADY_HOURS and 1 - hours[-1] / hours[0] < SINKING_SHARE


class FloatCharge(Part):
    """Notes `off_its_float`: a charger held it up, and now it gives.

    With only a voltage to go by, it is taken to give.
    """

    def __init__(
        self, context: DeviceContext, warnings: Warnings, *, floating: bool
    ) -> None:
        self._context = context
        self._warnings = warnings
        self._floating = floating
        self.held_volts = 0.0
        """The lowest of the last FLOAT_HOURS, by the statistics. It is used once."""
        self._held_up, self._last_up = Debounce(), -inf
        self._hourly: deque[float] = deque(maxlen=STEADY_HOURS + 1)
        self._hours = -1
        self._highest_charge, self._gives = 0.0, False

    @override
    def on_settings(self) -> None:
        self._limit = limit_of("charger_lost", self._context)

    @override
    def on_tick(self, now: float, wall: float) -> None:
        context, limit = self._context, self._limit
        voltage = context.observations["voltage"]
        if limit is None or not isinstance(voltage.value, float):
            return
        floating = self._floating or self.held_volts >= limit
        self.held_volts = 0.0
        if voltage.value >= limit:
            floating |= self._has_floated(voltage.value, voltage.confirmed, now)
            self._highest_charge, self._gives = 0.0, False
        self._follow_discharge()
        floating &= not self._warnings.judged.get("charger_lost")
        if floating != self._floating:
            self._floating = floating
            context.outputs.save()
        context.derived.left_float = floating and self._gives

    def _has_floated(self, volts: float, observed: float, now: float) -> bool:
        if now - self._last_up > FLOAT_BREAK_SECONDS:
            self._held_up.reset()
        self._last_up = now
        if (hours := int(self._held_up.seconds(True, observed) // 3600)) != self._hours:
            self._hours = hours
            self._hourly.append(volts)
        return hours >= FLOAT_HOURS and is_steady(self._hourly)

    def _follow_discharge(self) -> None:
        context = self._context
        status, has = context.observations["status"].value, context.capabilities
        charge = context.trusted_soc if has.own_soc else None
        self._highest_charge = max(self._highest_charge, charge or 0.0)
        fell = charge is not None and self._highest_charge - charge >= FALLEN_POINTS
        blind = charge is None and status is None
        self._gives |= status == "discharging" or fell or blind

    @override
    def dump(self) -> dict[str, Any]:
        return {"floating": self._floating}
