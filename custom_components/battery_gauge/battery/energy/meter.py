"""Follow one of a source's own kWh counters, and check it against the flow.

A gain counts if the flow or the state of charge explains it. Any other change is a
shift: a reset, a dip, a spike or another inverter. The counter is then followed from
its new value, and the old one is kept in case it returns.

While the counter stands still and the battery does not, the total runs ahead of it on
the flow. Whatever the counter catches up later is not counted again.
"""

from dataclasses import dataclass, replace
from math import exp, inf, isclose
from typing import NamedTuple

from ...model.durations import HOUR, MINUTE
from ...model.reading import Counter
from ..ledger import Ledger

STEPS_KWH = (1.0, 0.1, 0.01)
"""The resolutions that a counter may have. A finer one is treated as the last."""
JITTER_SHARE = 0.1
"""A fall by up to this share is no reset. The recorder uses the same for its totals."""
GAIN_MARGIN = 2.0
"""A counter may gain this many times what the flow accounts for.

A judgement: in the shared week of a home battery, the sums differ by a fifth.
"""
SLACK_SHARE = 0.02
"""The share of the capacity that a gain may have beyond that.

A judgement: the sensors report at different moments.
"""
SLACK_KWH = 0.25
"""The same if the capacity is unknown: that share of an ordinary home battery."""
MAX_C_RATE = 2.0
"""The highest power, in capacities per hour. A judgement: above any home battery's."""
MAX_KILOWATTS = 50.0
"""The highest power if the capacity is unknown. A judgement: above a home's supply."""
MAX_LAG_SECONDS = 15 * MINUTE
"""How far a counter may lag behind the flow. A judgement: a slow cloud's polling."""
FROZEN_SECONDS = 75 * MINUTE
"""A counter that lags for this long is frozen. A judgement: some report hourly."""
OVERDUE_STEPS = 1.5
"""A counter should have moved once so many of its steps have flowed. A judgement."""
CONFIRMING_SOC_CHANGE = 2.0
"""The percentage points that show a flow to be real. Rounding cannot cause two."""
CAUGHT_UP_SHARE = 0.75
"""A late gain of this share of the flow is all of it. Such sums differ by a fifth."""
BACKLOG_SECONDS = HOUR
"""The time constant with which flow that a counter left out is no longer expected."""
SAME_RESET_SECONDS = 1.0
"""Two times of a counter's last reset that are this close are the same."""


@dataclass(slots=True)
class Meter:
    """A counter's last value, and how its total stands to it. Amounts are kWh.

    It is stored in the same write as its total, so that nothing is counted twice.
    """

    origin: str
    """The sensor that it is read from. Empty until that has had a value."""
    value: float
    wall: float
    """When it last gained, in seconds since the epoch."""
    before: float | None = None
    """The value that it would have without its last shift, to which it may return."""
    reset_at: float | None = None
    """When it last started from zero, if its sensor says so."""
    step: float = STEPS_KWH[0]
    """The finest resolution that its values have shown."""
    flowed: float = 0.0
    """What has flowed in its direction since it last gained."""
    ahead: float = 0.0
    """What the total has taken from the flow, and the counter has yet to show."""
    withheld: float = 0.0
    """Gains against the flow, which wait for the verdict on their direction."""
    frozen: bool = False
    swapped: bool = False


class _Change(NamedTuple):
    """One way to explain a counter's new value."""

    gain: float
    is_reset: bool = False
    is_return: bool = False


class MeterFollower:
    """Turn a counter's values and a ledger of the power (W) into kWh for a total."""

    def __init__(self, meter: Meter, direction: int, ledger: Ledger) -> None:
        """Continue from a meter. `direction` is 1 for charging, and else -1."""
        self.meter = replace(meter)
        self.direction = direction
        self._ledger = ledger
        self._last_gain = ledger.mark()
        self._flow_counted_to = ledger.mark()
        self._heard = meter.wall
        self._shift_is_fresh = meter.before is not None
        """It has not gained since its last shift."""
        self._backlog_kwh = 0.0
        """Recent flow that its gains fell short of, and that it may still show."""
        self._skipped_kwh = 0.0
        """Such flow that the total has already."""
        self._worst_soc = inf
        """The lowest state of charge times the direction, since it last gained."""
        self._soc_progress = 0.0
        """The most percentage points that it has moved in this direction since."""
        self._overdue_since: float | None = None
        self._unconfirmed_since: float | None = None

    def follow_flow(self, now: float) -> float:
        """Note the latest flow, and return the kWh that stand in for the counter."""
        meter = self.meter
        movement = self._ledger.since(self._flow_counted_to)
        self._flow_counted_to = self._ledger.mark()
        watt_hours = movement.charged if self.direction > 0 else movement.discharged
        meter.flowed += watt_hours / 1000

        overdue_seconds = self._overdue_seconds(now)
        if overdue_seconds >= FROZEN_SECONDS:
            meter.frozen = True
        is_distrusted = meter.frozen or meter.swapped
        if not is_distrusted and overdue_seconds < MAX_LAG_SECONDS:
            return 0.0
        kwh = max(meter.flowed - meter.ahead, 0.0)
        meter.ahead += kwh
        return kwh

    def _overdue_seconds(self, now: float) -> float:
        """Return for how long the counter should have moved, and has not."""
        soc = self._ledger.soc
        # A flow may be a sensor's offset, or frozen itself.
        flow_is_real = True
        if soc is not None:
            self._worst_soc = min(self._worst_soc, self.direction * soc)
            progress = self.direction * soc - self._worst_soc
            self._soc_progress = max(self._soc_progress, progress)
            flow_is_real = self._soc_progress >= CONFIRMING_SOC_CHANGE
        if self._overdue_since is not None:
            return now - self._overdue_since
        if flow_is_real and self.meter.flowed > OVERDUE_STEPS * self.meter.step:
            self._overdue_since = now
        return 0.0

    def ignore(self, counter: Counter, wall: float) -> None:
        """Move to a value without counting it, as the total follows the flow."""
        self.meter.value = counter.value
        self.meter.before = None
        self.meter.ahead = 0.0
        self._note_heard(counter, wall)
        self._start_next_gain(wall)

    def follow_counter(
        self, counter: Counter, wall: float, capacity_kwh: float | None
    ) -> float:
        """Return the kWh that a counter's value adds to the total."""
        meter = self.meter
        meter.step = min(meter.step, _resolution(counter.value))
        was_reset = self._says_reset(counter, wall)
        is_jitter = _jitter_floor(meter.value) <= counter.value <= meter.value
        may_return = (meter.before or inf) <= counter.value < meter.value
        if is_jitter and not was_reset and not may_return:
            self._unconfirmed_since = None
            self._note_heard(counter, wall)
            return 0.0

        changes = self._explanations(counter, was_reset=was_reset)
        change = self._choose(changes, wall, capacity_kwh)
        if change and self._must_wait(change, wall, capacity_kwh):
            return 0.0
        self._unconfirmed_since = None
        self._note_heard(counter, wall)
        if change is None or change.is_reset:
            self._shift()
        meter.value = counter.value
        if change is None or (change.is_reset and not change.gain):
            return 0.0
        return self._accept(change, wall, capacity_kwh)

    def _says_reset(self, counter: Counter, wall: float) -> bool:
        """Return whether the sensor says that it has started from zero again."""
        if counter.uptime is None or self.meter.reset_at is None:
            return False
        return wall - counter.uptime > self.meter.reset_at + SAME_RESET_SECONDS

    def _note_heard(self, counter: Counter, wall: float) -> None:
        """Note that the counter has a value, and the time of its last reset."""
        self._heard = wall
        if counter.uptime is not None:
            self.meter.reset_at = float(round(wall - counter.uptime))

    def _explanations(self, counter: Counter, *, was_reset: bool) -> list[_Change]:
        """Return what a new value may mean, with the likeliest first."""
        meter = self.meter
        value = counter.value
        changes = []
        if value > meter.value:
            changes.append(_Change(value - meter.value))
        if meter.before is not None and value >= meter.before:
            place = 0 if self._shift_is_fresh else len(changes)
            changes.insert(place, _Change(value - meter.before, is_return=True))
        elif meter.before and value > max(meter.value, _jitter_floor(meter.before)):
            # A dip that was taken for a reset has left it short of where it would be.
            changes.append(_Change(0.0, is_return=True))
        if was_reset:
            rest_of_period = max((counter.modulus or 0.0) - meter.value, 0.0)
            changes.insert(0, _Change(rest_of_period + value, is_reset=True))
        elif 0 <= value < meter.value:
            changes.append(_Change(value, is_reset=True))
        return changes

    def _choose(
        self, changes: list[_Change], wall: float, capacity_kwh: float | None
    ) -> _Change | None:
        """Return the change that fits best, or None if none is possible."""
        limit_kwh = self._explained_kwh(capacity_kwh)
        if self._ledger.since(self._last_gain).has_gap:
            limit_kwh += most_kwh(wall - self.meter.wall, capacity_kwh)
            return next((item for item in changes if item.gain <= limit_kwh), None)
        possible = [change for change in changes if change.gain <= limit_kwh]
        flowed = self.meter.flowed
        return min(possible, key=lambda item: abs(item.gain - flowed), default=None)

    def _must_wait(
        self, change: _Change, wall: float, capacity_kwh: float | None
    ) -> bool:
        """Return whether a sudden gain that nothing explains may yet prove a spike."""
        first_seen = self._unconfirmed_since or wall
        unheard_kwh = most_kwh(first_seen - self._heard, capacity_kwh)
        if change.gain <= self._explained_kwh(capacity_kwh) + unheard_kwh:
            return False
        self._unconfirmed_since = first_seen
        return abs(wall - first_seen) < MAX_LAG_SECONDS

    def _explained_kwh(self, capacity_kwh: float | None) -> float:
        """Return the largest gain that the flow or the state of charge explains."""
        soc_change = self.direction * self._ledger.since(self._last_gain).soc_change
        by_soc = soc_change / 100 * (capacity_kwh or 0.0)
        expected = max(self.expected_kwh(capacity_kwh), by_soc)
        return GAIN_MARGIN * expected + self._backlog_kwh + self._slack(capacity_kwh)

    def expected_kwh(self, capacity_kwh: float | None) -> float:
        """Return what was seen to go in this direction since the last gain."""
        by_soc = self._soc_progress / 100 * (capacity_kwh or 0.0)
        return max(self.meter.flowed, by_soc)

    def _slack(self, capacity_kwh: float | None) -> float:
        """Return the kWh by which a sound counter's gain may exceed the flow."""
        timing_kwh = SLACK_SHARE * capacity_kwh if capacity_kwh else SLACK_KWH
        return self.meter.step + timing_kwh

    def _shift(self) -> None:
        """Keep the last sound value, before the counter is followed from another."""
        if not self._shift_is_fresh:
            self.meter.before = self.meter.value
        self._shift_is_fresh = True

    def _accept(
        self, change: _Change, wall: float, capacity_kwh: float | None
    ) -> float:
        """Return the part of a gain that the total does not have yet."""
        meter = self.meter
        if change.is_return:
            meter.value = max(meter.value, meter.before or 0.0)
            meter.before = None
        elif meter.before is not None:
            meter.before += change.gain
        self._shift_is_fresh = False

        surplus = change.gain - meter.flowed
        repeated = min(change.gain, meter.ahead)
        has_caught_up = repeated >= CAUGHT_UP_SHARE * meter.ahead
        meter.ahead -= repeated
        if surplus > self._slack(capacity_kwh):
            late = min(surplus, self._skipped_kwh, change.gain - repeated)
            self._skipped_kwh -= late
            repeated += late

        fading = exp(-abs(wall - meter.wall) / BACKLOG_SECONDS)
        self._backlog_kwh = max(fading * self._backlog_kwh - surplus, 0.0)
        if change.is_reset or not has_caught_up:
            # It goes on without that energy, so the total must not wait for it.
            self._skipped_kwh += meter.ahead
            meter.ahead = 0.0
        if self._backlog_kwh < meter.step:
            self._skipped_kwh = 0.0
        self._start_next_gain(wall)
        return change.gain - repeated

    def _start_next_gain(self, wall: float) -> None:
        """Compare the counter with the flow afresh from now on."""
        self.meter.wall = wall
        self.meter.flowed = 0.0
        self.meter.frozen = False
        self._last_gain = self._ledger.mark()
        self._worst_soc = inf
        self._soc_progress = 0.0
        self._overdue_since = None


def _jitter_floor(value: float) -> float:
    """Return the kWh to which a counter may fall from a value and not shift."""
    return value - min(JITTER_SHARE * value, STEPS_KWH[0])


def most_kwh(seconds: float, capacity_kwh: float | None) -> float:
    """Return the most energy that a battery can move in a time."""
    kilowatts = MAX_C_RATE * capacity_kwh if capacity_kwh else MAX_KILOWATTS
    return kilowatts * max(seconds, 0.0) / HOUR


def _resolution(kwh: float) -> float:
    """Return the coarsest step of which a value is a multiple."""
    for step in STEPS_KWH:
        if isclose(kwh, round(kwh / step) * step, rel_tol=0, abs_tol=1e-6):
            return step
    return STEPS_KWH[-1]
