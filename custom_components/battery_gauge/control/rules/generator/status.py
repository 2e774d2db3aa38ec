"""What a generator is doing and why, as the owner is shown it."""

from typing import NamedTuple

from ....model.durations import DAY
from .conditions import FAILED_REST_SECONDS, MAX_FAILED_STARTS, active_inhibits
from .problems import FAILURE, SHORTFALL, Problems
from .situation import Situation
from .states import ON_STATES, Event, State

_TIMED_EVENTS = frozenset(
    {Event.REST_DUE, Event.QUIET_HOURS_DUE, Event.TOO_MANY_FAILURES}
)
"""The events of the inhibits that end at a known time."""


class Status(NamedTuple):
    """The state of `generator_status`, and its attributes."""

    state: State
    reason: str | None = None
    """The key of why it runs, or does not. None if it is simply not needed."""
    causes: tuple[str, ...] = ()
    """The names of the entities, or the keys of the alarms, that keep it off."""
    next_start: float | None = None
    """When (s) a wait ends. None if it does not wait, or the end is not known."""


def status_of(state: State, situation: Situation, problems: Problems) -> Status:
    """Return what to show for a rule's state."""
    if state in ON_STATES:
        return Status(State.RUNNING, _reason_while_on(state, situation, problems))
    if state is State.STARTING:
        return Status(state, situation.memory.starting)
    inhibits = active_inhibits(situation)
    if not inhibits:
        # Only the wait for the sun leaves a low battery without an inhibit or a start.
        return Status(state, "sun" if situation.start_level_confirmed else None)
    first = inhibits[0]
    is_timed = all(inhibit.event in _TIMED_EVENTS for inhibit in inhibits)
    next_start = _next_start(situation) if is_timed else None
    failure = problems.open.get(FAILURE)
    if state is State.RESTING and failure:
        return Status(State.FAILED, failure.key, next_start=next_start)
    return Status(state, first.key, first.causes_fn(situation), next_start)


def _reason_while_on(state: State, situation: Situation, problems: Problems) -> str:
    if state is State.STOPPING:
        return "stopping"
    if SHORTFALL in problems.open:
        return "cannot_keep_up"
    if situation.memory.by_hand:
        return "by_hand"
    return situation.memory.starting or "start_level"


def _next_start(situation: Situation) -> float:
    """Return the first time (s) that both the rest and the quiet hours allow."""
    options = situation.options
    rest_seconds = options.rest_seconds
    if situation.memory.failures >= MAX_FAILED_STARTS:
        rest_seconds = max(rest_seconds, FAILED_REST_SECONDS)
    ended = situation.switch.memory.ended
    rested_at = situation.now
    if ended is not None:
        rested_at = max(rested_at, ended + rest_seconds)
    quiet_hours = situation.quiet_hours
    if not quiet_hours.exist:
        return rested_at
    # No run starts within the minimum run time before them either.
    lead_seconds = options.minimum_run_seconds
    since_start = quiet_hours.seconds_since_start + rested_at - situation.now
    seconds_into_ban = (since_start + lead_seconds) % DAY
    ban_seconds = quiet_hours.length_seconds + lead_seconds
    return rested_at + max(ban_seconds - seconds_into_ban, 0.0)
