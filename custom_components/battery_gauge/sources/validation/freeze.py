"""Tells a source that has frozen from one that reports only on change."""

from collections import deque
from dataclasses import dataclass
from enum import Enum, auto
from statistics import median

SAME_POLL_SECONDS = 0.5
HABIT = 10
"""So many reports, or changes, show how often a source usually has news."""
USUAL_TIMES = 10.0
OVERDUE_SECONDS = 360.0
FROZEN_TIMES = 3.0
"""It is overdue after ten times its usual pause, and frozen after three times that."""
BUSY_C_RATE = 0.01
STILL_POINTS = 5.0
STUCK_POINTS = 15.0
STILL_SHARE = 0.6
"""Of the capacity: the most that can flow without a change in any value."""
PATIENT_PACES, LONGEST_PACE, UNKNOWN_PATIENCE = 2.2, 3600.0, 1200.0
"""Nothing has frozen before two reports are missing, or 20 minutes while we learn."""
LAGGING_PACES, LAGGING_MARGIN = 17, 1.25
"""Some sources renew their charge with only every 16th report."""
COARSE_POINTS = 8.0


class Staleness(Enum):
    """How far a source is to be believed."""

    NONE = auto()
    OVERDUE = auto()
    """What it seems to say counts only once it has news again."""
    CHARGE = auto()
    """Its state of charge stands still while the rest goes on."""
    ALL = auto()


@dataclass(slots=True)
class _Habit:
    count: int = 0
    last: float = 0.0
    usual: float = 0.0

    def note(self, now: float) -> None:
        if self.count and now - self.last < SAME_POLL_SECONDS / 10:
            return
        if self.count:
            self.usual += (now - self.last - self.usual) / min(self.count, HABIT)
        self.count, self.last = self.count + 1, now

    def lateness(self, since: float, now: float) -> float:
        """Return the silence, in units of the time at which it is overdue."""
        if self.count < HABIT:
            return 0.0
        return (now - since) / max(USUAL_TIMES * self.usual, OVERDUE_SECONDS)


class FreezeWatch:
    """A source is frozen if it breaks its habit, or its values cannot all be true."""

    def __init__(self, pace: float = 0.0, charge_pace: float = 0.0) -> None:
        """Both are what an earlier run has learned."""
        self._pauses = deque([pace] if pace else [], maxlen=3)
        self._charge_pauses: deque[float] = deque(maxlen=5)
        self.charge_pace = charge_pace
        """The seconds between two charges, of a source that sends them seldom."""
        self._changed = self._charge_changed = 0.0
        self._values: tuple[float | None, ...] = ()
        self._reported: float | None = None
        self._repeats, self._changes = _Habit(), _Habit()
        self._news = self._heard = self._rate = 0.0
        self._since_change = self._since_charge = 0.0
        """Shares of the capacity that have flowed."""
        self._charge: float | None = None

    @property
    def pace(self) -> float:
        """The longest of the last pauses between two reports."""
        return min(max(self._pauses, default=0.0), LONGEST_PACE)

    def _patience(self) -> float:
        learning = len(self._pauses) < 3
        return max(PATIENT_PACES * self.pace, UNKNOWN_PATIENCE * learning)

    def _charge_patience(self) -> float:
        patience = LAGGING_PACES * self.pace
        if self._charge_pauses:
            patience = min(patience, LAGGING_MARGIN * median(self._charge_pauses))
        return max(patience, LAGGING_MARGIN * self.charge_pace, self._patience())

    def _note_news(self, now: float) -> None:
        # The sensors of one poll report one after the other.
        if self._values and now - self._news >= SAME_POLL_SECONDS:
            self._pauses.append(now - self._news)
        self._news = now

    def _note_charge(self, charge: float | None, now: float) -> None:
        if self._values and charge is not None and self._charge is not None:
            pause, step = now - self._charge_changed, abs(charge - self._charge)
            self._charge_pauses.append(pause)
            # A step that the flow explains was not a correction, but late.
            if COARSE_POINTS <= step <= 200 * abs(self._since_charge):
                self.charge_pace = pause
            elif pause < self.charge_pace / 4:
                self.charge_pace = 0.0
        self._charge_changed = now

    def interrupt(self) -> None:
        self._values, self._rate = (), 0.0

    def update(
        self,
        now: float,
        reported: float,
        flow: float | None,
        size: float | None,
        charge: float | None,
        volts: float | None,
    ) -> Staleness:
        """`reported` is any number that changes when the source repeats a value."""
        values, moved = (flow, charge, volts), self._rate * (now - self._heard) / 3600
        self._since_change += abs(moved)
        self._since_charge += moved
        if values != self._values:
            self._changes.note(now)
            self._note_news(now)
            self._changed, self._since_change = now, 0.0
        elif reported != self._reported:
            self._repeats.note(now)
            self._note_news(now)
        # A full battery takes current, and an empty one gives some, with no change.
        at_an_end = charge is not None and (charge >= 99 if moved > 0 else charge <= 1)
        if charge != self._charge:
            self._note_charge(charge, now)
        if charge != self._charge or at_an_end:
            self._charge, self._since_charge = charge, 0.0
        self._values, self._reported, self._heard = values, reported, now
        self._rate = flow / size if flow and size else 0.0
        busy = abs(self._rate) >= BUSY_C_RATE if size else bool(flow)
        lateness = self._repeats.lateness(self._news, now)
        if busy:
            lateness = max(lateness, self._changes.lateness(self._news, now))
        late = now - self._charge_changed > self._charge_patience()
        points = abs(self._since_charge) * 100 if charge is not None and late else 0.0
        still = self._since_change * 100 * (now - self._changed > self._patience())
        if lateness >= FROZEN_TIMES or (
            busy and (still >= STILL_SHARE * 100 or min(points, still) >= STILL_POINTS)
        ):
            return Staleness.ALL
        if points >= STUCK_POINTS:
            return Staleness.CHARGE
        return Staleness.OVERDUE if lateness >= 1 else Staleness.NONE
