"""The part that raises `sensor_lost` when a warning has gone blind."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, override

from ...model.debounce import Debounce
from ...model.durations import HOUR, MINUTE
from ...model.health import FLAGS, FLOW, GRID, Health
from ..alarms.conditions import can_run_out
from ..alarms.table import ALARMS
from ..alarms.warnings import Warnings
from ..part import DeviceContext, Part
from .habit import MAX_SLEEP_SECONDS, Sleep, SleepHabit
from .sensors import SOC, health_of, needed_sensors

SENSOR_LOST = ALARMS["sensor_lost"]

LOST_SECONDS = 20 * MINUTE
"""A judgement: longer than an update or one failed poll, and under half an hour."""
CUT_OFF_SECONDS = 3 * MINUTE
"""The same for 0 V. A judgement: longer than a source reads zeros while it wakes."""
LOST_PACES = 2.5
"""A slow source must miss two reports, and half of the time to the third."""
MAX_PACE_SECONDS = HOUR
"""A judgement: a longer pause is a battery at rest, and not the source's pace."""
BLIND_SECONDS = 5 * MINUTE
"""After this long nothing relies on a sensor. A judgement: longer than a restart."""
RECOVERED_SECONDS = 30.0
"""How long a lost sensor must be live again. A judgement: more than one stray value."""
MAX_STEP_SECONDS = MINUTE
"""Most time that one tick adds. A judgement: more is a clock that was suspended."""

_PROVEN_OVER_TIME = (Health.STALE, Health.STUCK)
"""A source has waited already before it gives these verdicts."""
_LIKE_SLEEP = (Health.UNAVAILABLE, Health.STALE, Health.CUT_OFF)


@dataclass(frozen=True, kw_only=True)
class HealthState:
    """What `SensorWatch` stores."""

    seen: list[str] = field(default_factory=list)
    """The sensors that have had a value."""
    lost: dict[str, str] = field(default_factory=dict)
    """The health of each sensor that `sensor_lost` is on for."""
    absent: list[str] = field(default_factory=list)
    """The sensors that have been absent in the present loss."""
    absent_since: float | None = None
    """The Unix time at which that loss began."""
    sleeps: list[Sleep] = field(default_factory=list)


@dataclass(slots=True)
class _Fault:
    """A sensor that is not live, or was not a moment ago."""

    health: Health
    seconds: float = 0.0
    """For how long, without the time for which the whole battery was away."""
    recovery: Debounce = field(default_factory=Debounce)


class SensorWatch(Part):
    """Times each sensor's fault, and reports those that last and are no habit.

    A battery that is away altogether has lost no one sensor. It shows as disconnected,
    and has an alert of its own.
    """

    def __init__(
        self, context: DeviceContext, warnings: Warnings, stored: HealthState
    ) -> None:
        """Continue from the last run. What it had lost stays so until it is live."""
        self._context = context
        self._warnings = warnings
        self._seen = set(filter(self._is_set_up, stored.seen))
        self._habit = SleepHabit(stored.sleeps)
        self._absent = set(stored.absent)
        self._absent_since = stored.absent_since
        self._ticked_at: float | None = None
        self._away = Debounce()
        self.lost = {
            sensor: Health(health)
            for sensor, health in stored.lost.items()
            if health in Health
        }
        """The health of each sensor that `sensor_lost` is on for."""
        self._faults = {
            sensor: _Fault(health, LOST_SECONDS) for sensor, health in self.lost.items()
        }
        self.unwatched: list[str] = []
        """The names of the warnings that need those sensors."""
        self.explains_silence = False
        """The battery sleeps by habit, or `sensor_lost` is to say why it is silent."""
        self._needed: dict[str, list[str]] = {}
        self._needed_for: frozenset[str] | None = None
        """The warnings that `_needed` was worked out for. None if it is out of date."""
        warnings.add(SENSOR_LOST.name)

    def _is_set_up(self, sensor: str) -> bool:
        """Return whether a sensor is in the set-up, from which it can be removed."""
        if not self._context.profile.is_virtual:
            return True
        capabilities = self._context.capabilities
        return capabilities.flow if sensor == FLOW else sensor in capabilities.keys

    @override
    def on_settings(self) -> None:
        """Work the needed sensors out again, since the limits may have changed."""
        self._needed_for = None

    def _needed_sensors(self) -> dict[str, list[str]]:
        """Return the warnings in force that need each sensor, by sensor."""
        judged = self._warnings.judged
        if judged.keys() != self._needed_for:
            self._needed_for = frozenset(judged)
            names = dict.fromkeys((*judged, "low_expected", "source"))
            self._needed = needed_sensors(self._context, names)
        return self._needed

    @override
    def on_surroundings(self, now: float, wall: float) -> None:
        """Follow each sensor's health, and bring `sensor_lost` up to date."""
        context = self._context
        seconds = min(now - (self._ticked_at or now), MAX_STEP_SECONDS)
        self._ticked_at = now
        needed = self._needed_sensors()
        healths = self._healths(needed)
        is_away = self._is_away(healths)
        self._time_faults(healths, seconds, now, is_away=is_away)
        asleep = self._sleeping_sensors(healths, wall)
        self._update_lost(asleep, is_away=is_away)
        self._show(needed, is_away=is_away)

        blind = {
            sensor
            for sensor, fault in self._faults.items()
            if fault.seconds >= BLIND_SECONDS
        }
        context.grid_is_unknown = GRID in blind
        is_long_away = self._away.seconds(is_away, now) >= BLIND_SECONDS
        self._warnings.set_blind(is_blind=bool(blind) or is_long_away)
        is_partly_away = not context.connected and not is_away
        self.explains_silence = bool(asleep) or is_partly_away

    def _is_away(self, healths: Mapping[str, Health]) -> bool:
        """Return whether nothing at all is heard of the battery."""
        if self._context.connected:
            return False
        return not self._context.source_health or all(
            health is Health.UNAVAILABLE
            for sensor, health in healths.items()
            if sensor not in (GRID, FLAGS)
        )

    def _healths(self, needed: Mapping[str, list[str]]) -> dict[str, Health]:
        """Return the health of each needed sensor that the battery has."""
        healths = {}
        for sensor in needed:
            if health := health_of(self._context, sensor, self._seen):
                healths[sensor] = health
            if health is Health.LIVE:
                self._seen.add(sensor)
        return healths

    def _time_faults(
        self,
        healths: Mapping[str, Health],
        seconds: float,
        now: float,
        *,
        is_away: bool,
    ) -> None:
        """Add the time to each fault, and end those of the sensors that are back."""
        for sensor, health in healths.items():
            if health is not Health.LIVE and (not is_away or sensor == GRID):
                fault = self._faults.setdefault(sensor, _Fault(health))
                fault.health = health
                fault.seconds += seconds
                fault.recovery.reset()
        for sensor, fault in list(self._faults.items()):
            if sensor not in healths and is_away:
                continue
            is_live = healths.get(sensor, Health.LIVE) is Health.LIVE
            needed_seconds = RECOVERED_SECONDS if sensor in self.lost else 0.0
            if fault.recovery.seconds(is_live, now) >= needed_seconds:
                del self._faults[sensor]

    def _sleeping_sensors(self, healths: Mapping[str, Health], wall: float) -> set[str]:
        """Learn from a loss that has ended, and return the sensors that sleep now."""
        absent = {
            sensor
            for sensor, health in healths.items()
            if health in _LIKE_SLEEP and sensor != GRID
        }
        # A sensor that was lost before the others must not hide their habit.
        absent -= self._lost_for_good()
        since = self._absent_since
        if not absent:
            if since is not None and self._context.connected:
                self._habit.note(Sleep(since, float(round(wall)), sorted(self._absent)))
                self._absent_since = None
                self._absent.clear()
            return set()
        if since is None:
            since = float(round(wall))
            self._absent_since = since
        self._absent |= absent
        # Heat, frost and too high a voltage do their harm while it charges.
        is_charging = healths.get(FLOW) is Health.LIVE and self._is_charging()
        if is_charging or not self._habit.explains(absent, since, wall):
            return set()
        return absent

    def _is_charging(self) -> bool:
        return self._context.connected and bool(self._context.derived.is_charging)

    def _lost_for_good(self) -> set[str]:
        """Return the sensors whose fault has outlasted any sleep."""
        return {
            sensor
            for sensor, fault in self._faults.items()
            if fault.seconds > MAX_SLEEP_SECONDS
        }

    def _update_lost(self, asleep: set[str], *, is_away: bool) -> None:
        """List the faults that have lasted, and announce one that joins others."""
        lost = {}
        for sensor, fault in self._faults.items():
            is_timed = not is_away or sensor == GRID
            is_due = is_timed and fault.seconds >= self._wait_seconds(fault.health)
            # Whoever lays a battery up may well switch it off.
            is_intended = self._context.laid_up and fault.health is Health.CUT_OFF
            is_expected = is_intended or sensor in asleep
            if sensor in self.lost or (is_due and not is_expected):
                lost[sensor] = fault.health
        has_grown = bool(self.lost) and not lost.keys() <= self.lost.keys()
        if lost != self.lost:
            self.lost = lost
            self._context.outputs.save()
        if has_grown:
            self._warnings.renew(SENSOR_LOST.name)

    def _wait_seconds(self, health: Health) -> float:
        """Return how long a fault must last before it is reported."""
        if health in _PROVEN_OVER_TIME:
            return 0.0
        least_seconds = CUT_OFF_SECONDS if health is Health.CUT_OFF else LOST_SECONDS
        pace = min(self._context.source_pace, MAX_PACE_SECONDS)
        return max(least_seconds, LOST_PACES * pace)

    def _show(self, needed: Mapping[str, list[str]], *, is_away: bool) -> None:
        """Set the alarm, with the sensors and the unwatched warnings as attributes."""
        context = self._context
        unwatched = {name for sensor in self.lost for name in needed.get(sensor, ())}
        if context.soc_is_estimate and context.observations.number(SOC) is not None:
            unwatched.discard("low")
            if can_run_out(context, False) is not None:
                unwatched.discard("nearly_empty")
        self.unwatched = sorted(unwatched)
        self._warnings.set_unwatched(unwatched)
        attributes: dict[str, Any] = {}
        if self.lost:
            attributes["sensors"] = {
                sensor: health.value for sensor, health in self.lost.items()
            }
            attributes["unwatched"] = self.unwatched
        context.publisher.annotate(SENSOR_LOST.key, attributes)
        is_on = bool(self.lost)
        is_known = is_on or not is_away
        if is_known and self._warnings.judged[SENSOR_LOST.name] != is_on:
            self._warnings.decide(SENSOR_LOST.name, is_on, str(attributes))

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Show the alarm as off from the first reading, like the others."""
        if self._warnings.judged[SENSOR_LOST.name] is None:
            self._warnings.decide(SENSOR_LOST.name, False, "the first reading")

    @override
    def on_battery_replaced(self) -> None:
        """Forget which sensors it had, since a probe may have gone with the old one."""
        self._seen.clear()

    @override
    def dump(self) -> dict[str, Any]:
        """Return the sensors that were seen and lost, and the habit."""
        state = HealthState(
            seen=sorted(filter(self._is_set_up, self._seen)),
            lost={sensor: health.value for sensor, health in self.lost.items()},
            absent=sorted(self._absent),
            absent_since=self._absent_since,
            sleeps=list(self._habit.sleeps),
        )
        return {"health": state}
