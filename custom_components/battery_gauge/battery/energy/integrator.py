"""The area under a signal."""

from math import inf


class Integrator:
    """Sums trapezoids, split at zero, and nothing across a gap over `limit` seconds."""

    __slots__ = (
        "_above",
        "_below",
        "_gaps",
        "_limit",
        "heard",
        "last",
        "negative",
        "positive",
    )

    def __init__(self, limit: float) -> None:
        self._limit = limit
        self.last = self._above = self._below = 0.0
        self.heard = -inf
        self._gaps = 0
        self.positive = self.negative = 0.0
        """Unit-seconds, both zero or more."""

    def add(
        self, value: float, now: float, provisional: bool = False, held: bool = False
    ) -> bool:
        """Take a sample, and say whether it ends a gap.

        The area up to a provisional one waits for a firm one, and a gap discards it.
        A `held` signal stood at its last value until now.
        """
        last, elapsed = self.last, now - self.heard
        self.last, self.heard = value, now
        if elapsed > self._limit:
            self._gaps += 1
            self._above = self._below = 0.0
            return True
        if held:
            value = last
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

    def run(self, now: float) -> int:
        """Return a number that changes with every gap, as soon as that is open."""
        return self._gaps + (now - self.heard > self._limit)

    def interrupt(self) -> None:
        self.heard = -inf
