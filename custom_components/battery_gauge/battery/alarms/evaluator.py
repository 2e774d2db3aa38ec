"""Decides one alarm from its value and its limit, with hysteresis and delays."""

from math import inf

from ...model.debounce import Debounce
from ...model.durations import MINUTE
from ...model.health import Health
from ..part import DeviceContext
from .description import LimitCheck, ThresholdFn
from .warnings import LimitViolation, Warnings

FLAPPING_SECONDS = 20 * MINUTE
"""An alarm that returns within this time then needs this long to clear.

A judgement: longer than the cycle of a fridge or a thermostat.
"""
GAP_REPORTS = 2
"""A pause of this many usual intervals is a gap. A judgement: one report was missed."""
_ROUNDING = 1e-9
"""A value that differs from its threshold by less than this is on it, not beyond it."""
_TICK_JITTER_SECONDS = 0.05
"""Allowed for ticks that come a little early, so that a delay needs no extra tick."""

NO_SAFE_RANGE = (inf, -inf)
"""A range that holds no value."""


class LimitEvaluator:
    """Raises or clears one alarm, once the evidence for that has lasted."""

    def __init__(
        self, name: str, check: LimitCheck, battery: DeviceContext, warnings: Warnings
    ) -> None:
        """Start without a limit. Call `set_limit` before `evaluate`."""
        self.name = name
        self.check = check
        self.key = check.keys[0] if check.keys else ""
        """The quantity that is compared with the limit; empty if it is no quantity."""
        self.safe_range = NO_SAFE_RANGE
        """A value in this range changes nothing, so it need not be evaluated."""
        self._battery = battery
        self._warnings = warnings
        self._contradiction = Debounce()
        self._past_tolerance = Debounce()
        self._past_critical = Debounce()
        self._is_tolerated = False
        self._is_mild = False
        self._limit = 0.0
        self._cleared_at = -inf
        self._clear_seconds = check.clear_seconds

    def set_limit(self, limit: float) -> None:
        """Use this limit from now on. A different one forgets any flapping."""
        if limit != self._limit or not limit:
            self._cleared_at = -inf
            self._clear_seconds = self.check.clear_seconds
        self._limit = limit
        self.safe_range = NO_SAFE_RANGE

    def evaluate(self, observed_at: float) -> None:
        """Take the present value as evidence from this monotonic time."""
        check = self.check
        battery = self._battery
        is_on = bool(self._warnings.judged[self.name])
        self._warnings.clearing.discard(self.name)
        if check.value_fn:
            value = check.value_fn(battery, is_on)
        else:
            value = battery.observations.number(self.key)
        if value is None:
            return
        applies = check.applies_fn(battery, is_on)
        if applies is None or (is_on and self._lacks_sensor()):
            return

        threshold = check.threshold_fn(battery, self._limit)
        is_upper = check.is_upper_fn(battery)
        excess = value - threshold if is_upper else threshold - value
        is_beyond = applies and excess > _ROUNDING
        self._record(value, threshold, is_beyond=is_beyond, is_on=is_on)
        self._follow_degree(value, threshold, observed_at, is_beyond=is_beyond)
        if is_on:
            is_back = excess <= _ROUNDING - self._hysteresis(threshold)
            contradicts_state = is_back or not applies
        else:
            contradicts_state = is_beyond
        self._debounce(contradicts_state, is_on, value, threshold, observed_at)
        if is_on and contradicts_state and self._warnings.judged[self.name]:
            self._warnings.clearing.add(self.name)

        if is_on or contradicts_state:
            self.safe_range = NO_SAFE_RANGE
        elif is_upper:
            self.safe_range = (-inf, threshold)
        else:
            # A load lowers the threshold only for as long as it lasts.
            floor = max(threshold, self._limit)
            self.safe_range = (floor, inf)

    def _follow_degree(
        self, value: float, threshold: float, observed_at: float, *, is_beyond: bool
    ) -> None:
        """Time how long the value is past its tolerance, and how long critical."""
        check = self.check
        sign = 1 if check.is_upper_fn(self._battery) else -1

        def has_stayed_past(timer: Debounce, edge_fn: ThresholdFn) -> bool:
            is_past = is_beyond
            if is_past:
                is_past = sign * (value - edge_fn(self._battery, threshold)) > _ROUNDING
            seconds = timer.seconds(is_past, observed_at, self._gap_seconds())
            return seconds > check.raise_seconds - _TICK_JITTER_SECONDS

        if check.tolerance:
            edge_fn = check.tolerance.edge_fn
            self._is_tolerated = not has_stayed_past(self._past_tolerance, edge_fn)
        if check.critical_fn:
            self._is_mild = not has_stayed_past(self._past_critical, check.critical_fn)
            if not self._is_mild:
                self._warnings.escalate(self.name)

    def _gap_seconds(self) -> float:
        """Return the pause between two observations that is a gap."""
        battery = self._battery
        pace = battery.observations[self.key].pace
        return max(battery.profile.timeout_seconds, GAP_REPORTS * pace)

    def _raise_seconds(self) -> float:
        """Return how long the value must stay beyond the threshold, as far as it is."""
        if self.check.is_immediate_fn(self._battery):
            return 0.0
        tolerance = self.check.tolerance
        if tolerance and self._is_tolerated:
            return tolerance.seconds
        return self.check.raise_seconds

    def _lacks_sensor(self) -> bool:
        """Return whether a sensor is faulty, so that the rest must clear nothing."""
        battery = self._battery
        if self.key == "state_of_charge" and battery.soc_is_estimate:
            return False
        health = battery.source_health
        return any(
            health.get(sensor, Health.LIVE) is not Health.LIVE
            for sensor in self.check.sensors
        )

    def _record(
        self, value: float, threshold: float, *, is_beyond: bool, is_on: bool
    ) -> None:
        """Keep the value that is beyond the limit, and which limit was crossed."""
        warnings = self._warnings
        unit = self.check.unit
        if is_beyond and unit:
            warnings.violations[self.name] = LimitViolation(value, threshold, unit)
        is_clearing = is_on and not is_beyond
        if not is_clearing or self.name not in warnings.limits:
            warnings.limits[self.name] = self._limit

    def _hysteresis(self, threshold: float) -> float:
        """Return the hysteresis, or zero if the limit has moved since the alarm."""
        if self._warnings.limits[self.name] != self._limit:
            return 0.0
        return self.check.hysteresis_fn(self._battery, threshold)

    def _debounce(
        self,
        contradicts_state: bool,
        is_on: bool,
        value: float,
        threshold: float,
        observed_at: float,
    ) -> None:
        """Change the state once it has been contradicted for long enough."""
        seconds = self._contradiction.seconds(
            contradicts_state, observed_at, self._gap_seconds()
        )
        needed_seconds = self._clear_seconds if is_on else self._raise_seconds()
        if seconds > needed_seconds - _TICK_JITTER_SECONDS:
            self._contradiction.reset()
            if is_on:
                self._before_clearing(observed_at)
            else:
                self._before_raising(value, observed_at)
            self._decide(not is_on, value, threshold)
        elif self._warnings.judged[self.name] is None:
            self._decide(False, value, threshold)

    def _before_raising(self, value: float, observed_at: float) -> None:
        """Set the alarm's text, and slow its clearing if it is flapping."""
        check = self.check
        if check.text_fn:
            self._warnings.explain({self.name: check.text_fn(self._battery, value)})
        if check.backs_off and observed_at - self._cleared_at < FLAPPING_SECONDS:
            self._clear_seconds = max(check.clear_seconds, FLAPPING_SECONDS)

    def _before_clearing(self, observed_at: float) -> None:
        """Remove the alarm's text, and start to watch for flapping."""
        if self.check.text_fn:
            self._warnings.explain({self.name: ""})
        self._cleared_at = observed_at
        self._clear_seconds = self.check.clear_seconds

    def _decide(self, is_on: bool, value: float, threshold: float) -> None:
        unit = self.check.unit
        evidence = f"{round(value, 3)} {unit} against {threshold:g} {unit}"
        self._warnings.decide(self.name, is_on, evidence, is_mild=self._is_mild)
