"""Runs the table of alarms over a battery's observations."""

from math import inf
from typing import override

from ...model.debounce import Debounce
from ...model.reading import Reading
from ..part import DeviceContext, Part
from .table import ALARMS, Alarm, limit_of
from .warnings import LimitViolation, Warnings

SOON_SECONDS = 1200.0
"""An alarm that comes back within this time is one that swings about its limit."""
_ROUNDING = 1e-9
_JITTER_SECONDS = 0.05
"""Two ticks may be a little less than their five seconds apart."""


class _Check:
    """One alarm that has a limit. It changes once evidence against it has lasted."""

    def __init__(
        self, alarm: Alarm, battery: DeviceContext, warnings: Warnings
    ) -> None:
        self.alarm, self.key = alarm, alarm.reads[0]
        self._battery = battery
        self._warnings = warnings
        self._against = Debounce()
        self._limit, self._cleared = 0.0, -inf
        self.set_limit(0.0)

    def set_limit(self, limit: float) -> None:
        if limit != self._limit or not limit:
            self._cleared, self._clear_after = -inf, self.alarm.clear_after
        self._limit = limit
        self.calm = (inf, -inf)
        """A value in this range changes nothing, and needs no judging."""

    def judge(self, observed: float) -> None:
        alarm, battery, warnings = self.alarm, self._battery, self._warnings
        name, first = alarm.name, battery.observations[self.key]
        on = bool(warnings.judged[name])
        number = battery.observations.number(self.key)
        value = alarm.value(battery, on) if alarm.value else number
        if value is None or (applies := alarm.applies(battery, on)) is None:
            return
        limit, upper = alarm.threshold(battery, self._limit), alarm.upper(battery)
        excess = value - limit if upper else limit - value
        beyond = applies and excess > _ROUNDING
        if beyond and alarm.unit:
            warnings.violations[name] = LimitViolation(value, limit, alarm.unit)
        # Hysteresis belongs to a limit that was crossed, not to one set since.
        if beyond or not on or name not in warnings.limits:
            warnings.limits[name] = self._limit
        crossed = warnings.limits[name] == self._limit
        margin = alarm.hysteresis(battery, limit) if crossed else 0.0
        against = not applies or excess <= _ROUNDING - margin if on else beyond
        silence = max(battery.profile.timeout_seconds, 2 * first.pace)
        seconds = self._against.seconds(against, observed, silence)
        needed = self._clear_after if on else alarm.raise_after
        if changes := seconds > needed - _JITTER_SECONDS:
            self._change(not on, value, observed)
        if changes or warnings.judged[name] is None:
            evidence = f"{round(value, 3)} {alarm.unit} against {limit:g} {alarm.unit}"
            warnings.decide(name, on != changes, evidence)
        inside = (-inf, limit) if upper else (limit, inf)
        self.calm = (inf, -inf) if on or against else inside

    def _change(self, on: bool, value: float, observed: float) -> None:
        alarm = self.alarm
        self._against.reset()
        if alarm.text:
            text = alarm.text(self._battery, value) if on else ""
            self._warnings.explain({alarm.name: text})
        if on and alarm.backs_off and observed - self._cleared < SOON_SECONDS:
            self._clear_after = max(alarm.clear_after, SOON_SECONDS)
        elif not on:
            self._cleared, self._clear_after = observed, alarm.clear_after


class AlarmMonitor(Part):
    """A device that judges its battery itself gets only `low` from us."""

    def __init__(self, context: DeviceContext, warnings: Warnings) -> None:
        self._context = context
        self._warnings = warnings
        self._alarms = [
            alarm
            for name, alarm in ALARMS.items()
            if name == "low" or not context.profile.own_alarms
        ]
        self._checks: dict[str, _Check] = {}
        self._at_once: list[_Check] = []
        self._firm_news = False
        self._celsius: float | None = None
        for alarm in self._alarms:
            if alarm.needs(context.capabilities) or (
                not alarm.at_once and warnings.was_judged(alarm.name)
            ):
                warnings.add(alarm.name)

    @override
    def on_settings(self) -> None:
        context, before, self._checks = self._context, self._checks, {}
        settings, described = context.settings, context.description
        levels = {"level": context.low_level}
        if context.usual_low_level != context.low_level:
            levels["usual_level"] = context.usual_low_level
        context.publisher.annotate("low", levels)
        self._warnings.limits.setdefault("low", settings.low_level)
        if settings.has_grid:
            self._warnings.add("grid_lost")
        for alarm in self._alarms:
            name = alarm.name
            if (limit := limit_of(name, context)) is not None:
                check = before.get(name) or _Check(alarm, context, self._warnings)
                check.set_limit(limit)
                self._checks[name] = check
            # With a chemistry, only the first voltage may be missing: the alarm stays.
            elif name in settings.alarms_off or not (
                alarm.at_once and described.chemistry
            ):
                self._warnings.mark_unchecked(name)
        self._at_once = [
            check
            for name, check in self._checks.items()
            if check.alarm.at_once and name in self._warnings.judged
        ]

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        self._firm_news |= reading.live and not reading.provisional
        values, is_bank = reading.values, reading.quality.weakest_soc is not None
        for check in self._at_once:
            if check.key in values or is_bank:
                value, (low, high) = values.get(check.key), check.calm
                calm = type(value) is float and low <= value <= high and not is_bank
                if not calm and reading.measures(check.key):
                    check.judge(now)

    @override
    def can_wait(self, bands: dict[str, tuple[float, float]]) -> bool:
        for check in self._at_once:
            if band := bands.get(check.key):
                bands[check.key] = (
                    max(band[0], check.calm[0]),
                    min(band[1], check.calm[1]),
                )
        return True

    @override
    def on_tick(self, now: float, wall: float) -> None:
        # A limit may follow the temperature.
        if (
            celsius := self._context.observations.number("temperature")
        ) != self._celsius:
            self._celsius = celsius
            for check in self._at_once:
                check.calm = (inf, -inf)
        if not self._firm_news:
            return
        self._firm_news, observations = False, self._context.observations
        for alarm in self._alarms:
            if alarm.at_once or observations.number(alarm.reads[0]) is None:
                continue
            if alarm.name in self._warnings.judged or self._has_readings(alarm):
                self._warnings.add(alarm.name)
                if slow := self._checks.get(alarm.name):
                    slow.judge(max(observations[k].confirmed for k in alarm.reads))

    @override
    def on_surroundings(self, now: float, wall: float) -> None:
        if check := self._checks.get("grid_lost"):
            check.judge(now)

    def _has_readings(self, alarm: Alarm) -> bool:
        others = map(self._context.observations.number, alarm.reads[1:])
        return len(alarm.reads) == 1 or any(one is not None for one in others)
