"""Works out a battery's operating range from all that is stated or observed."""

from dataclasses import dataclass, replace
from typing import Any, override

from ...model.description import Known, Source, value_of
from ...model.durations import DAY, HOUR
from ...model.electrical import FULL
from ...model.hourly_history import KEPT_HOURS, HourlyHistory
from ...model.operating_range import (
    FULL_MARGIN_SOC,
    NO_CEILING,
    NO_FLOOR,
    NO_HALTS,
    Halts,
    OperatingRange,
)
from ..part import DeviceContext, Part
from .cells import mean_cell_volts
from .charge_end import NEARLY_100_SOC, ChargeEnd, ChargeEndDetector, ChargeSample
from .halts import find_halts

CHARGE_END_VALID_SECONDS = 30 * DAY
"""After this, any end of charge replaces the stored one, and a low one is dropped.

A generator stops at the stored end, and so would never show that the battery takes
more by now. A judgement.
"""


@dataclass(frozen=True, kw_only=True)
class LimitsState:
    """What is stored."""

    top: float | None = None
    """The state of charge (%) at which a complete charge has lately ended."""
    top_at: float = 0.0
    """When, in seconds since the epoch."""


def resolve_operating_range(
    halts: Halts,
    *,
    reserve: Known[float] | None = None,
    charge_limit: Known[float] | None = None,
    charge_end_soc: float | None = None,
) -> OperatingRange:
    """Combine the evidence. What is stated comes first, then what was measured."""
    floor = NO_FLOOR
    if reserve is not None:
        floor = reserve
    elif halts.floor is not None:
        floor = Known(halts.floor, Source.MEASUREMENT)
    ceiling = _resolve_ceiling(halts, charge_limit, charge_end_soc)
    return OperatingRange(floor=floor, ceiling=ceiling, halts=halts)


def _resolve_ceiling(
    halts: Halts, charge_limit: Known[float] | None, charge_end_soc: float | None
) -> Known[float]:
    if charge_limit and charge_limit.value < FULL:
        return charge_limit
    measured = []
    # Even under a stated limit of 100 %, a BMS may stop at 98 %.
    if charge_end_soc and charge_end_soc < FULL:
        measured.append(charge_end_soc)
    # A stated limit of 100 % overrules the history, which may be of an earlier limit.
    if halts.ceiling and halts.ceiling_is_confirmed and not charge_limit:
        measured.append(halts.ceiling)
    if measured:
        return Known(min(measured), Source.MEASUREMENT)
    if charge_limit:
        return charge_limit
    return Known(halts.ceiling, Source.GUESS) if halts.ceiling else NO_CEILING


class OperatingRangeTracker(Part):
    """Keeps `context.operating_range` up to date. Nothing else writes it."""

    def __init__(self, context: DeviceContext, stored: LimitsState) -> None:
        """Start from the stored end of charge, and with no history."""
        self._context = context
        self._state = stored
        self._halts = NO_HALTS
        self._halts_inputs: object = None
        self._detector = ChargeEndDetector()

    def learn_from_history(self, history: HourlyHistory, wall: float) -> None:
        """Look for the battery's halts again, if the history has changed."""
        hour = int(wall // HOUR)
        capacity = self._context.usable_capacity("power")
        inputs = (history.revision, hour, capacity)
        if inputs == self._halts_inputs:
            return
        self._halts_inputs = inputs
        self._halts = find_halts(history.hours_in_use(before=hour), capacity)
        if not self._history_can_confirm(wall):
            self._halts = self._halts._replace(ceiling_is_confirmed=False)
        self._resolve()

    @override
    def on_settings(self) -> None:
        """Follow the stated reserve and charge limit."""
        self._resolve()

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Watch where a charge ends."""
        soc = self._context.trusted_soc
        if soc is None or not self._context.capabilities.own_soc:
            return
        ending = self._detector.add(self._sample(soc, now))
        self._update_charge_end(soc, ending, wall)

    @override
    def on_connection(self, connected: bool) -> None:
        """Forget the charge in progress, since a gap hides how it ended."""
        if not connected:
            self._detector = ChargeEndDetector()

    @override
    def on_battery_replaced(self) -> None:
        """Forget where the old battery was full."""
        self._state = LimitsState()
        self._halts = self._halts._replace(ceiling_is_confirmed=False)

    @override
    def dump(self) -> dict[str, Any]:
        """Return the end of charge. The halts follow from the hourly history."""
        return {"limits": self._state}

    def _history_can_confirm(self, wall: float) -> bool:
        """Return whether a halt in the history can show that this battery was full."""
        context = self._context
        if context.replaced_at and wall - context.replaced_at < KEPT_HOURS * HOUR:
            return False
        # Our own estimate reads 100 % when full, and only a flow shows a true rest.
        return context.capabilities.own_soc and context.capabilities.watts

    def _sample(self, soc: float, now: float) -> ChargeSample:
        context = self._context
        return ChargeSample(
            now=now,
            soc=soc,
            c_rate=context.c_rate,
            chemistry=value_of(context.description.chemistry),
            cell_volts=mean_cell_volts(context),
            engine_runs=context.derived.engine_runs,
        )

    def _update_charge_end(
        self, soc: float, ending: ChargeEnd | None, wall: float
    ) -> None:
        """Record a new end of charge, or forget one that is passed or too old."""
        state = self._state
        age_seconds = abs(wall - state.top_at)
        valid_top = state.top if age_seconds < CHARGE_END_VALID_SECONDS else None
        is_near_top = soc >= (valid_top or 0) - FULL_MARGIN_SOC
        ended_at_top = ending is ChargeEnd.CLEAR or (ending is not None and is_near_top)
        if soc >= FULL or ended_at_top:
            # Small changes and the time are stored only daily, to spare the disk.
            has_moved = valid_top is None or abs(soc - valid_top) >= FULL_MARGIN_SOC
            if has_moved or age_seconds > DAY:
                self._state = LimitsState(top=soc, top_at=float(round(wall)))
                self._resolve()
        elif state.top:
            has_expired = valid_top is None and state.top < NEARLY_100_SOC
            if has_expired or soc > state.top + FULL_MARGIN_SOC:
                self._state = replace(state, top=None)
                self._resolve()

    def _resolve(self) -> None:
        context = self._context
        # An entity that reads 0 % is not set, since no charger stops there.
        charge_limit = context.surroundings.charge_limit or None
        context.operating_range = resolve_operating_range(
            self._halts,
            reserve=_stated(context.surroundings.reserve, context.settings.reserve),
            charge_limit=_stated(charge_limit, context.settings.charge_limit),
            charge_end_soc=self._state.top,
        )


def _stated(in_force: float | None, option: float | None) -> Known[float] | None:
    """Return a limit with its source: the user's option, or else a device's entity."""
    if in_force is None:
        return None
    return Known(in_force, Source.USER if in_force == option else Source.DEVICE)
