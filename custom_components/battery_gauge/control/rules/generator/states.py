"""The generator's states, and the events that lead from one to another."""

from enum import Enum, StrEnum, auto


class State(StrEnum):
    """What a generator is doing, as one of its rules sees it."""

    STOPPED = auto()
    """Off, and free to start when it is needed."""
    RESTING = auto()
    """Off, for the rest between runs."""
    QUIET_HOURS = auto()
    """Off, in the quiet hours or too near to them for a run."""
    INHIBITED = auto()
    """Off, and not allowed to start."""
    FAILED = auto()
    """Off, for the long rest after several failed starts."""
    LOCKED_OUT = auto()
    """Off, until the owner resets it."""
    STARTING = auto()
    """This rule has asked for on, and the switch has not followed yet."""
    RUNNING = auto()
    """The switch is on, whoever turned it on."""
    STOPPING = auto()
    """The run has been ended, and the switch is still on."""


class Event(Enum):
    """Something that has happened, or that is found to be true of a generator."""

    READY = auto()
    REST_DUE = auto()
    QUIET_HOURS_DUE = auto()
    INHIBIT_ACTIVE = auto()
    TOO_MANY_FAILURES = auto()
    LOCK_OUT_ACTIVE = auto()
    START_REQUESTED = auto()
    START_WITHDRAWN = auto()
    RUN_BEGAN = auto()
    STOP_REQUESTED = auto()
    SWITCHED_OFF = auto()


_WHILE_OFF = {
    Event.READY: State.STOPPED,
    Event.REST_DUE: State.RESTING,
    Event.QUIET_HOURS_DUE: State.QUIET_HOURS,
    Event.INHIBIT_ACTIVE: State.INHIBITED,
    Event.TOO_MANY_FAILURES: State.FAILED,
    Event.LOCK_OUT_ACTIVE: State.LOCKED_OUT,
    Event.START_REQUESTED: State.STARTING,
    # By hand, or by another rule.
    Event.RUN_BEGAN: State.RUNNING,
}

TRANSITIONS: dict[State, dict[Event, State]] = {
    State.STOPPED: _WHILE_OFF,
    State.RESTING: _WHILE_OFF,
    State.QUIET_HOURS: _WHILE_OFF,
    State.INHIBITED: _WHILE_OFF,
    State.FAILED: _WHILE_OFF,
    State.LOCKED_OUT: _WHILE_OFF,
    State.STARTING: {
        Event.RUN_BEGAN: State.RUNNING,
        Event.START_WITHDRAWN: State.STOPPED,
    },
    State.RUNNING: {
        Event.STOP_REQUESTED: State.STOPPING,
        Event.SWITCHED_OFF: State.STOPPED,
        # It went off and on again between two steps.
        Event.RUN_BEGAN: State.RUNNING,
    },
    State.STOPPING: {
        Event.SWITCHED_OFF: State.STOPPED,
        Event.RUN_BEGAN: State.RUNNING,
    },
}
"""The next state, for each state and each event that can happen in it."""

ON_STATES = frozenset({State.RUNNING, State.STOPPING})
"""The states in which the switch was on when it could last be read."""
