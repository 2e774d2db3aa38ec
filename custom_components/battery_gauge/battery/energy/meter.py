"""Follows a source's own kWh counter through resets, dropouts and spikes."""

from dataclasses import dataclass

RESOLUTION = 1.0
"""kWh. Some counters move in such steps."""
JITTER_SHARE, ROUNDING = 0.1, 0.05
MOST_C_RATE, MOST_KILOWATTS = 2.0, 50.0
LATE_HOURS = 0.25


@dataclass(slots=True)
class Meter:
    """It is stored in the same write as its total, so that nothing counts twice."""

    origin: str
    value: float
    wall: float
    """When it last moved."""
    before: float | None = None
    """Its value before it last fell or leapt, to which it may return."""

    def update(
        self, value: float, wall: float, flowed: float | None, size: float | None
    ) -> float | None:
        """Return the kWh that it has gained, or None for a value that is left out.

        `flowed` is the power's sum since it last moved, if all of that was heard.
        """
        gain, hours = value - self.value, max(wall - self.wall, 0.0) / 3600
        if -min(JITTER_SHARE * self.value, RESOLUTION) <= gain <= 0:
            return None
        fastest = MOST_C_RATE * size if size else MOST_KILOWATTS
        likely = fastest * hours / 2 if flowed is None else 2 * flowed
        possible = RESOLUTION + 2 * likely + fastest * LATE_HOURS / 2
        before, self.before = self.before, None
        fresh = 0 < gain <= ROUNDING + (flowed or 0.0) * 2
        if before is not None and not fresh and 0 <= value - before <= possible:
            gain = value - before
        elif not 0 < gain <= possible:
            self.before = self.value if before is None else before
            # A counter that starts again may have counted a little by now.
            gain = value if gain < 0 and value <= ROUNDING + likely else 0.0
            if not gain:
                self.value = value
                return None
        self.value, self.wall = value, wall
        return gain
