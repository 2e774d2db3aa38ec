"""When a generator or charger starts and stops.

Several rules may share one. Each that needs it asks for on, and the run ends when the
last lets go: for its stop level, its quiet hours or its lost data. A stop for safety
by any of them ends the run for all. Every rule has a share in a run begun by hand.
"""

from dataclasses import dataclass
from math import ceil, inf

from ...model.debounce import Debounce
from ...model.durations import DAY
from .controller import BLIP_SECONDS, OBEY_SECONDS, START_SECONDS, Controller
from .evidence import StartCheck
from .snapshot import Snapshot, confirmed

ROLE = "generator"
SWITCH_LOST_SECONDS = 120.0
SWITCH_ABSENT_SECONDS = 150.0
"""After this long an unavailable switch is tried too, so that its failure is told."""
ALARM_AGAIN_SECONDS = 900.0
MOST_FAILURES, FAILED_REST_SECONDS = 3, 6 * 3600.0
UNTOLD_STOPS = ("inhibited", "unwanted", "quiet_hours", "charged")
EVENING_SECONDS = 3 * 3600.0
NIGHT_RISK = 0.35
SUN_HOURS, SUN_RISK = 3, 0.1


@dataclass(frozen=True, kw_only=True)
class GeneratorOptions:
    """Levels are in percent, and all times in seconds."""

    start_level: float
    stop_level: float
    minimum_run: float
    maximum_run: float
    rest: float
    quiet_start: float
    quiet_end: float
    start_timeout: float
    data_loss: float | None
    """None keeps it running without data."""
    charge_before_quiet_hours: bool
    wait_for_sun: bool


@dataclass(kw_only=True)
class GeneratorMemory:
    """What the rules of one generator share, and what outlasts a restart."""

    began: float | None = None
    """Of the run that the next fields describe."""
    by_hand: bool = False
    charged: bool = False
    """It was seen to work in this run."""
    stopping: str | None = None
    told: bool = False
    failures: int = 0
    """Starts that failed in a row."""


@dataclass(frozen=True, kw_only=True)
class Circumstances:
    """All but the battery and the switch."""

    inhibited: bool
    overridden: bool
    running: bool | None
    """None without a running sensor."""
    time_of_day: float


class GeneratorRule:
    """Stops for safety wait for nothing."""

    def __init__(self, options: GeneratorOptions, owner: str) -> None:
        self._options = options
        self._owner = owner
        self._low, self._charged, self._no_data = Debounce(), Debounce(), Debounce()
        self._run: tuple[float, StartCheck] | None = None
        self._quiet_allowed = False
        self._stop_since: float | None = None
        self._alarmed = -inf

    def step(
        self,
        snapshot: Snapshot,
        around: Circumstances,
        switch: Controller,
        memory: GeneratorMemory,
    ) -> list[str]:
        """Return the keys of what to tell."""
        level, now, began = snapshot.soc, snapshot.now, switch.memory.began
        is_low = level is not None and level <= self._options.start_level
        low = confirmed(self._low, is_low, snapshot)
        charged = confirmed(self._charged, self._is_charged(snapshot), snapshot)
        no_data = self._no_data.seconds(level is None, now)
        if around.inhibited:
            switch.ask(self._owner, False, firm=True, restore=False)
        elif self._owner in switch.asking(False):
            switch.release(self._owner)
        needed = self._is_needed(snapshot, around, low=low)
        if not switch.memory.position or began is None:
            told = self._after_stop(switch, memory, now)
            return told + self._start(snapshot, around, switch, memory, needed=needed)
        check = self._follow_run(began, around, switch, memory, now)
        if not memory.stopping:
            if switch.wanted and (needed or around.overridden):
                switch.ask(self._owner, True)
            memory.stopping = self._danger(
                snapshot, around, switch, now - began
            ) or self._failure(snapshot, around, switch, memory, check)
        if not memory.stopping and not around.overridden:
            reason = self._reason_to_let_go(around, now - began, no_data, charged)
            if reason and self._owner in switch.asking(True):
                switch.release(self._owner)
                memory.stopping = None if switch.asking(True) else reason
        switch.restarted &= switch.on is None
        return self._stop(switch, now) if memory.stopping else []

    def _is_charged(self, snapshot: Snapshot) -> bool:
        enough = min(self._options.stop_level, snapshot.full_soc)
        return snapshot.soc is not None and snapshot.soc >= enough

    def _quiet(self, around: Circumstances) -> tuple[float, float]:
        """Return the length of the quiet hours, and how long ago they last began."""
        start, end = self._options.quiet_start, self._options.quiet_end
        return (end - start) % DAY, (around.time_of_day - start) % DAY

    def _follow_run(
        self,
        began: float,
        around: Circumstances,
        switch: Controller,
        memory: GeneratorMemory,
        now: float,
    ) -> StartCheck:
        if memory.began != began:
            memory.began, memory.by_hand = began, switch.memory.home is None
            memory.charged, memory.stopping, memory.told = False, None, False
        length, since = self._quiet(around)
        if self._run is None or self._run[0] != began:
            self._run = began, StartCheck(began, self._options.start_timeout)
            self._stop_since, self._alarmed = None, -inf
            self._quiet_allowed = memory.by_hand and since >= now - began
            if memory.by_hand and not (memory.stopping or around.inhibited):
                switch.ask(self._owner, True)
        # Not by sums of hours, which summer time and a new time zone would upset.
        self._quiet_allowed &= since < length
        return self._run[1]

    def _danger(
        self, snapshot: Snapshot, around: Circumstances, switch: Controller, run: float
    ) -> str | None:
        unread = snapshot.now - switch.changed
        reasons = {
            "switch_lost": switch.on is None and unread >= SWITCH_LOST_SECONDS,
            "restart": switch.on and switch.restarted,
            "inhibited": around.inhibited,
            "maximum_run": run >= self._options.maximum_run,
            "unwanted": switch.wanted is False,
        }
        return next(filter(reasons.get, reasons), None)

    def _failure(
        self,
        snapshot: Snapshot,
        around: Circumstances,
        switch: Controller,
        memory: GeneratorMemory,
        check: StartCheck,
    ) -> str | None:
        if not self._options.start_timeout:
            memory.failures = 0
            return None
        if around.running is not None:
            works = check.by_sensor(around.running, snapshot.now)
        else:
            works = check.by_battery(snapshot)
            # Charging shows only that it started: later a large load may outweigh it.
            excused = memory.charged or around.overridden or self._is_charged(snapshot)
            if works is False and (excused or switch.asking(True) != [self._owner]):
                if not excused:
                    # Another battery may be the one that it charges.
                    switch.release(self._owner)
                return None
        if works:
            memory.charged, memory.failures = True, 0
        return _count_failure(memory, "not_running") if works is False else None

    def _reason_to_let_go(
        self, around: Circumstances, run: float, no_data: float, charged: bool
    ) -> str | None:
        options, (length, since) = self._options, self._quiet(around)
        lost = options.data_loss is not None and min(no_data, run) >= options.data_loss
        reasons = {
            "data_lost": lost,
            "quiet_hours": since < length and not self._quiet_allowed,
            "charged": charged and run >= options.minimum_run,
        }
        return next(filter(reasons.get, reasons), None)

    def _stop(self, switch: Controller, now: float) -> list[str]:
        switch.stop(ROLE)
        if self._stop_since is None:
            self._stop_since = now
        again = switch.on and now - self._alarmed >= ALARM_AGAIN_SECONDS
        if now - self._stop_since >= OBEY_SECONDS and (again or self._alarmed == -inf):
            self._alarmed = now
            return ["cannot_stop"]
        return []

    def _after_stop(
        self, switch: Controller, memory: GeneratorMemory, now: float
    ) -> list[str]:
        reason, untold = memory.stopping, not memory.told
        memory.told = reason is not None
        if self._alarmed == -inf:
            return [reason] if reason and untold and reason not in UNTOLD_STOPS else []
        if switch.on is not False or now - switch.changed < BLIP_SECONDS:
            return []
        self._stop_since, self._alarmed = None, -inf
        return ["stopped_late"]

    def _is_needed(self, snapshot: Snapshot, around: Circumstances, low: bool) -> bool:
        options, (length, since) = self._options, self._quiet(around)
        if (
            snapshot.soc is None
            or self._is_charged(snapshot)
            or around.inhibited
            or around.overridden
            or (length and (since < length or DAY - since < options.minimum_run))
        ):
            return False
        if low and not (options.wait_for_sun and _sun_will_do(snapshot, options)):
            return True
        soon = length and DAY - since <= min(options.maximum_run, EVENING_SECONDS)
        if not (options.charge_before_quiet_hours and soon and snapshot.outlook):
            return False
        hours = ceil((DAY - since + length) / 3600)
        return snapshot.outlook.chance_below(snapshot.low_level, hours) >= NIGHT_RISK

    def _start(
        self,
        snapshot: Snapshot,
        around: Circumstances,
        switch: Controller,
        memory: GeneratorMemory,
        needed: bool,
    ) -> list[str]:
        now, ended, rest = snapshot.now, switch.memory.ended, self._options.rest
        if self._owner in switch.asking(True):
            length, since = self._quiet(around)
            if since < length or around.overridden or not switch.wanted:
                switch.release(self._owner)
            elif switch.waited(now) >= START_SECONDS:
                switch.give_up(now)
                return [_count_failure(memory, "cannot_start")]
            return []
        if memory.failures >= MOST_FAILURES:
            rest = max(rest, FAILED_REST_SECONDS)
        if (
            needed
            and not switch.asking(False)
            and (ended is None or now - ended >= rest)
            and (switch.on is False or now - switch.changed > SWITCH_ABSENT_SECONDS)
        ):
            switch.ask(self._owner, True)
        return []


def _count_failure(memory: GeneratorMemory, reason: str) -> str:
    memory.failures += 1
    return "failed_starts" if memory.failures >= MOST_FAILURES else reason


def _sun_will_do(snapshot: Snapshot, options: GeneratorOptions) -> bool:
    """Say no for a battery that is really low, whatever the forecast."""
    outlook, level = snapshot.outlook, snapshot.soc or 0.0
    if not outlook or "low" in snapshot.warnings or level <= snapshot.low_level:
        return False
    return (
        outlook.chance_below(snapshot.low_level, SUN_HOURS) <= SUN_RISK
        and outlook.band()[SUN_HOURS].low > options.start_level
    )
