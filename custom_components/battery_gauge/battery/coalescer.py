"""Lets the packets of a quiet battery wait for the tick, and passes on their mean.

A packet waits only if each of its values is close to the last one that went through,
and on the same side of every limit. So a step or an alarm is never late.
"""

from dataclasses import dataclass
from math import inf

from ..model.profile import Profile
from ..model.reading import Reading

LONGEST_PAUSE, LONGEST_WAIT = 1.5, 6.0
"""A slower source gains nothing by waiting."""
STEP_SHARE, VALUE_SHARE = 0.25, 0.03
"""Close is within a quarter of a step and, for what is averaged, within 3 %."""

type Bands = dict[str, tuple[float, float]]


@dataclass(slots=True)
class _Waiting:
    reading: Reading
    now: float
    wall: float
    sums: dict[str, float]
    count: int = 1


class Coalescer:
    """Call `expect` after each reading that went through."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self.bands: Bands = {}
        self._unknown: set[str] = set()
        self._widths: dict[str, tuple[float, bool]] = {}
        self._waiting: dict[tuple[str, ...], _Waiting] = {}
        self._heard = self._until = -inf

    def expect(self, reading: Reading, now: float) -> None:
        self._heard, self._until = now, now + LONGEST_WAIT
        for key, value in reading.values.items():
            width, averaged = self._widths.get(key) or self._learn(key)
            if type(value) is not float:
                self.bands.pop(key, None)
                (self._unknown.add if value is None else self._unknown.discard)(key)
                continue
            self._unknown.discard(key)
            width = min(width, VALUE_SHARE * abs(value)) if averaged else width
            self.bands[key] = value - width, value + width

    def _learn(self, key: str) -> tuple[float, bool]:
        quantity = self._profile.quantity(key)
        assert quantity is not None
        self._widths[key] = STEP_SHARE * quantity.step, quantity.averaged
        return self._widths[key]

    def close(self) -> None:
        """Let nothing wait until the next `expect`."""
        self._until = -inf

    def keeps(self, reading: Reading, now: float, wall: float) -> bool:
        if now > self._until or now - self._heard > LONGEST_PAUSE:
            return False
        values, bands = reading.values, self.bands
        for key, value in values.items():
            if type(value) is float:
                if key not in bands or not bands[key][0] <= value <= bands[key][1]:
                    return False
            elif value is not None or key not in self._unknown:
                return False
        self._heard, shape = now, tuple(values)
        if one := self._waiting.get(shape):
            one.reading, one.now, one.wall = reading, now, wall
            one.count += 1
            for key in (sums := one.sums):
                sums[key] += values[key]  # type: ignore[operator]
        else:
            averaged = (key for key in shape if self._widths[key][1] and key in bands)
            sums = {key: reading.number(key) or 0.0 for key in averaged}
            self._waiting[shape] = _Waiting(reading, now, wall, sums)
        return True

    def release(self) -> list[tuple[Reading, float, float]]:
        """Return one reading for each kind of packet that has waited, oldest first."""
        waiting, self._waiting = self._waiting.values(), {}
        return [
            (
                one.reading.replace(
                    {
                        **one.reading.values,
                        **{k: s / one.count for k, s in one.sums.items()},
                    }
                ),
                one.now,
                one.wall,
            )
            for one in sorted(waiting, key=lambda one: one.now)
        ]
