"""Integrate a signal over time, with its positive and negative parts kept apart."""

from math import inf


class Integrator:
    """Sum trapezoids, split where the signal crosses zero, and nothing across a gap.

    Areas are in the signal's unit times seconds, and are never negative.
    """

    __slots__ = (
        "_gap_count",
        "_pending_negative",
        "_pending_positive",
        "_timeout_seconds",
        "last_time",
        "last_value",
        "negative",
        "positive",
    )

    def __init__(self, timeout_seconds: float) -> None:
        """Start at zero. Two samples further apart than the timeout have a gap."""
        self._timeout_seconds = timeout_seconds
        self._gap_count = 0
        self._pending_positive = 0.0
        self._pending_negative = 0.0
        self.last_value = 0.0
        self.last_time = -inf
        self.positive = 0.0
        self.negative = 0.0

    def add(
        self,
        value: float,
        now: float,
        provisional: bool = False,
        is_stepwise: bool = False,
    ) -> bool:
        """Add a sample, and return whether it ends a gap.

        The area up to a provisional sample waits for a firm one, and a gap discards
        it. A stepwise signal stayed at its last value until now.
        """
        previous = self.last_value
        seconds = now - self.last_time
        self.last_value = value
        self.last_time = now
        if seconds > self._timeout_seconds:
            self._gap_count += 1
            self._pending_positive = self._pending_negative = 0.0
            return True
        if is_stepwise:
            value = previous
        if previous * value < 0:
            # Two triangles, one on each side of the zero crossing.
            high = previous if previous > 0 else value
            low = value if previous > 0 else previous
            half_seconds_per_unit = seconds / (high - low) / 2
            self._pending_positive += high * high * half_seconds_per_unit
            self._pending_negative += low * low * half_seconds_per_unit
        else:
            area = (previous + value) * seconds / 2
            if area > 0:
                self._pending_positive += area
            else:
                self._pending_negative -= area
        if not provisional:
            self.positive += self._pending_positive
            self.negative += self._pending_negative
            self._pending_positive = self._pending_negative = 0.0
        return False

    def gap_count(self, now: float) -> int:
        """Return how many gaps there have been, including one that has not ended."""
        if now - self.last_time > self._timeout_seconds:
            return self._gap_count + 1
        return self._gap_count

    def interrupt(self) -> None:
        """Start a gap now, so that nothing is integrated up to the next sample."""
        self.last_time = -inf
