"""Runs a generator's state machine, and makes the requests to its switch."""

from ..controller import Controller
from ..owners import GENERATOR_ROLE
from ..snapshot import Snapshot
from ..timing import START_SECONDS
from .assessor import Assessor
from .conditions import (
    MAX_FAILED_STARTS,
    NORMAL_STOP_CONDITIONS,
    SAFETY_STOP_CONDITIONS,
    SILENT_STOP_KEYS,
    active_inhibits,
    start_reason,
    stop_reason,
)
from .memory import GeneratorMemory
from .problems import Problems, Update
from .situation import Circumstances, GeneratorOptions, Run, Situation
from .start_check import StartCheck
from .states import ON_STATES, TRANSITIONS, Event, State
from .status import Status, status_of
from .stop_check import StopCheck, is_surely_off


class GeneratorRule:
    """One automation's control of a generator.

    The user and other rules move the same switch. So each step first brings the state
    up to date with the switch, and then does what that state calls for. The state is
    not stored: after a reload or a restart, the first step finds it again.
    """

    # Both are set when a run begins, and used only while the switch is on.
    _run: Run
    _start_check: StartCheck

    def __init__(self, options: GeneratorOptions, owner: str) -> None:
        """Make the rule that gives its requests under the name `owner`."""
        self.state = State.STOPPED
        self.status: Status | None = None
        """None until the first step."""
        self._options = options
        self._owner = owner
        self._assessor = Assessor(options, owner)
        self._problems = Problems()
        self._last_run_began_at: float | None = None
        self._stop_check = StopCheck()

    def step(
        self,
        snapshot: Snapshot,
        circumstances: Circumstances,
        switch: Controller,
        memory: GeneratorMemory,
    ) -> list[Update]:
        """Update the state and the request, and return what to notify or withdraw."""
        situation = self._assessor.assess(snapshot, circumstances, switch, memory)
        self._keep_off_if_forbidden(situation)
        began_at = situation.run_began_at
        if began_at is None:
            self._follow_switch_off(situation)
            incidents = self._step_while_off(situation)
        else:
            self._follow_switch_on(situation, began_at)
            incidents = self._step_while_on(situation)
        updates = self._problems.update(situation, incidents)
        self.status = status_of(self.state, situation, self._problems)
        return updates

    def _fire(self, event: Event) -> None:
        """Move to the next state. An event that the table lacks is a bug."""
        self.state = TRANSITIONS[self.state][event]

    def _keep_off_if_forbidden(self, situation: Situation) -> None:
        """Keep the switch off while it must be, also against the user."""
        switch = situation.switch
        if situation.must_stay_off:
            switch.ask(self._owner, False, firm=True, restore=False)
        elif self._owner in switch.asking(False):
            switch.release(self._owner)

    def _follow_switch_off(self, situation: Situation) -> None:
        """Bring the state up to date with a switch that is off."""
        if self.state in ON_STATES:
            self._fire(Event.SWITCHED_OFF)
        # The controller also drops requests, and hands on those of an absent owner.
        is_requested = situation.is_requested
        if is_requested and self.state is not State.STARTING:
            self._fire(Event.START_REQUESTED)
        elif not is_requested and self.state is State.STARTING:
            self._fire(Event.START_WITHDRAWN)

    def _step_while_off(self, situation: Situation) -> list[str]:
        """Report the end of the last run, and start, keep starting or wait."""
        messages = self._report_stop(situation)
        if self.state is State.STARTING:
            messages.extend(self._watch_start(situation))
        elif reason := start_reason(situation):
            situation.memory.starting = reason
            situation.switch.ask(self._owner, True)
            self._fire(Event.START_REQUESTED)
        if self.state is not State.STARTING:
            inhibits = active_inhibits(situation)
            self._fire(inhibits[0].event if inhibits else Event.READY)
        return messages

    def _report_stop(self, situation: Situation) -> list[str]:
        """Return, once, the key of why it stopped."""
        memory = situation.memory
        reason = memory.stopping
        already_reported = memory.told
        memory.told = reason is not None
        if self._stop_check.has_alerted:
            # The owner has been told more than why it should have stopped.
            if is_surely_off(situation.switch, situation.now):
                self._stop_check = StopCheck()
            return []
        if reason is None or already_reported or reason in SILENT_STOP_KEYS:
            return []
        return [reason]

    def _watch_start(self, situation: Situation) -> list[str]:
        """Withdraw a start that is now inhibited, or that the switch ignores."""
        switch = situation.switch
        if any(inhibit.withdraws_start for inhibit in active_inhibits(situation)):
            switch.release(self._owner)
            self._fire(Event.START_WITHDRAWN)
        elif switch.waiting_seconds(situation.now) >= START_SECONDS:
            switch.give_up(situation.now)
            self._fire(Event.START_WITHDRAWN)
            return [_count_failure(situation.memory, "cannot_start")]
        return []

    def _follow_switch_on(self, situation: Situation, began_at: float) -> None:
        """Bring the state and the run up to date with a switch that is on."""
        if situation.memory.began != began_at:
            _reset_memory(situation, began_at)
        if self._last_run_began_at != began_at:
            self._begin_run(situation, began_at)
            self._fire(Event.RUN_BEGAN)
        elif self.state not in ON_STATES:
            # It was off only for a blip, so the same run goes on.
            self._fire(Event.RUN_BEGAN)
        self._run.seconds = situation.now - began_at
        if situation.battery.grid is False:
            situation.memory.on_grid = False
        # Not by adding up hours, which summer time and a new time zone would upset.
        if not situation.quiet_hours.active:
            self._run.allowed_in_quiet_hours = False

    def _begin_run(self, situation: Situation, began_at: float) -> None:
        """Set up the checks of a run, and take part in one that the user started."""
        memory = situation.memory
        run_seconds = situation.now - began_at
        began_in_quiet_hours = situation.quiet_hours.seconds_since_start >= run_seconds
        self._last_run_began_at = began_at
        self._run = Run(allowed_in_quiet_hours=memory.by_hand and began_in_quiet_hours)
        self._start_check = StartCheck(
            began_at, self._options.start_timeout_seconds, situation.battery_memory
        )
        self._stop_check = StopCheck()
        must_stop = memory.stopping or situation.must_stay_off
        if memory.by_hand and not must_stop:
            situation.switch.ask(self._owner, True)

    def _step_while_on(self, situation: Situation) -> list[str]:
        """End the run if there is a reason to, and see that the switch follows."""
        switch = situation.switch
        memory = situation.memory
        # Another rule may have ended it already.
        if not memory.stopping:
            self._join_run(situation)
            memory.stopping = self._reason_to_end_run(situation)
        if memory.stopping and self.state is State.RUNNING:
            self._fire(Event.STOP_REQUESTED)
        if switch.on is not None:
            # The stop conditions have now seen how the restart left the switch.
            switch.on_since_restart = False
        if self.state is State.STOPPING:
            switch.stop(GENERATOR_ROLE)
            if self._stop_check.take_alert(switch, situation.now):
                return ["cannot_stop"]
        return []

    def _join_run(self, situation: Situation) -> None:
        """Add this rule's request to another's run, so that it lasts for both."""
        if not situation.switch.wanted:
            return
        if situation.circumstances.overridden or start_reason(situation):
            situation.switch.ask(self._owner, True)

    def _reason_to_end_run(self, situation: Situation) -> str | None:
        """Return the key of why the run ends for all rules, or None if it goes on.

        A normal stop condition releases this rule's request, and ends the run only if
        that was the last.
        """
        switch = situation.switch
        if reason := stop_reason(SAFETY_STOP_CONDITIONS, situation, self._run):
            return reason
        if self._judge_start(situation) is False:
            return _count_failure(situation.memory, "not_running")
        if situation.circumstances.overridden:
            return None
        if self._has_died(situation):
            return _count_failure(situation.memory, "died")
        reason = stop_reason(NORMAL_STOP_CONDITIONS, situation, self._run)
        if reason is None or not situation.is_requested:
            return None
        switch.release(self._owner)
        return None if switch.asking(True) else reason

    def _judge_start(self, situation: Situation) -> bool | None:
        """Return whether the generator works, or None if that is not known.

        A run that works, or that is not checked, ends a series of failures.
        """
        memory = situation.memory
        if not self._options.start_timeout_seconds:
            memory.failures = 0
            return None
        running = situation.circumstances.running
        if running is None:
            works = self._judge_by_battery(situation)
        else:
            works = self._start_check.by_sensor(running, situation.now)
        if works and not memory.charged:
            memory.charged = True
            memory.failures = 0
        return works

    def _judge_by_battery(self, situation: Situation) -> bool | None:
        """Return the battery's verdict, or None if it has another reason to drain."""
        works = self._start_check.by_battery(situation.battery)
        if works is not False:
            return works
        # Once it has worked, a large load may hide the step. See `_has_died`.
        if situation.memory.charged:
            return None
        if situation.circumstances.overridden or situation.at_stop_level:
            return None
        if situation.switch.asking(True) != [self._owner]:
            # It may be charging another rule's battery, so leave the run to that rule.
            situation.switch.release(self._owner)
            return None
        return False

    def _has_died(self, situation: Situation) -> bool:
        """Return whether the flow shows that an engine without a sensor has died."""
        is_checked = bool(self._options.start_timeout_seconds)
        if not is_checked or situation.circumstances.running is not None:
            return False
        has_died = self._start_check.has_died(situation.battery)
        if not has_died or situation.at_stop_level:
            return False
        if situation.switch.asking(True) != [self._owner]:
            # A charger may have turned to another rule's battery.
            situation.switch.release(self._owner)
            return False
        return True


def _reset_memory(situation: Situation, began_at: float) -> None:
    """Make the shared memory describe a new run."""
    memory = situation.memory
    memory.began = began_at
    memory.by_hand = situation.switch.memory.home is None
    if memory.by_hand:
        memory.starting = None
    memory.on_grid = situation.battery.grid is True
    memory.charged = False
    memory.stopping = None
    memory.told = False


def _count_failure(memory: GeneratorMemory, reason: str) -> str:
    """Count a failed start, and return the key of the message on it."""
    memory.failures += 1
    if memory.failures >= MAX_FAILED_STARTS:
        return "failed_starts"
    return reason
