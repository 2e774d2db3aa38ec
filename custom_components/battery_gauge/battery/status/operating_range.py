"""Where a battery stops: what full means for this one."""

from dataclasses import dataclass, replace
from typing import Any, override

from ...model.debounce import Debounce
from ...model.electrical import FULL
from ..part import DeviceContext, Part

TOPS_OUT_FROM = 97.5
MARGIN = 100 - FULL
IDLE_SECONDS, STANDING_SECONDS = 30.0, 1200.0
"""It has topped out once it takes no more, or with no flow to go by, has long stood."""
TAIL_C_RATE = 0.01
REMEMBERED_SECONDS = 30 * 86400.0


@dataclass(frozen=True, kw_only=True)
class LimitsState:
    """What is stored."""

    top: float | None = None
    """The highest charge at which it has come to a stop."""
    top_at: float = 0.0


class OperatingRangeTracker(Part):
    """Many a BMS never says more than 98 or 99 %."""

    def __init__(self, context: DeviceContext, stored: LimitsState) -> None:
        self._context = context
        self._state = stored
        self._charge: float | None = None
        self._rose = False
        self._stopped = Debounce()

    @override
    def on_settings(self) -> None:
        stated = self._context.surroundings.charge_limit
        top = stated if stated and stated < FULL else self._state.top
        self._context.full_soc = top - MARGIN if top and top < FULL else FULL

    @override
    def on_tick(self, now: float, wall: float) -> None:
        context, state = self._context, self._state
        if (charge := context.trusted_soc) is None or not context.capabilities.own_soc:
            return
        if charge != self._charge:
            self._rose = self._charge is not None and charge > self._charge
            self._charge = charge
            self._stopped.reset()
        if charge < TOPS_OUT_FROM:
            return
        rate = context.c_rate
        stopped = self._rose and (rate is None or abs(rate) < TAIL_C_RATE)
        seconds = self._stopped.seconds(stopped, now)
        stopped = seconds >= (STANDING_SECONDS if rate is None else IDLE_SECONDS)
        age = abs(wall - state.top_at)
        top = state.top if age < REMEMBERED_SECONDS else None
        reached = charge >= FULL or (stopped and charge >= (top or 0) - MARGIN)
        if reached and (charge != top or age > 86400):
            self._state = replace(state, top=charge, top_at=float(round(wall)))
        elif state.top and charge > state.top + MARGIN:
            self._state = replace(state, top=None)
        self.on_settings()

    @override
    def on_battery_replaced(self) -> None:
        self._state = LimitsState()

    @override
    def dump(self) -> dict[str, Any]:
        return {"limits": self._state}
