"""What starts a generator, what inhibits a start, and what stops it.

The lists are at the end. A generator starts when a start condition applies and no
inhibit condition does. In each list, the first entry that applies gives the reason.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

from ....model.durations import HOUR
from .situation import Run, Situation
from .states import Event

SWITCH_LOST_SECONDS = 120.0
"""A run ends once its switch has been unreadable for this long. A judgement: it
outlasts a short dropout of the switch's link."""

SWITCH_ABSENT_SECONDS = 150.0
"""After this long an unreadable switch is tried too, so that its failure is reported.
A judgement: time for its integration to load after a restart."""

MAX_FAILED_STARTS = 3
"""This many failed starts in a row are followed by the long rest. A judgement: more
attempts would only drain the starter battery."""

FAILED_REST_SECONDS = 6 * HOUR
"""The long rest. A judgement: an unattended site still gets four attempts a day."""

EVENING_SECONDS = 3 * HOUR
"""The earliest that a charge for the night starts before the quiet hours. A judgement:
long enough for a useful run, and late enough to have seen the day's sun."""

NIGHT_RISK_PROBABILITY = 0.35
"""The chance of a low battery in the quiet hours that is worth a run before them. A
judgement: under a half, since a flat battery costs more than a needless run."""

SUN_WAIT_HOURS = 3
"""How soon the sun must lift the battery for a start to wait. A judgement: the
forecast is surest of the next few hours."""

SUN_RISK_PROBABILITY = 0.1
"""The highest chance of a low battery that is accepted while waiting for the sun. A
judgement: waiting saves only fuel, so it must be nearly safe."""


@dataclass(frozen=True, kw_only=True)
class StartCondition:
    """A reason to run the generator."""

    key: str
    applies_fn: Callable[[Situation], bool]


@dataclass(frozen=True, kw_only=True)
class InhibitCondition:
    """A reason neither to start the generator nor to join another rule's run."""

    key: str
    applies_fn: Callable[[Situation], bool]
    event: Event
    """The event that leads to the state in which the generator waits."""
    withdraws_start: bool = False
    """Whether it also withdraws a start that the switch has not followed yet."""


@dataclass(frozen=True, kw_only=True)
class StopCondition:
    """A reason to end a run. Its key is stored, and names its message."""

    key: str
    applies_fn: Callable[[Situation, Run], bool]
    notifies: bool = True


def _is_low(situation: Situation) -> bool:
    """Return whether the battery is at the start level, with no sun to wait for."""
    if not situation.start_level_confirmed:
        return False
    return not (situation.options.wait_for_sun and _sun_will_charge(situation))


def _sun_will_charge(situation: Situation) -> bool:
    """Return whether the forecast soon lifts the battery above the start level."""
    battery = situation.battery
    if not battery.outlook:
        return False
    # A battery that is really low never waits, whatever the forecast.
    if "low" in battery.warnings or battery.soc_at_most(battery.low_level):
        return False
    risk = battery.outlook.chance_below(battery.low_level, SUN_WAIT_HOURS)
    if risk > SUN_RISK_PROBABILITY:
        return False
    return battery.outlook.band()[SUN_WAIT_HOURS].low > situation.options.start_level


def _may_not_last_quiet_hours(situation: Situation) -> bool:
    """Return whether the quiet hours are near, and the battery may get low in them."""
    quiet_hours = situation.quiet_hours
    outlook = situation.battery.outlook
    if not situation.options.charge_before_quiet_hours:
        return False
    if not quiet_hours.exist or not outlook:
        return False
    lead_seconds = min(situation.options.maximum_run_seconds, EVENING_SECONDS)
    if quiet_hours.seconds_until_start > lead_seconds:
        return False
    seconds_until_end = quiet_hours.seconds_until_start + quiet_hours.length_seconds
    hours = ceil(seconds_until_end / HOUR)
    risk = outlook.chance_below(situation.battery.low_level, hours)
    return risk >= NIGHT_RISK_PROBABILITY


def _is_too_near_quiet_hours(situation: Situation) -> bool:
    """Return whether the minimum run would reach into the quiet hours."""
    quiet_hours = situation.quiet_hours
    if not quiet_hours.exist:
        return False
    return quiet_hours.seconds_until_start < situation.options.minimum_run_seconds


def _is_resting(situation: Situation) -> bool:
    rest_seconds = situation.options.rest_seconds
    has_rested = situation.switch.has_rested(rest_seconds, situation.now)
    return situation.is_off and not has_rested


def _is_resting_after_failures(situation: Situation) -> bool:
    if situation.memory.failures < MAX_FAILED_STARTS:
        return False
    has_rested = situation.switch.has_rested(FAILED_REST_SECONDS, situation.now)
    return situation.is_off and not has_rested


def _is_waiting_for_switch(situation: Situation) -> bool:
    """Return whether the switch does not show off, and may still be about to."""
    if not situation.is_off or situation.switch.on is False:
        return False
    return situation.switch_unchanged_seconds <= SWITCH_ABSENT_SECONDS


def _switch_is_lost(situation: Situation, run: Run) -> bool:
    is_unreadable = situation.switch.on is None
    return is_unreadable and situation.switch_unchanged_seconds >= SWITCH_LOST_SECONDS


def _was_on_at_restart(situation: Situation, run: Run) -> bool:
    return situation.switch.on is True and situation.switch.on_since_restart


def _maximum_run_is_over(situation: Situation, run: Run) -> bool:
    return run.seconds >= situation.options.maximum_run_seconds


def _data_is_lost(situation: Situation, run: Run) -> bool:
    """Return whether there has been no state of charge for too much of this run."""
    limit_seconds = situation.options.data_loss_seconds
    if limit_seconds is None:
        return False
    return min(situation.no_data_seconds, run.seconds) >= limit_seconds


def _quiet_hours_have_begun(situation: Situation, run: Run) -> bool:
    return situation.quiet_hours.active and not run.allowed_in_quiet_hours


def _has_charged_enough(situation: Situation, run: Run) -> bool:
    minimum_run_is_over = run.seconds >= situation.options.minimum_run_seconds
    return situation.stop_level_confirmed and minimum_run_is_over


START_CONDITIONS = (
    StartCondition(key="start_level", applies_fn=_is_low),
    StartCondition(key="before_quiet_hours", applies_fn=_may_not_last_quiet_hours),
)

INHIBIT_CONDITIONS = (
    InhibitCondition(
        key="inhibit_switch",
        applies_fn=lambda situation: situation.circumstances.inhibited,
        event=Event.INHIBIT_ACTIVE,
        withdraws_start=True,
    ),
    InhibitCondition(
        key="kept_off_by_another_rule",
        applies_fn=lambda situation: bool(situation.switch.asking(False)),
        event=Event.INHIBIT_ACTIVE,
        withdraws_start=True,
    ),
    InhibitCondition(
        key="override",
        applies_fn=lambda situation: situation.circumstances.overridden,
        event=Event.INHIBIT_ACTIVE,
        withdraws_start=True,
    ),
    InhibitCondition(
        key="failed_starts",
        applies_fn=_is_resting_after_failures,
        event=Event.TOO_MANY_FAILURES,
    ),
    InhibitCondition(
        key="quiet_hours",
        applies_fn=lambda situation: situation.quiet_hours.active,
        event=Event.QUIET_HOURS_DUE,
        withdraws_start=True,
    ),
    InhibitCondition(
        key="quiet_hours_soon",
        applies_fn=_is_too_near_quiet_hours,
        event=Event.QUIET_HOURS_DUE,
    ),
    InhibitCondition(key="rest", applies_fn=_is_resting, event=Event.REST_DUE),
    InhibitCondition(
        key="switch_unavailable",
        applies_fn=_is_waiting_for_switch,
        event=Event.INHIBIT_ACTIVE,
    ),
    InhibitCondition(
        key="no_data",
        applies_fn=lambda situation: situation.battery.soc is None,
        event=Event.INHIBIT_ACTIVE,
    ),
    # This matters if the levels are swapped, and before the quiet hours.
    InhibitCondition(
        key="charged",
        applies_fn=lambda situation: situation.at_stop_level,
        event=Event.READY,
    ),
)

SAFETY_STOP_CONDITIONS = (
    StopCondition(key="switch_lost", applies_fn=_switch_is_lost),
    StopCondition(key="restart", applies_fn=_was_on_at_restart),
    StopCondition(
        key="inhibited",
        applies_fn=lambda situation, run: situation.circumstances.inhibited,
        notifies=False,
    ),
    StopCondition(key="maximum_run", applies_fn=_maximum_run_is_over),
    # Another rule asks for off, or a start has shown after it was withdrawn.
    StopCondition(
        key="unwanted",
        applies_fn=lambda situation, run: situation.switch.wanted is False,
        notifies=False,
    ),
)
"""These end the run at once and for every rule, also under a manual override."""

NORMAL_STOP_CONDITIONS = (
    StopCondition(key="data_lost", applies_fn=_data_is_lost),
    StopCondition(
        key="quiet_hours", applies_fn=_quiet_hours_have_begun, notifies=False
    ),
    StopCondition(key="charged", applies_fn=_has_charged_enough, notifies=False),
)
"""These end only this rule's request, and a manual override suspends them."""

SILENT_STOP_KEYS = frozenset(
    condition.key
    for condition in (*SAFETY_STOP_CONDITIONS, *NORMAL_STOP_CONDITIONS)
    if not condition.notifies
)


def active_inhibits(situation: Situation) -> list[InhibitCondition]:
    """Return the inhibit conditions that apply, the most important first."""
    return [inhibit for inhibit in INHIBIT_CONDITIONS if inhibit.applies_fn(situation)]


def start_reason(situation: Situation) -> str | None:
    """Return the key of the reason to run. None without one, or if it is inhibited."""
    if active_inhibits(situation):
        return None
    for condition in START_CONDITIONS:
        if condition.applies_fn(situation):
            return condition.key
    return None


def stop_reason(
    conditions: tuple[StopCondition, ...], situation: Situation, run: Run
) -> str | None:
    """Return the key of the first of these conditions that applies, or None."""
    for condition in conditions:
        if condition.applies_fn(situation, run):
            return condition.key
    return None
