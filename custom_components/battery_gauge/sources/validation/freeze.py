"""Distinguish a source that has frozen from one that reports only changes.

A source is frozen if it used to repeat its values and has stopped, or if its values
stay the same although its own flow must have changed them. A steady load proves
nothing by itself. News is a changed value, or a report that repeats the last one.
"""

from collections import deque
from dataclasses import dataclass
from enum import Enum, auto
from statistics import median

from ...battery.ledger import Ledger
from ...model.durations import HOUR, MINUTE
from .pace import SAME_REPORT_SECONDS

SAME_POLL_SECONDS = 0.5
"""A judgement: the sensors of one poll report one after the other within this time."""
HABIT_EVENTS = 10
"""A judgement: this many repeats, or changes, show a source's usual interval."""
OVERDUE_INTERVALS = 10.0
"""A judgement: after this many usual intervals with no news, a source is overdue."""
MIN_OVERDUE_SECONDS = 6 * MINUTE
"""A judgement: even a fast source may pause this long, as when it reconnects."""
FROZEN_LATENESS = 3.0
"""A judgement: a source is frozen after this many times the wait for being overdue."""
BUSY_C_RATE = 0.01
"""A judgement: under a smaller flow, a battery's values may rightly stay the same."""

FROZEN_SOC_CHANGE = 5.0
"""The percentage points that may flow while no value, state of charge included, moves.

A judgement: several steps of a state of charge that is rounded to whole numbers.
"""
STUCK_SOC_CHANGE = 15.0
"""The percentage points that may flow while only the state of charge stays the same.

A judgement: more than a step of a source that counts in tens.
"""
FROZEN_WITHOUT_SOC_CHANGE = 40.0
"""The percentage points that may flow while no value moves, with no state of charge.

A judgement: over this much, even a LiFePO4 battery's flat voltage moves.
"""
TOP_SOC = 99.0
"""From this state of charge (%), a battery may charge with no change in it."""
BOTTOM_SOC = 1.0
"""From this state of charge (%), a battery may discharge with no change in it."""

KEPT_PAUSES = 3
"""A judgement: the longest of this many pauses between changes is the source's pace."""
KEPT_SOC_PAUSES = 5
"""A judgement: the median of this many pauses is the pace of the state of charge."""
PATIENCE_PACES = 2.2
"""Nothing has frozen before two reports are missing, with a tenth to spare."""
MAX_PACE_SECONDS = HOUR
"""A judgement: a longer pause was an outage, and not the source's pace."""
MIN_PATIENCE_SECONDS = 25 * MINUTE
"""The least wait. A judgement: a cloud may renew its values only every 20 minutes."""
LEARNING_PATIENCE_SECONDS = 65 * MINUTE
"""The wait until a pace is known. A judgement: over an hourly poll."""
LAGGING_SOC_PACES = 17
"""Some sources renew their state of charge with only every 16th report."""
LAGGING_SOC_MARGIN = 1.25
"""A judgement: the state of charge may take this many times its usual pause."""
LATE_STEP_SOC_CHANGE = 8.0
"""A judgement: a step of this many percentage points was late, or a correction."""
LATE_STEP_FLOW_MARGIN = 2.0
"""A judgement: a step of up to this many times what flowed was late."""
PROMPT_SOC_SHARE = 0.25
"""A judgement: a pause under this share of the slow pace shows that the lag is over."""

GENEROUS_WATT_HOURS = 30_000.0
"""Stands in for an unknown capacity. A judgement: more than most homes have."""
GENEROUS_AMP_HOURS = 600.0
"""The same for a current: that energy at 50 V."""
GENEROUS_HOURS = 8.0
"""A judgement: few batteries last longer at their largest flow."""


def generous_capacity(flow_key: str, largest_flow: float) -> float:
    """Return Ah for a current, or Wh for a power, that a battery hardly exceeds.

    What would move the state of charge of so large a battery must move any other's.
    """
    capacity = GENEROUS_AMP_HOURS if flow_key == "current" else GENEROUS_WATT_HOURS
    # In doublings, since each new capacity starts the comparison again.
    while capacity < GENEROUS_HOURS * largest_flow:
        capacity *= 2
    return capacity


class Staleness(Enum):
    """How much of a source is out of date."""

    NONE = auto()
    OVERDUE = auto()
    """Its news is late. Its values count only if it has news again."""
    SOC = auto()
    """Its state of charge is stuck, while its other values move."""
    ALL = auto()
    """It is frozen."""


@dataclass(slots=True)
class _Habit:
    """The running mean of the interval between events of one kind."""

    count: int = 0
    last_time: float = 0.0
    usual_seconds: float = 0.0

    def note(self, now: float) -> None:
        """Add an event."""
        if self.count:
            interval = now - self.last_time
            if interval < SAME_REPORT_SECONDS:
                return
            weight = min(self.count, HABIT_EVENTS)
            self.usual_seconds += (interval - self.usual_seconds) / weight
        self.count += 1
        self.last_time = now

    def lateness(self, quiet_seconds: float) -> float:
        """Return a time with no news, in units of the time at which it is overdue."""
        if self.count < HABIT_EVENTS:
            return 0.0
        usual_wait = OVERDUE_INTERVALS * self.usual_seconds
        return quiet_seconds / max(usual_wait, MIN_OVERDUE_SECONDS)


class FreezeCheck:
    """Find how stale a source is, from its habits and from its ledger."""

    def __init__(
        self, ledger: Ledger, pace: float = 0.0, soc_pace: float = 0.0
    ) -> None:
        """Read a ledger, starting from the paces (s) that an earlier run learned."""
        self._ledger = ledger
        self._capacity: float | None = None
        self._values: tuple[float | None, ...] | None = None
        """The last flow, state of charge and voltage. None after a gap."""
        self._repeated_at: float | None = None
        self._is_urgent = False
        """The state of charge may hide a low battery."""
        self._repeats = _Habit()
        self._changes = _Habit()
        self._pauses = deque([pace] if pace else [], maxlen=KEPT_PAUSES)
        self._news_time = 0.0
        self._change_time = 0.0
        self._change_mark = ledger.mark()

        self._soc: float | None = None
        self._soc_pauses: deque[float] = deque(maxlen=KEPT_SOC_PAUSES)
        self._soc_change_time = 0.0
        self._soc_mark = ledger.mark()
        self.soc_pace = soc_pace
        """The seconds between states of charge, if the source sends them seldom."""

    @property
    def pace(self) -> float:
        """Return the longest of the last pauses between two changes, in seconds."""
        return min(max(self._pauses, default=0.0), MAX_PACE_SECONDS)

    @property
    def has_stopped(self) -> bool:
        """Return whether a source that used to repeat its values has stopped."""
        quiet_seconds = self._ledger.time - self._news_time
        return self._repeats.lateness(quiet_seconds) >= FROZEN_LATENESS

    def interrupt(self) -> None:
        """Learn no pause from the time until the next sample."""
        self._values = None

    def update(
        self,
        capacity: float | None,
        volts: float | None,
        repeated_at: float,
        stuck_soc_change: float = STUCK_SOC_CHANGE,
    ) -> Staleness:
        """Judge the ledger's latest sample.

        `repeated_at` is any number that changes when the source repeats a value.
        `stuck_soc_change` is how many percentage points the state of charge may miss.
        """
        ledger = self._ledger
        if capacity != self._capacity:
            # What flowed before may have been in another unit.
            self._capacity = capacity
            self._change_mark = ledger.mark()
            self._soc_mark = ledger.mark()
        values = (ledger.flow, ledger.soc, volts)
        if values != self._values:
            self._note_news(self._changes)
            self._learn_pace()
            self._change_time = ledger.time
            self._change_mark = ledger.mark()
        elif repeated_at != self._repeated_at:
            self._note_news(self._repeats)
        self._follow_soc()
        self._is_urgent = stuck_soc_change < STUCK_SOC_CHANGE
        self._values = values
        self._repeated_at = repeated_at
        return self._staleness(stuck_soc_change)

    def _note_news(self, habit: _Habit) -> None:
        """Learn from a change or a repeat how often the source reports."""
        now = self._ledger.time
        habit.note(now)
        self._news_time = now

    def _learn_pace(self) -> None:
        """Learn from a change how long the values may stay the same under a flow."""
        pause = self._ledger.time - self._change_time
        if self._values is None or pause < SAME_POLL_SECONDS:
            return
        # A battery at rest changes seldom, however fast its source is.
        if self._is_busy(self._values[0]):
            self._pauses.append(pause)

    def _follow_soc(self) -> None:
        """Count the flow afresh if the state of charge has moved, or cannot move."""
        ledger = self._ledger
        if ledger.soc != self._soc:
            self._learn_soc_pace()
            self._soc = ledger.soc
            self._soc_change_time = ledger.time
            self._soc_mark = ledger.mark()
        elif self._soc_is_at_limit():
            self._soc_mark = ledger.mark()

    def _soc_is_at_limit(self) -> bool:
        """Return whether the battery is full and charging, or empty and not."""
        if self._soc is None:
            return False
        if self._ledger.last_step.net > 0:
            return self._soc >= TOP_SOC
        return self._soc <= BOTTOM_SOC

    def _learn_soc_pace(self) -> None:
        """Learn from a change in the state of charge how seldom it is renewed."""
        ledger = self._ledger
        if self._values is None or None in (self._soc, ledger.soc):
            return
        pause = ledger.time - self._soc_change_time
        self._soc_pauses.append(pause)
        step = abs(ledger.last_step.soc_change)
        # A step that the flow explains was not a correction, but late.
        explained = LATE_STEP_FLOW_MARGIN * self._flow_since_soc_change()
        if LATE_STEP_SOC_CHANGE <= step <= explained:
            self.soc_pace = pause
        elif pause < PROMPT_SOC_SHARE * self.soc_pace:
            self.soc_pace = 0.0

    def _flow_since_soc_change(self) -> float:
        """Return the percentage points by which the state of charge is behind."""
        return abs(self._ledger.since(self._soc_mark).net_percent(self._capacity))

    def _staleness(self, stuck_soc_change: float) -> Staleness:
        """Return the verdict on the latest sample."""
        is_busy = self._is_busy(self._ledger.flow)
        if self.has_stopped:
            return Staleness.ALL
        missed_by_soc = self._flow_missed_by_soc()
        missed_by_all = self._flow_missed_by_all()
        if is_busy and missed_by_all >= FROZEN_WITHOUT_SOC_CHANGE:
            return Staleness.ALL
        frozen_soc_change = FROZEN_SOC_CHANGE if is_busy else STUCK_SOC_CHANGE
        if min(missed_by_soc, missed_by_all) >= frozen_soc_change:
            return Staleness.ALL
        if missed_by_soc >= stuck_soc_change:
            return Staleness.SOC
        quiet_seconds = self._ledger.time - self._news_time
        lateness = self._repeats.lateness(quiet_seconds)
        if is_busy:
            lateness = max(lateness, self._changes.lateness(quiet_seconds))
        return Staleness.OVERDUE if lateness >= 1 else Staleness.NONE

    def _is_busy(self, flow: float | None) -> bool:
        """Return whether a flow is so large that the values should change."""
        if flow and self._capacity:
            return abs(flow) / self._capacity >= BUSY_C_RATE
        return bool(flow)

    def _flow_missed_by_soc(self) -> float:
        """Return the net % of the capacity that an overdue state of charge ignores."""
        waited = self._ledger.time - self._soc_change_time
        if self._soc is None or waited <= self._soc_patience():
            return 0.0
        return self._flow_since_soc_change()

    def _flow_missed_by_all(self) -> float:
        """Return the gross % of the capacity that flowed while a change is overdue."""
        if self._ledger.time - self._change_time <= self._patience():
            return 0.0
        return self._ledger.since(self._change_mark).gross_percent(self._capacity)

    def _patience(self) -> float:
        """Return the seconds for which all values may stay the same."""
        if not self._pauses and not self._is_urgent:
            return LEARNING_PATIENCE_SECONDS
        return max(PATIENCE_PACES * self.pace, MIN_PATIENCE_SECONDS)

    def _soc_patience(self) -> float:
        """Return the seconds for which the state of charge may stay the same."""
        patience = LAGGING_SOC_PACES * self.pace
        if self._soc_pauses:
            patience = min(patience, LAGGING_SOC_MARGIN * median(self._soc_pauses))
        return max(patience, LAGGING_SOC_MARGIN * self.soc_pace, self._patience())
