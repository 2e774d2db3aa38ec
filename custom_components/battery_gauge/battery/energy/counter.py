"""What a device's own counter proves about a gap in which we heard nothing.

A counter is compared only with itself: the same hardware, with the same sign. Its
change is believed only if that battery could have moved so much in that time.

`gap_count` is any number that changes whenever the caller's integration was
interrupted. `now` is by the monotonic clock, and `wall` is seconds since the epoch.
"""

from dataclasses import dataclass, replace
from math import inf

from ...model.durations import HOUR
from ...model.reading import Counter
from ...model.uptime import UPTIME_TOLERANCE, CachedFrames

WATT_SECONDS_PER_KWH = 3.6e6
"""The joules in one kWh."""
MAX_AMPS = 1000.0
"""The highest mean current over a gap. A judgement: beyond any user's wiring."""
MAX_C_RATE = 5.0
"""The highest mean current, in capacities per hour. A judgement: empty in 12 min."""
MAX_SOLAR_AMPS = 300.0
"""The highest mean solar current. A judgement: far beyond a vehicle's panels."""
MAX_CAPACITY_RATIO = 1.25
"""How many times its stated capacity a battery may hold. A judgement."""
FLOAT_C_RATE = 0.005
"""What a full battery on a charger still draws, in capacities an hour. A judgement."""
CLOCK_TOLERANCE_SECONDS = 600.0
"""How far our timing of a gap may exceed the device's. A judgement: a late store."""
SLOW_CLOCK_RATIO = 0.99
"""The least speed of a device's clock against ours. A judgement: 1 % of drift."""


@dataclass(slots=True)
class CounterCheckpoint:
    """A counter's last value, from which a gap is bridged. It is stored."""

    value: float
    unit: str
    """Ah or Wh."""
    uptime: float | None
    """The device's uptime in seconds, if it reports one."""
    voltage: float
    wall: float
    origin: str | None = None
    """The hardware and sign. None in a store that did not keep it; that matches any."""
    capacity: float | None = None
    """The battery's, in Ah."""
    counted: float = 0.0
    """The Ah that were integrated after this value, and so need no bridging."""

    def is_same_counter(self, counter: Counter) -> bool:
        """Return whether a value can be compared with this one."""
        return self.origin in (None, counter.origin) and self.unit == counter.unit

    def gap_by_uptime(self, counter: Counter, gap_seconds: float) -> float | None:
        """Return a gap's seconds by the device's uptime, if it surely ran all along."""
        if counter.uptime is None or self.uptime is None:
            return None
        device_seconds = counter.uptime - self.uptime
        if device_seconds < 0 or not self.is_same_counter(counter):
            return None
        # A shorter gap than ours, with an uptime that fits into ours, may as well be a
        # restart of the device.
        shortest_seconds = gap_seconds * SLOW_CLOCK_RATIO - CLOCK_TOLERANCE_SECONDS
        if device_seconds < shortest_seconds and counter.uptime < gap_seconds:
            return None
        return device_seconds

    def to_kwh(self, change: float, volts: float) -> float:
        """Return the size of a change in kWh, at the mean voltage of then and now."""
        wh_per_unit = 1.0 if self.unit == "Wh" else (self.voltage + volts) / 2
        return abs(change) * wh_per_unit / 1000


@dataclass(frozen=True, slots=True)
class MissedFlow:
    """What flowed during a gap."""

    amount: float
    """In the counter's unit, positive when charged."""
    kwh: float
    """Never negative."""
    seconds: float


class _CounterTracker:
    """Keep the checkpoint of one counter."""

    def __init__(self, checkpoint: CounterCheckpoint | None) -> None:
        """Continue from a stored checkpoint, if there is one."""
        self.checkpoint = checkpoint
        self.gap_count: int | None = None
        """The caller's, at the checkpoint. None until a value has been seen."""
        self._last_seen: float | None = None
        """By the monotonic clock. None while the checkpoint is from the store."""

    def forget(self) -> None:
        """Drop the checkpoint, so that the next value bridges nothing."""
        self.checkpoint = None

    def _gap_seconds(
        self, checkpoint: CounterCheckpoint, now: float, wall: float
    ) -> float:
        """Return the time since the checkpoint."""
        if self._last_seen is None:
            # Only the wall clock spans a restart.
            return max(wall - checkpoint.wall, 0.0)
        return now - self._last_seen

    def _set_checkpoint(
        self, counter: Counter, volts: float, gap_count: int, now: float, wall: float
    ) -> None:
        self.checkpoint = CounterCheckpoint(
            counter.value,
            counter.unit,
            counter.uptime,
            volts,
            wall,
            counter.origin,
            counter.capacity,
        )
        self._last_seen = now
        self.gap_count = gap_count


class NetCounterTracker(_CounterTracker):
    """Follow a counter of net charge. `counted_ah` is the caller's own running sum."""

    def __init__(self, checkpoint: CounterCheckpoint | None) -> None:
        """Continue from a stored checkpoint, if there is one."""
        super().__init__(checkpoint)
        self._counted_at_checkpoint = 0.0
        self._cached_frames = CachedFrames()

    def update(
        self,
        counter: Counter,
        volts: float,
        counted_ah: float,
        gap_count: int,
        now: float,
        wall: float,
    ) -> MissedFlow | None:
        """Return what flowed in a gap before this value and was not counted, if any."""
        checkpoint = self.checkpoint
        follows_gap = gap_count != self.gap_count
        missed = None
        if checkpoint and follows_gap and checkpoint.is_same_counter(counter):
            gap_seconds = self._gap_seconds(checkpoint, now, wall)
            if self._is_cached(checkpoint, counter, gap_seconds):
                return None
            missed = self._missed(checkpoint, counter, volts, counted_ah, gap_seconds)
        self._counted_at_checkpoint = counted_ah
        self._set_checkpoint(counter, volts, gap_count, now, wall)
        return missed

    def dump(self, counted_ah: float) -> CounterCheckpoint | None:
        """Return the checkpoint to store, with the Ah that were counted since."""
        if self.checkpoint is None:
            return None
        counted = self._counted_since(self.checkpoint, counted_ah)
        return replace(self.checkpoint, counted=counted)

    def _counted_since(self, checkpoint: CounterCheckpoint, counted_ah: float) -> float:
        """Return the Ah that the caller has integrated since the checkpoint."""
        return checkpoint.counted + counted_ah - self._counted_at_checkpoint

    def _is_cached(
        self, checkpoint: CounterCheckpoint, counter: Counter, gap_seconds: float
    ) -> bool:
        """Return whether a value is from an old frame that was delivered again."""
        if counter.uptime is None or checkpoint.uptime is None:
            return False
        return self._cached_frames.is_cached(
            counter.uptime, checkpoint.uptime, gap_seconds
        )

    def _missed(
        self,
        checkpoint: CounterCheckpoint,
        counter: Counter,
        volts: float,
        counted_ah: float,
        gap_seconds: float,
    ) -> MissedFlow | None:
        """Return what the counter proves about a gap, or None if it proves nothing."""
        seconds = self._counting_seconds(checkpoint, counter, gap_seconds)
        change = _change_since(checkpoint, counter)
        if seconds is None or not _is_possible(checkpoint, counter, change, seconds):
            return None
        restarted = (counter.uptime or 0) < (checkpoint.uptime or 0)
        if not restarted:
            change -= self._counted_since(checkpoint, counted_ah)
        kwh = checkpoint.to_kwh(change, volts)
        return MissedFlow(change, kwh, min(seconds, gap_seconds))

    def _counting_seconds(
        self, checkpoint: CounterCheckpoint, counter: Counter, gap_seconds: float
    ) -> float | None:
        """Return the longest time in which the counter made its change, if known."""
        if counter.uptime is not None and checkpoint.uptime is not None:
            if counter.uptime >= checkpoint.uptime:
                return checkpoint.gap_by_uptime(counter, gap_seconds)
            restarted_in_gap = counter.uptime <= gap_seconds + UPTIME_TOLERANCE
            return counter.uptime if restarted_in_gap else None
        if _is_another_battery(checkpoint, counter):
            return None
        # A host with no clock of its own does not know how long it was off. The
        # capacity then limits the change instead.
        has_capacity = bool(checkpoint.capacity or counter.capacity)
        if self._last_seen is None and has_capacity:
            return inf
        return gap_seconds


def _change_since(checkpoint: CounterCheckpoint, counter: Counter) -> float:
    """Return how far a net counter has moved, allowing for a restart or an overflow."""
    uptime = counter.uptime
    if uptime is not None and uptime < (checkpoint.uptime or 0):
        # It has counted from zero since the device restarted.
        return counter.value
    change = counter.value - checkpoint.value
    if modulus := counter.modulus:
        return (change + modulus / 2) % modulus - modulus / 2
    return change


def _is_another_battery(checkpoint: CounterCheckpoint, counter: Counter) -> bool:
    """Return whether the capacity has changed, which makes remaining charge jump."""
    if not checkpoint.capacity or not counter.capacity:
        return False
    ratio = counter.capacity / checkpoint.capacity
    return not 1 / MAX_CAPACITY_RATIO < ratio < MAX_CAPACITY_RATIO


def _is_possible(
    checkpoint: CounterCheckpoint, counter: Counter, change_ah: float, seconds: float
) -> bool:
    """Return whether the battery could have moved so much charge in that time."""
    # One more second, since uptimes are whole seconds.
    hours = (seconds + 1) / HOUR
    max_amps = MAX_AMPS
    if capacity_ah := checkpoint.capacity or counter.capacity:
        max_amps = min(max_amps, MAX_C_RATE * capacity_ah)
        float_capacities = FLOAT_C_RATE * hours if hours < inf else 0.0
        if abs(change_ah) > capacity_ah * (MAX_CAPACITY_RATIO + float_capacities):
            return False
    return abs(change_ah) <= max_amps * hours


class DailyCounterTracker(_CounterTracker):
    """Follow a counter of solar yield that starts from zero each day."""

    def update(
        self, counter: Counter, volts: float, gap_count: int, now: float, wall: float
    ) -> MissedFlow | None:
        """Return what it gained in a gap, or since midnight if that was in the gap."""
        checkpoint = self.checkpoint
        follows_gap = gap_count != self.gap_count
        missed = None
        if checkpoint and follows_gap and checkpoint.is_same_counter(counter):
            gap_seconds = self._gap_seconds(checkpoint, now, wall)
            missed = self._missed(checkpoint, counter, volts, gap_seconds)
        self._set_checkpoint(counter, volts, gap_count, now, wall)
        return missed

    def _missed(
        self,
        checkpoint: CounterCheckpoint,
        counter: Counter,
        volts: float,
        gap_seconds: float,
    ) -> MissedFlow | None:
        """Return the yield in a gap, or None if the panels could not have made it."""
        is_new_day = counter.value < checkpoint.value
        change = counter.value if is_new_day else counter.value - checkpoint.value
        kwh = checkpoint.to_kwh(change, volts)
        max_kwh = MAX_SOLAR_AMPS * volts * (gap_seconds + 1) / WATT_SECONDS_PER_KWH
        # Across our own restart the gap's length is uncertain, so a rise is believed.
        rose_across_restart = not is_new_day and self._last_seen is None
        if kwh <= max_kwh or rose_across_restart:
            return MissedFlow(change, kwh, gap_seconds)
        return None
