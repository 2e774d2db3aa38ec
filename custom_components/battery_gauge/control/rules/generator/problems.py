"""What the owner is notified of about a generator, and when that is withdrawn.

A problem is either a standing one, which each step looks for, or an incident, which
the rule reports once. Either ends only on evidence that it is over: missing data, as
after a restart, ends nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ....model.debounce import Debounce
from .conditions import active_inhibits, is_needed
from .memory import Problem
from .situation import Situation
from .stop_check import is_surely_off

BLOCKED_SECONDS = 30.0
"""How long a start must be blocked before that is reported. A judgement: time for an
inhibit's integration to load after a restart."""

KEEP_UP_SECONDS = 330.0
"""How long the battery must discharge in a run before that is reported, or charge
before it is withdrawn. A judgement: just over the time to notice a dead engine."""

RECOVERY_PERCENT = 5.0
"""A battery this far above the start level no longer needs the generator. A judgement:
so that one which hovers at that level is reported once."""

FAILURE = "failure"
"""The topic of a start that failed, or an engine that died."""
LOCK_OUT = "lock_out"
"""The topic of a generator that stays off until it is reset."""
SHORTFALL = "shortfall"
"""The topic of a generator that cannot keep up with the loads."""
STOP = "stop"
"""The topic of a run that was cut short."""
STUCK = "stuck"
"""The topic of a switch that does not go off."""

_INCIDENT_TOPICS = {
    "cannot_start": FAILURE,
    "not_running": FAILURE,
    "died": FAILURE,
    "failed_starts": FAILURE,
    "cannot_stop": STUCK,
}
"""By key. Any other incident is a `STOP`."""


class _Symptom(NamedTuple):
    """The key of a standing problem's text, and the causes that it lists."""

    key: str
    causes: tuple[str, ...] = ()


class Update(NamedTuple):
    """A change to the owner's notifications."""

    problem: Problem
    has_ended: bool = False
    is_news: bool = True
    """False if the owner has been notified already, so that it is only shown again."""


@dataclass(frozen=True, kw_only=True)
class _Topic:
    """How a kind of problem begins and ends."""

    name: str
    find_fn: Callable[[Situation], _Symptom | None] = lambda _: None
    """Return the standing problem, if there is one now."""
    find_seconds: float = 0.0
    """How long it must last before it is reported."""
    is_over_fn: Callable[[Situation, Problem], bool]


def _has_recovered(situation: Situation) -> bool:
    """Return whether the battery is known to be well clear of needing a start."""
    battery = situation.battery
    clear_soc = situation.options.start_level + RECOVERY_PERCENT
    return battery.soc_reaches(clear_soc) and not is_needed(situation)


def _is_going_flat(situation: Situation) -> bool:
    """Return whether the battery needs the generator, is low, and is not charging."""
    battery = situation.battery
    if battery.is_charging:
        return False
    if battery.voltage_is_low:
        return True
    if battery.soc is None:
        return "low" in battery.warnings
    return situation.start_level_confirmed and battery.soc_at_most(battery.low_level)


def _find_lock_out(situation: Situation) -> _Symptom | None:
    memory = situation.memory
    if not memory.locked_out:
        return None
    if not memory.locked_out_by:
        return _Symptom("lock_out_unknown")
    return _Symptom("locked_out", tuple(memory.locked_out_by))


def _find_charging_alarm(situation: Situation) -> _Symptom | None:
    """Return the alarms that stop a run, or that block a start which is needed."""
    alarms = situation.charging_alarms
    if alarms and (is_needed(situation) or not situation.is_off):
        return _Symptom("charging_alarm", alarms)
    return None


def _find_inhibit(situation: Situation) -> _Symptom | None:
    """Return what keeps the generator from a battery that nothing else charges."""
    if not is_needed(situation) or situation.battery.is_charging:
        return None
    if situation.memory.locked_out:
        return _Symptom("held_by_lock_out")
    if inhibited_by := situation.circumstances.inhibited_by:
        return _Symptom("inhibited", inhibited_by)
    return None


def _inhibit_is_over(situation: Situation, problem: Problem) -> bool:
    is_blocked = situation.memory.locked_out or situation.circumstances.inhibited_by
    return not is_blocked or _has_recovered(situation)


def _find_wait(situation: Situation) -> _Symptom | None:
    """Return the ordinary reason for which the generator lets the battery go flat."""
    if not situation.is_off or not _is_going_flat(situation):
        return None
    inhibits = active_inhibits(situation)
    if not inhibits or inhibits[0].wait_message is None:
        return None
    if inhibits[0].key == "rest" and situation.memory.failures:
        # The failure was reported.
        return None
    return _Symptom(inhibits[0].wait_message)


def _wait_is_over(situation: Situation, problem: Problem) -> bool:
    return not situation.is_off or _has_recovered(situation)


def _find_shortfall(situation: Situation) -> _Symptom | None:
    """Return that the battery discharges although the generator runs for it."""
    if situation.is_off or not situation.battery.is_discharging:
        return None
    runs_for_it = situation.memory.charged and situation.is_requested
    if runs_for_it or _is_going_flat(situation):
        return _Symptom("cannot_keep_up")
    return None


def _shortfall_is_over(situation: Situation, problem: Problem) -> bool:
    return situation.is_off or situation.charging_seconds >= KEEP_UP_SECONDS


def _stop_is_over(situation: Situation, problem: Problem) -> bool:
    """Return whether a run that was cut short has been made up for."""
    if not situation.is_off:
        return situation.memory.stopping is None
    if problem.key == "data_lost":
        return situation.battery.soc is not None
    rest_seconds = situation.options.rest_seconds
    has_rested = situation.switch.has_rested(rest_seconds, situation.now)
    return has_rested and situation.at_stop_level


def _find_missing_battery(situation: Situation) -> _Symptom | None:
    return _Symptom("battery_missing") if situation.battery.is_missing else None


_TOPICS = (
    _Topic(
        name=LOCK_OUT,
        find_fn=_find_lock_out,
        is_over_fn=lambda situation, _: not situation.memory.locked_out,
    ),
    _Topic(
        name="charging_alarm",
        find_fn=_find_charging_alarm,
        is_over_fn=lambda situation, _: (
            situation.battery.is_heard and not situation.charging_alarms
        ),
    ),
    _Topic(
        name="inhibit",
        find_fn=_find_inhibit,
        find_seconds=BLOCKED_SECONDS,
        is_over_fn=_inhibit_is_over,
    ),
    _Topic(
        name="wait",
        find_fn=_find_wait,
        find_seconds=BLOCKED_SECONDS,
        is_over_fn=_wait_is_over,
    ),
    _Topic(
        name=SHORTFALL,
        find_fn=_find_shortfall,
        find_seconds=KEEP_UP_SECONDS,
        is_over_fn=_shortfall_is_over,
    ),
    _Topic(
        name="battery",
        find_fn=_find_missing_battery,
        is_over_fn=lambda situation, _: not situation.battery.is_missing,
    ),
    _Topic(name=FAILURE, is_over_fn=lambda situation, _: not situation.memory.failures),
    _Topic(name=STOP, is_over_fn=_stop_is_over),
    _Topic(
        name=STUCK,
        is_over_fn=lambda situation, _: is_surely_off(situation.switch, situation.now),
    ),
)


class Problems:
    """One rule's open problems. They are stored, so that each is reported once."""

    def __init__(self) -> None:
        """Start with none. The first update takes over those that were stored."""
        self.open: dict[str, Problem] = {}
        """By topic."""
        self._found = {topic.name: Debounce() for topic in _TOPICS}
        self._is_first_update = True

    def update(self, situation: Situation, incidents: list[str]) -> list[Update]:
        """Add the incidents with these keys, and return all that has changed."""
        inherited = self._inherit(situation) if self._is_first_update else []
        self._is_first_update = False
        before = dict(self.open)
        updates = []
        for topic in _TOPICS:
            updates.extend(self._update_topic(topic, situation))
        for key in incidents:
            problem = Problem(topic=_INCIDENT_TOPICS.get(key, STOP), key=key)
            self.open[problem.topic] = problem
            updates.append(Update(problem))
        if self.open != before or inherited:
            self._store(situation)
        # A restart empties the sidebar.
        changed_topics = {update.problem.topic for update in updates}
        unchanged = [each for each in inherited if each.topic not in changed_topics]
        return [*(Update(problem, is_news=False) for problem in unchanged), *updates]

    def _inherit(self, situation: Situation) -> list[Problem]:
        """Take over what this rule stored, also under its name before an edit."""
        stored = situation.memory.problems
        for owner in list(stored):
            if owner == situation.owner or owner not in situation.switch.owners:
                self.open |= {problem.topic: problem for problem in stored.pop(owner)}
        return list(self.open.values())

    def _store(self, situation: Situation) -> None:
        stored = situation.memory.problems
        if self.open:
            stored[situation.owner] = list(self.open.values())
        else:
            stored.pop(situation.owner, None)

    def _update_topic(self, topic: _Topic, situation: Situation) -> list[Update]:
        """Open, reword or end the problem of one topic."""
        symptom = topic.find_fn(situation)
        seconds = self._found[topic.name].seconds(symptom is not None, situation.now)
        known = self.open.get(topic.name)
        if symptom is None:
            if known is None or not topic.is_over_fn(situation, known):
                return []
            del self.open[topic.name]
            return [Update(known, has_ended=True)]
        if seconds < topic.find_seconds or _covers(known, symptom):
            return []
        if _another_rule_covers(situation, symptom):
            return []
        problem = Problem(topic=topic.name, key=symptom.key, causes=[*symptom.causes])
        self.open[topic.name] = problem
        return [Update(problem)]


def _covers(problem: Problem | None, symptom: _Symptom) -> bool:
    """Return whether a problem's message says all that a symptom would."""
    if problem is None or problem.key != symptom.key:
        return False
    return set(symptom.causes) <= set(problem.causes)


def _another_rule_covers(situation: Situation, symptom: _Symptom) -> bool:
    """Return whether a rule that is present has reported the same."""
    return any(
        _covers(problem, symptom)
        for owner, problems in situation.memory.problems.items()
        if owner in situation.switch.owners
        for problem in problems
    )
