"""When a generator or charger starts and stops."""

from dataclasses import dataclass
from math import ceil, inf

from ..model.debounce import Debounce
from ..model.electrical import FULL
from .common import OBEY_SECONDS, Order, Snapshot, Switch, confirmed

DAY = 86400.0
SWITCH_LOST_SECONDS = 120.0
SWITCH_ABSENT_SECONDS = 150.0
"""After this long an unavailable switch is tried too, so that its failure is told."""
ALARM_AGAIN_SECONDS = 900.0
TOLD_STOPS = ("restart", "switch_lost", "maximum_run", "not_running", "data_lost")
EVENING_SECONDS = 3 * 3600.0
NIGHT_RISK = 0.35
SUN_HOURS, SUN_RISK = 3, 0.1


@dataclass(frozen=True, kw_only=True)
class GeneratorOptions:
    """Levels are in percent, and all times in seconds."""

    switch: str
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
    """What outlasts a restart."""

    began: float | None = None
    ended: float | None = None
    charged: bool = False
    """The battery was seen to charge in this run."""
    stopping: str | None = None


@dataclass(frozen=True, kw_only=True)
class Surroundings:
    """All but the battery."""

    switch: Switch
    inhibited: bool
    overridden: bool
    running: bool | None
    """None without a running sensor."""
    time_of_day: float
    restarted: bool


class GeneratorRule:
    """Stops for safety wait for nothing, and a stop is ordered until it is seen."""

    def __init__(self, options: GeneratorOptions, memory: GeneratorMemory) -> None:
        self._options = options
        self.memory = memory
        self._low, self._charged = Debounce(), Debounce()
        self._no_data, self._idle = Debounce(), Debounce()
        self._starting: float | None = None
        self._stop_since: float | None = None
        self._ordered = self._alarmed = -inf
        self._was_on: bool | None = None

    def step(self, snapshot: Snapshot, around: Surroundings) -> list[Order]:
        options, memory, now = self._options, self.memory, snapshot.now
        level, switch = snapshot.level, around.switch
        low = confirmed(
            self._low, level is not None and level <= options.start_level, snapshot
        )
        charged = confirmed(self._charged, self._is_charged(level), snapshot)
        no_data = self._no_data.seconds(level is None, now)
        idle = self._idle.seconds(around.running is False, now)
        if switch.on != self._was_on:
            self._was_on, self._ordered = switch.on, -inf
        orders: list[Order] = []
        if switch.on and memory.began is None:
            memory.began, memory.charged, self._starting = now - switch.age, False, None
        elif switch.on is False and memory.began is not None:
            if memory.stopping in TOLD_STOPS and self._alarmed == -inf:
                orders.append(Order(tell=memory.stopping))
            memory.began, memory.ended, memory.stopping = None, now, None
            self._stop_since, self._alarmed = None, -inf
        if memory.began is None:
            return orders + self._start(snapshot, around, low=low)
        run = now - memory.began
        # Charging shows only that it started: later a large load may outweigh it.
        memory.charged |= bool(snapshot.charging) and run >= min(
            30, options.start_timeout
        )
        memory.stopping = memory.stopping or self._reason_to_stop(
            snapshot, around, run, no_data=no_data, idle=idle, charged=charged
        )
        return self._stop(now, switch) if memory.stopping else []

    def _is_charged(self, level: float | None) -> bool:
        return level is not None and level >= min(self._options.stop_level, FULL)

    def _quiet(self, time_of_day: float) -> tuple[float, float]:
        """Return the length of the quiet hours, and how long ago they last began."""
        start, end = self._options.quiet_start, self._options.quiet_end
        return (end - start) % DAY, (time_of_day - start) % DAY

    def _reason_to_stop(
        self,
        snapshot: Snapshot,
        around: Surroundings,
        run: float,
        *,
        no_data: float,
        idle: float,
        charged: bool,
    ) -> str | None:
        options, switch, automatic = self._options, around.switch, not around.overridden
        length, since = self._quiet(around.time_of_day)
        if around.running is None:
            failed = (
                automatic and snapshot.charging is False and not self.memory.charged
            )
            idle = run if failed and not self._is_charged(snapshot.level) else -1.0
        lost = options.data_loss is not None and min(no_data, run) >= options.data_loss
        reasons = {
            "switch_lost": switch.on is None and switch.age >= SWITCH_LOST_SECONDS,
            "restart": bool(switch.on) and around.restarted,
            "inhibited": around.inhibited,
            "maximum_run": run >= options.maximum_run,
            "not_running": 0 < options.start_timeout <= min(idle, run) + 1,
            "data_lost": automatic and lost,
            "quiet_hours": automatic and since < length and since < run,
            "charged": automatic and charged and run >= options.minimum_run,
        }
        return next(filter(reasons.get, reasons), None)

    def _stop(self, now: float, switch: Switch) -> list[Order]:
        orders: list[Order] = []
        if self._stop_since is None:
            self._stop_since = now
        if now - self._ordered >= OBEY_SECONDS:
            self._ordered = now
            orders.append(Order(turn_off=(self._options.switch,)))
        again = switch.on and now - self._alarmed >= ALARM_AGAIN_SECONDS
        if now - self._stop_since >= OBEY_SECONDS and (again or self._alarmed == -inf):
            self._alarmed = now
            orders.append(Order(tell="cannot_stop"))
        return orders

    def _start(
        self, snapshot: Snapshot, around: Surroundings, *, low: bool
    ) -> list[Order]:
        options, now, switch = self._options, snapshot.now, around.switch
        if self._starting is not None:
            if now - self._starting < OBEY_SECONDS:
                return []
            self._starting, self.memory.ended = None, now
            return [Order(tell="cannot_start")]
        length, since = self._quiet(around.time_of_day)
        ended = self.memory.ended
        if (
            snapshot.level is None
            or self._is_charged(snapshot.level)
            or around.inhibited
            or around.overridden
            or (length and (since < length or DAY - since < options.minimum_run))
            or (ended is not None and now - ended < options.rest)
            or (switch.on is None and switch.age <= SWITCH_ABSENT_SECONDS)
        ):
            return []
        needed = low and not (options.wait_for_sun and _sun_will_do(snapshot, options))
        if options.charge_before_quiet_hours and length and snapshot.outlook:
            soon = DAY - since <= min(options.maximum_run, EVENING_SECONDS)
            hours = ceil((DAY - since + length) / 3600)
            risk = (
                snapshot.outlook.chance_below(snapshot.low_level, hours) if soon else 0
            )
            needed |= risk >= NIGHT_RISK
        if needed:
            self._starting = now
        return [Order(turn_on=(options.switch,))] if needed else []


def _sun_will_do(snapshot: Snapshot, options: GeneratorOptions) -> bool:
    """Say no for a battery that is really low, whatever the forecast."""
    outlook, level = snapshot.outlook, snapshot.level or 0.0
    if not outlook or "low" in snapshot.warnings or level <= snapshot.low_level:
        return False
    return (
        outlook.chance_below(snapshot.low_level, SUN_HOURS) <= SUN_RISK
        and outlook.band()[SUN_HOURS].low > options.start_level
    )
