"""Gathers each step's situation, with what only a series of steps can show."""

from ....model.debounce import Debounce
from ....model.durations import HOUR
from ..controller import Controller
from ..owners import battery_of
from ..snapshot import Snapshot, confirmed
from .memory import BatteryMemory, GeneratorMemory
from .situation import (
    COLD_CHARGE,
    Circumstances,
    GeneratorOptions,
    QuietHours,
    Situation,
)

RETRY_SECONDS = HOUR
"""A run that broke off is taken up within this time after the rest, or not at all. A
judgement: later, the owner no longer expects a start above the start level."""

AFTER_STOP_SECONDS = 120.0
"""What changes within this time of a stop is put down to it. A judgement: time for an
engine to cool down and for a sensor to report."""

FALL_RATIO = 0.5
"""A flow that falls by this share of the step at a stop had been fed until then. A
judgement: half way between no fall and the whole step."""


class Assessor:
    """Times the conditions that must last, and keeps the memory of the battery."""

    def __init__(self, options: GeneratorOptions, owner: str) -> None:
        """Assess for the rule with these options and this name."""
        self._options = options
        self._owner = owner
        self._at_start_level = Debounce()
        self._at_stop_level = Debounce()
        self._no_data = Debounce()
        self._charging = Debounce()
        self._topped_out = Debounce()
        self._grid = Debounce()
        self._draining_on_grid = Debounce()
        self._was_on: bool | None = None
        self._flow_while_off: tuple[float, str] | None = None
        self._flow_while_on: float | None = None

    def assess(
        self,
        snapshot: Snapshot,
        circumstances: Circumstances,
        switch: Controller,
        memory: GeneratorMemory,
    ) -> Situation:
        """Return the situation now. Call it once on every step."""
        now = snapshot.now
        battery_memory = memory.battery(battery_of(self._owner))
        self._follow_flow(snapshot, switch, memory, battery_memory)
        _follow_cold(snapshot, battery_memory)
        _follow_grid_sensor(snapshot, switch, memory)
        is_low = snapshot.soc_at_most(self._options.start_level)
        is_charged = snapshot.soc_reaches(self._options.stop_level)
        on_grid = snapshot.grid is True
        is_draining = on_grid and not (snapshot.is_charging or snapshot.is_idle)
        return Situation(
            owner=self._owner,
            options=self._options,
            battery=snapshot,
            circumstances=circumstances,
            switch=switch,
            memory=memory,
            battery_memory=battery_memory,
            quiet_hours=QuietHours.at(circumstances.time_of_day, self._options),
            start_level_confirmed=confirmed(self._at_start_level, is_low, snapshot),
            stop_level_confirmed=confirmed(self._at_stop_level, is_charged, snapshot),
            no_data_seconds=self._no_data.seconds(snapshot.soc is None, now),
            charging_seconds=self._charging.seconds(snapshot.is_charging, now),
            topped_out_seconds=self._topped_out.seconds(snapshot.has_topped_out, now),
            grid_seconds=self._grid.seconds(on_grid, now),
            draining_on_grid_seconds=self._draining_on_grid.seconds(is_draining, now),
            is_retry_due=self._is_retry_due(switch, memory, now),
            was_stopped_in_error=self._was_stopped_in_error(
                snapshot, switch, memory, battery_memory
            ),
        )

    def _follow_flow(
        self,
        snapshot: Snapshot,
        switch: Controller,
        memory: GeneratorMemory,
        battery: BatteryMemory,
    ) -> None:
        """Keep the last flow from before a run, and the last from before its end."""
        flow = snapshot.flow
        is_on = bool(switch.memory.position)
        is_new_run = is_on and switch.memory.began != memory.began
        if is_new_run:
            for other in memory.batteries.values():
                other.flow_before = None
                other.flow_step = None
        has_come_on = is_on and self._was_on is False and battery.flow_step is None
        if has_come_on and self._flow_while_off:
            battery.flow_before, battery.flow_unit = self._flow_while_off
        self._was_on = is_on
        # A switch that reports late may have started the engine already.
        is_surely_off = not is_on and True not in switch.memory.pending
        if is_surely_off:
            self._flow_while_off = (flow.value, flow.unit) if flow else None
        elif is_on and not memory.stopping:
            self._flow_while_on = flow.value if flow else None

    def _is_retry_due(
        self, switch: Controller, memory: GeneratorMemory, now: float
    ) -> bool:
        """Return whether the engine has lately died in a run of this rule."""
        if memory.by_hand or not memory.charged or memory.failures != 1:
            return False
        problems = memory.problems.get(self._owner, ())
        has_died = any(problem.key in ("died", "not_running") for problem in problems)
        is_late = switch.has_rested(self._options.rest_seconds + RETRY_SECONDS, now)
        return has_died and not is_late

    def _was_stopped_in_error(
        self,
        snapshot: Snapshot,
        switch: Controller,
        memory: GeneratorMemory,
        battery: BatteryMemory,
    ) -> bool:
        """Return whether stopping an engine that seemed dead made the flow fall.

        It was then running against a load as large as the charger.
        """
        if memory.stopping != "died" or memory.failures != 1:
            return False
        flow = snapshot.flow
        if flow is None or self._flow_while_on is None or battery.flow_step is None:
            return False
        has_fallen = self._flow_while_on - flow.value >= FALL_RATIO * battery.flow_step
        return has_fallen and switch.has_rested(AFTER_STOP_SECONDS, snapshot.now)


def _follow_cold(snapshot: Snapshot, battery: BatteryMemory) -> None:
    """Remember a charge in the cold until the battery is seen to be warm enough."""
    if snapshot.is_too_cold is False:
        battery.too_cold = False
    elif snapshot.is_too_cold and COLD_CHARGE in snapshot.charging_alarms:
        battery.too_cold = True


def _follow_grid_sensor(
    snapshot: Snapshot, switch: Controller, memory: GeneratorMemory
) -> None:
    """Learn whether the grid's sensor shows the generator, as an AC input does."""
    if snapshot.grid is not False:
        return
    if not switch.memory.position:
        has_just_stopped = not switch.has_rested(AFTER_STOP_SECONDS, snapshot.now)
        if memory.stopping == "grid" and has_just_stopped:
            memory.feeds_grid_sensor = True
        return
    began_at = switch.memory.began or snapshot.now
    is_settled = snapshot.now - began_at >= AFTER_STOP_SECONDS
    if is_settled and snapshot.is_charging and not memory.stopping:
        memory.feeds_grid_sensor = False
