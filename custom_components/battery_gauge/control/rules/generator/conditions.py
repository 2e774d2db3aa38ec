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

TOPPED_OUT_SECONDS = 600.0
"""A nearly full battery that takes no charge for this long will take no more. A
judgement: longer than a BMS pauses to balance its cells."""

GRID_RETURN_SECONDS = 20.0
"""How long the grid must be back to end a run. A judgement: longer than a flicker."""

GRID_CHARGER_SECONDS = 60.0
"""A battery that discharges for this long with the grid up gets nothing from it. A
judgement: time for a charger to connect."""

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
    causes_fn: Callable[[Situation], tuple[str, ...]] = lambda _: ()
    """Return the names of the entities, or the keys of the alarms, behind it."""
    wait_message: str | None = None
    """The key of the message for a battery that goes flat while this applies.

    None if it cannot let the battery go flat, or if `problems.py` reports it anyway.
    """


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
    return situation.is_off and not (has_rested or situation.was_stopped_in_error)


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


def _grid_holds_battery(situation: Situation) -> bool:
    """Return whether the grid is up, and keeps the battery from going flat."""
    battery = situation.battery
    if not battery.grid:
        return False
    if battery.is_charging:
        return True
    if battery.voltage_is_low:
        return False
    if battery.has_reserve and not battery.soc_at_most(battery.low_level):
        return True
    return situation.draining_on_grid_seconds < GRID_CHARGER_SECONDS


def _lacks_data(situation: Situation) -> bool:
    """Return whether nothing that is measured says how the battery is."""
    return situation.battery.soc is None and not situation.battery.voltage_is_low


def _is_charged(situation: Situation) -> bool:
    """Return whether it is at the stop level, and its voltage does not deny that."""
    return situation.at_stop_level and not situation.battery.voltage_is_low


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
    if limit_seconds is None or not _lacks_data(situation):
        return False
    # The first amps lift a low voltage, long before the battery has recovered.
    runs_for_voltage = situation.memory.starting == "low_voltage"
    if runs_for_voltage and situation.battery.is_heard:
        limit_seconds = max(limit_seconds, situation.options.minimum_run_seconds)
    return min(situation.no_data_seconds, run.seconds) >= limit_seconds


def _quiet_hours_have_begun(situation: Situation, run: Run) -> bool:
    return situation.quiet_hours.active and not run.allowed_in_quiet_hours


def _has_charged_enough(situation: Situation, run: Run) -> bool:
    minimum_run_is_over = run.seconds >= situation.options.minimum_run_seconds
    is_charged = situation.stop_level_confirmed and _is_charged(situation)
    return is_charged and minimum_run_is_over


def _takes_no_more(situation: Situation, run: Run) -> bool:
    """Return whether the charge has ended short of the stop level.

    That need not prove where the battery is full, but running on would add nothing.
    """
    if situation.battery.voltage_is_low:
        return False
    minimum_run_is_over = run.seconds >= situation.options.minimum_run_seconds
    seconds = min(situation.topped_out_seconds, run.seconds)
    return seconds >= TOPPED_OUT_SECONDS and minimum_run_is_over


def _grid_has_returned(situation: Situation, run: Run) -> bool:
    """Return whether the grid came back in this run, and the minimum run is over."""
    memory = situation.memory
    if memory.on_grid or memory.feeds_grid_sensor:
        return False
    minimum_run_is_over = run.seconds >= situation.options.minimum_run_seconds
    return situation.grid_seconds >= GRID_RETURN_SECONDS and minimum_run_is_over


START_CONDITIONS = (
    StartCondition(
        key="low_voltage", applies_fn=lambda situation: situation.battery.voltage_is_low
    ),
    StartCondition(key="start_level", applies_fn=_is_low),
    StartCondition(key="before_quiet_hours", applies_fn=_may_not_last_quiet_hours),
    StartCondition(key="retry", applies_fn=lambda situation: situation.is_retry_due),
)

INHIBIT_CONDITIONS = (
    InhibitCondition(
        key="locked_out",
        applies_fn=lambda situation: situation.memory.locked_out,
        event=Event.LOCK_OUT_ACTIVE,
        withdraws_start=True,
        causes_fn=lambda situation: tuple(situation.memory.locked_out_by),
    ),
    InhibitCondition(
        key="charging_alarm",
        applies_fn=lambda situation: bool(situation.charging_alarms),
        event=Event.INHIBIT_ACTIVE,
        withdraws_start=True,
        causes_fn=lambda situation: situation.charging_alarms,
    ),
    InhibitCondition(
        key="inhibit_switch",
        applies_fn=lambda situation: bool(situation.circumstances.inhibited_by),
        event=Event.INHIBIT_ACTIVE,
        withdraws_start=True,
        causes_fn=lambda situation: situation.circumstances.inhibited_by,
    ),
    InhibitCondition(
        key="kept_off_by_another_rule",
        applies_fn=lambda situation: bool(situation.switch.asking(False)),
        event=Event.INHIBIT_ACTIVE,
        withdraws_start=True,
        wait_message="held_by_another_rule",
    ),
    InhibitCondition(
        key="override",
        applies_fn=lambda situation: situation.circumstances.overridden,
        event=Event.INHIBIT_ACTIVE,
        withdraws_start=True,
        wait_message="held_by_override",
    ),
    InhibitCondition(
        key="grid", applies_fn=_grid_holds_battery, event=Event.INHIBIT_ACTIVE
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
        wait_message="held_by_quiet_hours",
    ),
    InhibitCondition(
        key="quiet_hours_soon",
        applies_fn=_is_too_near_quiet_hours,
        event=Event.QUIET_HOURS_DUE,
        wait_message="held_by_quiet_hours",
    ),
    InhibitCondition(
        key="rest",
        applies_fn=_is_resting,
        event=Event.REST_DUE,
        wait_message="held_by_rest",
    ),
    InhibitCondition(
        key="switch_unavailable",
        applies_fn=_is_waiting_for_switch,
        event=Event.INHIBIT_ACTIVE,
    ),
    InhibitCondition(
        key="no_data",
        applies_fn=_lacks_data,
        event=Event.INHIBIT_ACTIVE,
        wait_message="held_by_no_data",
    ),
    # This matters if the levels are swapped, and before the quiet hours.
    InhibitCondition(
        key="charged",
        applies_fn=_is_charged,
        event=Event.READY,
    ),
)

SAFETY_STOP_CONDITIONS = (
    StopCondition(key="switch_lost", applies_fn=_switch_is_lost),
    StopCondition(key="restart", applies_fn=_was_on_at_restart),
    # What keeps it off is reported for as long as it does, in `problems.py`.
    StopCondition(
        key="inhibited",
        applies_fn=lambda situation, run: situation.must_stay_off,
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
    StopCondition(key="topped_out", applies_fn=_takes_no_more, notifies=False),
    StopCondition(key="grid", applies_fn=_grid_has_returned, notifies=False),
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


def is_needed(situation: Situation) -> bool:
    """Return whether there is a reason to run, whatever may inhibit it."""
    if _grid_holds_battery(situation) or _is_charged(situation):
        return False
    return any(condition.applies_fn(situation) for condition in START_CONDITIONS)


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
