"""What a device's own counter proves about a time in which we heard nothing.

A counter is compared only with itself: the same hardware, with the same sign. Its
change is believed only if that battery could have moved so much in that time.
"""

from dataclasses import dataclass, replace
from math import inf

from ...model.reading import Counter
from ...model.uptime import UPTIME_TOLERANCE, CachedFrames

MOST_AMPS = 1000.0
MOST_C_RATE = 5.0
MOST_SOLAR_AMPS = 300.0
MOST_CAPACITIES = 1.25
FLOAT_C_RATE = 0.005
"""A battery on a charger takes this much for ever, beyond its capacity."""
CLOCK_TOLERANCE = 600.0


@dataclass(slots=True)
class CounterCheckpoint:
    """A counter's last value: where bridging starts from."""

    value: float
    unit: str
    uptime: float | None
    voltage: float
    wall: float
    origin: str | None = None
    """None in a store from before origins were kept, and then fits any."""
    capacity: float | None = None
    counted: float = 0.0
    """Ah that were integrated after this value, and so need no bridging."""

    def elapsed(self, counter: Counter, silence: float) -> float | None:
        """Return the silence by the device's uptime, if it surely ran all through."""
        if counter.uptime is None or self.uptime is None or not self.fits(counter):
            return None
        by_device = counter.uptime - self.uptime
        # A shorter span than ours, with an uptime that fits into ours, may as well
        # be a restart of the device.
        short = by_device < silence * 0.99 - CLOCK_TOLERANCE
        return (
            None if by_device < 0 or (short and counter.uptime < silence) else by_device
        )

    def fits(self, counter: Counter) -> bool:
        return self.origin in (None, counter.origin) and self.unit == counter.unit

    def kilowatt_hours(self, change: float, voltage: float) -> float:
        volts = 1.0 if self.unit == "Wh" else (self.voltage + voltage) / 2
        return abs(change) * volts / 1000


@dataclass(frozen=True, slots=True)
class MissedFlow:
    """What flowed during a gap."""

    amount: float
    """In the counter's unit, positive when charged."""
    kilowatt_hours: float
    seconds: float


class _Watch:
    """`run` is any number that changes whenever integration was interrupted."""

    def __init__(self, anchor: CounterCheckpoint | None) -> None:
        self.anchor = anchor
        self._heard = -inf
        self.run: int | None = None

    def forget(self) -> None:
        self.anchor = None

    def _silence(self, anchor: CounterCheckpoint, now: float, wall: float) -> float:
        """Only the wall clock spans a restart."""
        return now - self._heard if self._heard > -inf else max(wall - anchor.wall, 0.0)

    def _move(
        self, counter: Counter, volts: float, run: int, now: float, wall: float
    ) -> None:
        self.anchor = CounterCheckpoint(
            counter.value,
            counter.unit,
            counter.uptime,
            volts,
            wall,
            counter.origin,
            counter.capacity,
        )
        self._heard, self.run = now, run


class NetCounterTracker(_Watch):
    """Follows a counter of net charge. `counted` is the caller's own running Ah."""

    def __init__(self, anchor: CounterCheckpoint | None) -> None:
        super().__init__(anchor)
        self._counted = 0.0
        self._cached = CachedFrames()

    def update(
        self,
        counter: Counter,
        volts: float,
        counted: float,
        run: int,
        now: float,
        wall: float,
    ) -> MissedFlow | None:
        """Return what flowed since the last value and was not counted, if known."""
        anchor, missed = self.anchor, None
        if anchor and run != self.run and anchor.fits(counter):
            silence = self._silence(anchor, now, wall)
            if (
                counter.uptime is not None
                and anchor.uptime is not None
                and self._cached.is_cached(counter.uptime, anchor.uptime, silence)
            ):
                return None
            change, seconds = self._change(anchor, counter, silence)
            if seconds is not None and _is_possible(anchor, counter, change, seconds):
                restarted = (counter.uptime or 0) < (anchor.uptime or 0)
                if not restarted:
                    change -= anchor.counted + counted - self._counted
                kilowatt_hours = anchor.kilowatt_hours(change, volts)
                missed = MissedFlow(change, kilowatt_hours, min(seconds, silence))
        self._counted = counted
        self._move(counter, volts, run, now, wall)
        return missed

    def _change(
        self, anchor: CounterCheckpoint, counter: Counter, silence: float
    ) -> tuple[float, float | None]:
        """Return how far it moved, and within how many seconds, if that is known."""
        change = counter.value - anchor.value
        if modulus := counter.modulus:
            change = (change + modulus / 2) % modulus - modulus / 2
        if counter.uptime is None or anchor.uptime is None:
            if _is_another_battery(anchor, counter):
                return change, None
            # A host with no clock of its own does not know how long it was off.
            bounded = self._heard == -inf and (anchor.capacity or counter.capacity)
            return change, inf if bounded else silence
        if counter.uptime < anchor.uptime:
            fits = counter.uptime <= silence + UPTIME_TOLERANCE
            return counter.value, counter.uptime if fits else None
        return change, anchor.elapsed(counter, silence)

    def dump(self, counted: float) -> CounterCheckpoint | None:
        if self.anchor is None:
            return None
        since = self.anchor.counted + counted - self._counted
        return replace(self.anchor, counted=since)


def _is_another_battery(anchor: CounterCheckpoint, counter: Counter) -> bool:
    """A counter of remaining charge jumps when its battery's size is another."""
    if not anchor.capacity or not counter.capacity:
        return False
    return (
        not 1 / MOST_CAPACITIES < counter.capacity / anchor.capacity < MOST_CAPACITIES
    )


def _is_possible(
    anchor: CounterCheckpoint, counter: Counter, change: float, seconds: float
) -> bool:
    hours, most_amps = (seconds + 1) / 3600, MOST_AMPS
    if capacity := anchor.capacity or counter.capacity:
        most_amps = min(most_amps, MOST_C_RATE * capacity)
        floated = FLOAT_C_RATE * hours if hours < inf else 0.0
        if abs(change) > capacity * (MOST_CAPACITIES + floated):
            return False
    return abs(change) <= most_amps * hours


class DailyCounterTracker(_Watch):
    """Follows a solar counter that starts again each day."""

    def update(
        self, counter: Counter, volts: float, run: int, now: float, wall: float
    ) -> MissedFlow | None:
        """Return what it gained during a gap, or since midnight if that fell in it."""
        anchor, missed = self.anchor, None
        if anchor and run != self.run and anchor.fits(counter):
            silence = self._silence(anchor, now, wall)
            fell = counter.value < anchor.value
            change = counter.value - (0.0 if fell else anchor.value)
            kilowatt_hours = anchor.kilowatt_hours(change, volts)
            most = MOST_SOLAR_AMPS * volts * (silence + 1) / 3.6e6
            if kilowatt_hours <= most or (not fell and self._heard == -inf):
                missed = MissedFlow(change, kilowatt_hours, silence)
        self._move(counter, volts, run, now, wall)
        return missed
