"""Judges whether a generator works, only on what was measured after its start.

A generator that works adds a step to the battery's flow. The battery need not charge:
the loads may be larger than the charger. One that dies takes that step away again.
"""

from collections import deque
from math import inf

from ....model.debounce import Debounce
from ..snapshot import Flow, Snapshot
from .memory import BatteryMemory

WARM_UP_SECONDS = 30.0
"""A flow that is measured sooner after the start proves nothing. A judgement: an
engine needs about that long to start and take its load."""

MIN_TIMEOUT_SECONDS = 90.0
"""A flow that is measured sooner shows no failure, however short the timeout. A
judgement: the warm-up, and a minute for the charger to connect and ramp up."""

RAMP_SECONDS = 300.0
"""For this long after the start, a further rise is still the charger's. A judgement:
longer than a charger's soft start."""

MIN_STEP_RATIO = 0.1
"""A smaller change, as a share of the flow, is no step. A judgement: a steady load
varies by less."""

LOST_STEP_SECONDS = 300.0
"""How long the step must be gone before the engine counts as dead. A judgement: longer
than a kettle or a microwave runs."""

FALL_SECONDS = 60.0
"""A fall of the flow within this time is one fall. A judgement: a monitor that averages
spreads it over several reports."""

SAME_STEP_RATIO = 0.15
"""A fall that is within this share of the step is that step. A judgement: a charger's
current varies a little with the voltage."""

ABOVE_BEFORE_RATIO = 0.25
"""A flow up to this share of the step above the one before the start is back there. A
judgement: small loads come and go."""

BELOW_BEFORE_RATIO = 0.5
"""The same below it. Lower still is a large load. A judgement: the wider margin, since
a needless retry costs less than a dead engine."""

TAPER_SOC_PERCENT = 80.0
"""From here a charger may let the battery idle. A judgement: absorption begins."""

MIN_SOC_RISE_PERCENT = 1.0
"""The rise that shows that something charges the battery. A judgement: the smallest
step of a source that reports whole numbers."""

SOC_RISE_SECONDS = 1800.0
"""How long that rise may take, where there is no flow to go by. A judgement: it allows
for a charger that adds only 2 % an hour."""

TIMEOUT_SLACK_SECONDS = 1.0
"""A judgement: so that a report which is due just at the timeout counts."""


class StartCheck:
    """The check of one run. Its verdict is whether it works, or None until known."""

    def __init__(
        self, began_at: float, timeout_seconds: float, battery: BatteryMemory
    ) -> None:
        """Check the run that began at this time (s). The step goes into `battery`."""
        self._began_at = began_at
        self._timeout_seconds = timeout_seconds
        self._battery = battery
        self._not_running = Debounce()
        self._lowest_soc = inf
        self._step_lost = Debounce()
        self._recent_flows: deque[Flow] = deque()
        self._fell_to: float | None = None

    def by_sensor(self, running: bool, now: float) -> bool | None:
        """Return the verdict of a running sensor."""
        not_running_seconds = self._not_running.seconds(not running, now)
        if not_running_seconds >= self._timeout_seconds - TIMEOUT_SLACK_SECONDS:
            return False
        # An engine without fuel may still fire for a moment.
        if running and now - self._began_at >= self._timeout_seconds:
            return True
        return None

    def by_battery(self, snapshot: Snapshot) -> bool | None:
        """Return the verdict of the flow or, without one, of the state of charge."""
        if snapshot.soc is not None:
            self._lowest_soc = min(self._lowest_soc, snapshot.soc)
        if snapshot.flow is not None:
            return self._by_flow(snapshot.flow)
        return self._by_soc(snapshot)

    def _by_flow(self, flow: Flow) -> bool | None:
        seconds_after_start = flow.measured_at - self._began_at
        if seconds_after_start < WARM_UP_SECONDS:
            return None
        if step := self._step_of(flow):
            self._record_step(step, flow, seconds_after_start)
            return True
        timeout_seconds = max(self._timeout_seconds, MIN_TIMEOUT_SECONDS)
        if seconds_after_start >= timeout_seconds - TIMEOUT_SLACK_SECONDS:
            return False
        return None

    def _step_of(self, flow: Flow) -> float | None:
        """Return what the generator seems to add to the flow, or None for nothing."""
        before = self._battery.flow_before
        if before is not None and flow.unit == self._battery.flow_unit:
            rise = flow.value - before
            if rise >= max(flow.min_step, MIN_STEP_RATIO * abs(before)):
                return rise
        # A load may have come on with it, or it may have taken over from the sun.
        return flow.value if flow.is_charging else None

    def _record_step(self, step: float, flow: Flow, seconds_after_start: float) -> None:
        """Store the first step, and follow it while the charger ramps up."""
        battery = self._battery
        if flow.unit != battery.flow_unit:
            battery.flow_unit = flow.unit
            battery.flow_before = None
            battery.flow_step = None
        known = battery.flow_step
        is_ramping = seconds_after_start <= RAMP_SECONDS
        # Only by a clear margin, since each change is written to disk.
        if known is None or (is_ramping and step > known * (1 + MIN_STEP_RATIO)):
            battery.flow_step = step

    def _by_soc(self, snapshot: Snapshot) -> bool | None:
        if snapshot.soc is None:
            return None
        if snapshot.soc >= self._lowest_soc + MIN_SOC_RISE_PERCENT:
            return True
        seconds_after_start = snapshot.soc_measured_at - self._began_at
        if seconds_after_start >= max(self._timeout_seconds, SOC_RISE_SECONDS):
            return False
        return None

    def has_died(self, snapshot: Snapshot) -> bool:
        """Return whether the step has been gone for too long. Call it on every step."""
        flow = snapshot.flow
        step = self._battery.flow_step
        if flow is None or step is None or flow.unit != self._battery.flow_unit:
            self._step_lost.reset()
            return False
        self._watch_for_fall(flow, step)
        may_idle = not snapshot.soc_at_most(TAPER_SOC_PERCENT)
        is_unfed = flow.is_discharging or not (flow.is_charging or may_idle)
        is_lost = is_unfed and self._is_without_step(flow, step)
        # A BMS that ends the charge takes the step away too.
        is_lost = is_lost and not snapshot.has_topped_out
        return self._step_lost.seconds(is_lost, flow.measured_at) >= LOST_STEP_SECONDS

    def _is_without_step(self, flow: Flow, step: float) -> bool:
        """Return whether the flow has fallen by the step, or is back where it was."""
        if self._fell_to is not None:
            return True
        # The sun that charged the battery before the start may have set.
        before = min(self._battery.flow_before or 0.0, 0.0)
        lowest = before - BELOW_BEFORE_RATIO * step
        return lowest <= flow.value <= before + ABOVE_BEFORE_RATIO * step

    def _watch_for_fall(self, flow: Flow, step: float) -> None:
        """Note a fall by just the step, which shows also if the loads have changed."""
        tolerance = SAME_STEP_RATIO * step
        recent = self._recent_flows
        is_new = not recent or flow.measured_at > recent[-1].measured_at
        if not is_new:
            return
        while (
            len(recent) > 1 and flow.measured_at - recent[0].measured_at > FALL_SECONDS
        ):
            recent.popleft()
        fall = max((earlier.value for earlier in recent), default=-inf) - flow.value
        recent.append(flow)
        if abs(fall - step) <= tolerance:
            self._fell_to = flow.value
        elif self._fell_to is not None and abs(flow.value - self._fell_to) > tolerance:
            self._fell_to = None
