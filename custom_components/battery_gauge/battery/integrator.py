"""The area under a signal, and what a device's counter says of a silence."""

from dataclasses import dataclass
from math import inf

from ..model.reading import Counter

MOST_AMPS = 1000.0
"""A counter that moved faster than this through a silence is not believed."""
CLOCK_TOLERANCE = 600.0


class Integrator:
    """Sums trapezoids, split at zero, and nothing across a gap over `limit` seconds."""

    __slots__ = (
        "_above",
        "_below",
        "_last",
        "_limit",
        "heard",
        "negative",
        "positive",
        "resumed",
    )

    def __init__(self, limit: float) -> None:
        self._limit = limit
        self._last = self._above = self._below = 0.0
        self.heard = self.resumed = -inf
        self.positive = self.negative = 0.0
        """Unit-seconds, both zero or more."""

    def add(self, value: float, now: float, provisional: bool = False) -> bool:
        """Take a sample, and say whether it ends a gap.

        The area up to a provisional one waits for a firm one, and a gap discards it.
        """
        last, elapsed = self._last, now - self.heard
        self._last, self.heard = value, now
        if elapsed > self._limit:
            self.resumed = now
            self._above = self._below = 0.0
            return True
        if last * value < 0:
            high, low = (last, value) if last > 0 else (value, last)
            half = elapsed / (high - low) / 2
            self._above += high * high * half
            self._below += low * low * half
        elif (area := (last + value) * elapsed / 2) > 0:
            self._above += area
        else:
            self._below -= area
        if not provisional:
            self.positive += self._above
            self.negative += self._below
            self._above = self._below = 0.0
        return False

    def missed(self, since: float, now: float) -> bool:
        """Say whether a gap began after `since`, and is open or has just closed."""
        return now - self.heard > self._limit or (
            self.resumed > since and now - self.resumed <= self._limit
        )

    def interrupt(self) -> None:
        self.heard = -inf


@dataclass(frozen=True, slots=True)
class Anchor:
    """A counter's last value: where bridging starts from."""

    value: float
    unit: str
    uptime: float | None
    voltage: float
    wall: float

    def _silence(self, measured: float, wall: float) -> float:
        """Prefer the silence as measured, which is infinite after a restart."""
        return measured if measured < inf else wall - self.wall

    def elapsed(self, counter: Counter, silence: float, wall: float) -> float | None:
        """Return the silence by the device's uptime, if it surely ran all through."""
        if counter.uptime is None or self.uptime is None:
            return None
        by_device = counter.uptime - self.uptime
        by_us = self._silence(silence, wall)
        # A shorter span than ours, with an uptime that fits into ours, may as well
        # be a restart of the device.
        restarted = (
            by_device < by_us * 0.99 - CLOCK_TOLERANCE and counter.uptime < by_us
        )
        return None if by_device < 0 or restarted else by_device

    def net_change(self, counter: Counter, silence: float, wall: float) -> float:
        """Return how far a net counter moved, or zero where that cannot be known."""
        change = counter.value - self.value
        if modulus := counter.modulus:
            change = (change + modulus / 2) % modulus - modulus / 2
        seconds: float | None
        if counter.uptime is None or self.uptime is None:
            seconds = self._silence(silence, wall)
        elif counter.uptime < self.uptime:
            change, seconds = counter.value, counter.uptime
        else:
            seconds = self.elapsed(counter, silence, wall)
        if seconds is None or abs(change) > MOST_AMPS * (seconds + 1) / 3600:
            return 0.0
        return change

    def daily_change(self, counter: Counter) -> float:
        """Return the least that a counter which restarts each day has gained."""
        if counter.unit != self.unit:
            return 0.0
        return counter.value - (self.value if counter.value >= self.value else 0.0)

    def kilowatt_hours(self, change: float, voltage: float) -> float:
        volts = 1.0 if self.unit == "Wh" else (self.voltage + voltage) / 2
        return abs(change) * volts / 1000
