"""The part that checks every limit in the table of alarms, each on its schedule."""

from typing import override

from ...model.reading import Reading
from ..coalescer import Bands
from ..part import DeviceContext, Part
from .description import LimitCheck, Schedule
from .evaluator import NO_SAFE_RANGE, LimitEvaluator
from .table import ALARMS
from .warnings import Warnings


class AlarmMonitor(Part):
    """Keeps an evaluator for each alarm that has a limit, and runs it."""

    def __init__(self, context: DeviceContext, warnings: Warnings) -> None:
        """Add the alarms that the source is sure to have, or had in the last run."""
        self._context = context
        self._warnings = warnings
        self._checks = {
            alarm.name: alarm.check
            for alarm in ALARMS.values()
            if alarm.check and (alarm.is_about_soc or not context.profile.own_alarms)
        }
        self._evaluators: dict[str, LimitEvaluator] = {}
        self._for_each_reading: list[LimitEvaluator] = []
        self._evaluated_at_tick: list[LimitEvaluator] = []
        self._has_firm_reading = False
        self._celsius: float | None = None
        for name, check in self._checks.items():
            if self._exists_from_start(name, check):
                warnings.add(name)

    def _exists_from_start(self, name: str, check: LimitCheck) -> bool:
        if check.has_fn and check.has_fn(self._context.capabilities):
            return True
        if check.schedule is Schedule.EACH_READING:
            return False
        return self._warnings.was_judged(name)

    @override
    def on_settings(self) -> None:
        """Give each alarm the limit that is now in force, or stop checking it."""
        self._show_low_level()
        self._add_alarms_of_surroundings()
        previous = self._evaluators
        self._evaluators = {}
        for name, check in self._checks.items():
            limit = ALARMS[name].limit(self._context)
            if limit is not None:
                evaluator = previous.get(name) or LimitEvaluator(
                    name, check, self._context, self._warnings
                )
                evaluator.set_limit(limit)
                self._evaluators[name] = evaluator
            elif not self._awaits_first_voltage(name, check):
                self._warnings.mark_unchecked(name)
        self._for_each_reading = [
            evaluator
            for evaluator in self._evaluators.values()
            if evaluator.check.schedule is Schedule.EACH_READING
            and evaluator.name in self._warnings.judged
        ]

    def _show_low_level(self) -> None:
        """Put the low level among the attributes of `low`."""
        context = self._context
        attributes = {"level": context.low_level}
        if context.usual_low_level != context.low_level:
            attributes["usual_level"] = context.usual_low_level
        context.publisher.annotate("low", attributes)
        self._warnings.limits.setdefault("low", context.description.low_level.value)

    def _add_alarms_of_surroundings(self) -> None:
        """Add the alarms that need only the options, and nothing from the source."""
        for alarm in ALARMS.values():
            if not alarm.check or alarm.check.schedule is not Schedule.SURROUNDINGS:
                continue
            if alarm.check.default_limit_fn(self._context) is not None:
                self._warnings.add(alarm.name)

    def _awaits_first_voltage(self, name: str, check: LimitCheck) -> bool:
        """Return whether a limit lacks only the system, which a voltage will give.

        Such an alarm keeps its state from the last run.
        """
        if name in self._context.settings.alarms_off:
            return False
        description = self._context.description
        may_get_limit = description.chemistry is not None or not description.voltage
        return may_get_limit and check.schedule is Schedule.EACH_READING

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        """Evaluate the urgent alarms whose values are outside their safe range."""
        # With the time of each report, an old value is no evidence anyway.
        if reading.live and (not reading.provisional or reading.quality.reports):
            self._has_firm_reading = True
        values = reading.values
        has_weakest_soc = reading.quality.weakest_soc is not None
        for evaluator in self._for_each_reading:
            key = evaluator.key
            if not has_weakest_soc:
                if key not in values:
                    continue
                value = values[key]
                low, high = evaluator.safe_range
                if type(value) is float and low <= value <= high:
                    continue
            if reading.measures(key):
                evaluator.evaluate(now)

    @override
    def can_wait(self, bands: Bands) -> bool:
        """Narrow the bands to the safe ranges, so that no alarm waits for the tick."""
        for evaluator in self._for_each_reading:
            if band := bands.get(evaluator.key):
                low, high = evaluator.safe_range
                bands[evaluator.key] = (max(band[0], low), min(band[1], high))
        return True

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Evaluate the slower alarms, if a firm reading came since the last tick."""
        self._follow_temperature()
        if not self._has_firm_reading:
            return
        self._has_firm_reading = False
        self._evaluate_slower_alarms()

    def _evaluate_slower_alarms(self) -> None:
        observations = self._context.observations
        self._evaluated_at_tick = []
        for name, check in self._checks.items():
            if check.schedule is not Schedule.EACH_TICK:
                continue
            if not self._has_values(name, check):
                continue
            self._warnings.add(name)
            if evaluator := self._evaluators.get(name):
                observed_at = max(observations[key].confirmed for key in check.keys)
                evaluator.evaluate(observed_at)
                self._evaluated_at_tick.append(evaluator)

    def is_calm(self, bands: Bands) -> bool:
        """Return whether no slower alarm can change while values stay in the bands."""
        for evaluator in self._evaluated_at_tick:
            if evaluator.safe_range is NO_SAFE_RANGE:
                return False
            low, high = bands.get(evaluator.key, NO_SAFE_RANGE)
            if any(low <= edge <= high for edge in evaluator.safe_range):
                return False
        return True

    def _follow_temperature(self) -> None:
        """Forget the safe ranges when the temperature changes, as thresholds may."""
        celsius = self._context.observations.number("temperature")
        if celsius != self._celsius:
            self._celsius = celsius
            for evaluator in self._for_each_reading:
                evaluator.safe_range = NO_SAFE_RANGE

    def _has_values(self, name: str, check: LimitCheck) -> bool:
        """Return whether the value is known. A new alarm needs one further key too."""
        if check.is_optional and name not in self._evaluators:
            return False
        number = self._context.observations.number
        if number(check.keys[0]) is None:
            return False
        further_keys = check.keys[1:]
        if name in self._warnings.judged or not further_keys:
            return True
        return any(number(key) is not None for key in further_keys)

    @override
    def on_surroundings(self, now: float, wall: float) -> None:
        """Evaluate the alarms that do not depend on the device."""
        if not self._context.connected and self._context.source_health:
            # A separate probe may outlive the rest of a source.
            self._evaluate_slower_alarms()
        for evaluator in self._evaluators.values():
            if evaluator.check.schedule is Schedule.SURROUNDINGS:
                evaluator.evaluate(now)
