"""Lets the packets of a steady battery wait for the tick, and passes on their mean.

A packet waits only if each of its values is in a band: close to the last value that
was processed, and on the same side of every limit. So a step or an alarm is never late.
Once every packet has waited for a minute, they are held through two ticks in three.
"""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from ..model.profile import Profile
from ..model.reading import Reading

MAX_PACKET_INTERVAL_SECONDS = 1.5
"""A judgement: a slower source has too few packets in a tick to gain by waiting."""
MAX_WAIT_SECONDS = 6.0
"""How long bands are valid. A judgement: one tick, and a second in case it is late."""
STEADY_SECONDS = 60.0
"""How long all packets must have waited before any is held.

A judgement: longer than the filters take to settle after a step.
"""
HOLD_SECONDS = 12.5
"""Two ticks and a half, so the third one works. A judgement: well inside a timeout."""
BAND_STEP_RATIO = 0.25
"""A band's half width, as a share of the step. A judgement: well short of a step."""
BAND_VALUE_RATIO = 0.03
"""Its most for an averaged quantity, as a share of the value.

A judgement: within this, integrating the mean is as good as integrating each sample.
"""

type Bands = dict[str, tuple[float, float]]
"""The lowest and the highest value that may wait, by key."""


class TimedReading(NamedTuple):
    """A reading, with its time by the monotonic clock and by the wall clock."""

    reading: Reading
    now: float
    wall: float


class _BandRule(NamedTuple):
    """How to make one quantity's band."""

    half_width: float
    is_averaged: bool


@dataclass(slots=True)
class _Batch:
    """Waiting readings that have the same keys: the newest, and the sums of all."""

    reading: Reading
    now: float
    wall: float
    sums: dict[str, float]
    count: int = 1

    def mean(self) -> TimedReading:
        """Return the newest reading, with the means of the averaged quantities."""
        means = {key: total / self.count for key, total in self.sums.items()}
        reading = self.reading.replace({**self.reading.values, **means})
        return TimedReading(reading, self.now, self.wall)


class Coalescer:
    """Keeps readings back. Call `expect` after each reading that was processed."""

    def __init__(self, profile: Profile) -> None:
        """Start closed."""
        self._profile = profile
        self.bands: Bands = {}
        self._unknown_keys: set[str] = set()
        self._rules: dict[str, _BandRule] = {}
        self._batches: dict[tuple[str, ...], _Batch] = {}
        self._last_packet_at = -inf
        self._open_until = -inf
        self._changed_at = -inf
        self._held_until = -inf

    def expect(self, reading: Reading, now: float) -> None:
        """Let readings wait whose values are close to those of this one."""
        self._last_packet_at = now
        # A checkpoint releases what waits, and must not cut a hold short.
        self._open_until = max(now, self._held_until) + MAX_WAIT_SECONDS
        for key, value in reading.values.items():
            half_width, is_averaged = self._rules.get(key) or self._add_rule(key)
            if value is None:
                self._unknown_keys.add(key)
            else:
                self._unknown_keys.discard(key)
            if type(value) is not float:
                self.bands.pop(key, None)
                continue
            if is_averaged:
                half_width = min(half_width, BAND_VALUE_RATIO * abs(value))
            self.bands[key] = (value - half_width, value + half_width)

    def _add_rule(self, key: str) -> _BandRule:
        quantity = self._profile.quantity(key)
        assert quantity is not None
        self._rules[key] = _BandRule(BAND_STEP_RATIO * quantity.step, quantity.averaged)
        return self._rules[key]

    def close(self) -> None:
        """Let nothing wait until the next `expect`."""
        self._open_until = -inf
        self._held_until = -inf

    def note_change(self, now: float) -> None:
        """Record that a reading could not wait, which ends a hold."""
        self._changed_at = now
        self._held_until = -inf

    def hold(self, now: float) -> None:
        """Let readings wait through the next ticks, if all have waited for a while."""
        if now <= self._open_until and now - self._changed_at >= STEADY_SECONDS:
            self._held_until = now + HOLD_SECONDS
            self._open_until = self._held_until + MAX_WAIT_SECONDS

    def is_holding(self, now: float) -> bool:
        """Return whether a hold lasts, and packets are still coming."""
        is_heard = now - self._last_packet_at <= MAX_PACKET_INTERVAL_SECONDS
        return is_heard and now < self._held_until

    def keeps(self, reading: Reading, now: float, wall: float) -> bool:
        """Keep a reading if it can wait, and return whether it was kept.

        This runs for every packet, which is why it calls no helper for most of them.
        """
        if now > self._open_until:
            return False
        if now - self._last_packet_at > MAX_PACKET_INTERVAL_SECONDS:
            return False
        values = reading.values
        bands = self.bands
        for key, value in values.items():
            if type(value) is float:
                band = bands.get(key)
                if band is None or not band[0] <= value <= band[1]:
                    return False
            elif value is not None or key not in self._unknown_keys:
                return False

        self._last_packet_at = now
        keys = tuple(values)
        batch = self._batches.get(keys)
        if batch is None:
            sums = {
                key: reading.number(key) or 0.0
                for key in keys
                if self._rules[key].is_averaged and key in bands
            }
            self._batches[keys] = _Batch(reading, now, wall, sums)
            return True
        batch.reading = reading
        batch.now = now
        batch.wall = wall
        batch.count += 1
        sums = batch.sums
        for key in sums:
            sums[key] += values[key]  # type: ignore[operator]
        return True

    def release(self) -> list[TimedReading]:
        """Return one reading for each kind of packet that has waited, oldest first."""
        if not self._batches:
            return []
        batches = sorted(self._batches.values(), key=lambda batch: batch.now)
        self._batches = {}
        return [batch.mean() for batch in batches]
