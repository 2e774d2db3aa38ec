"""The stretches that we did not hear, kept until the device's log has filled them."""

from dataclasses import dataclass, field
from typing import Self

SHORTEST_GAP = 3600.0
MOST_GAPS = 50
SLIVER = 30.0
"""What two placings of one log in time may differ by."""


@dataclass(slots=True)
class Lump:
    """Energy that a counter added to a total all at once, on return."""

    kilowatt_hours: float
    level: float
    """The total just after. Totals only rise, so this finds it in the statistics."""
    owed: float = 0.0
    """kWh that a log has explained while the total had no statistic to correct."""


@dataclass(slots=True)
class Gap:
    """A silence, in seconds since the epoch. The time before set-up starts at zero."""

    start: float
    end: float
    unfilled: list[tuple[float, float]]
    lumps: dict[str, Lump] = field(default_factory=dict)
    net_charge: float = 0.0
    """Ah that the counter moved, less what the log has explained."""
    attempts: int = 0
    owed: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    """By total: what a log filled while that total had no statistic to take it."""

    def __post_init__(self) -> None:
        # JSON has no tuples.
        self.unfilled = [(start, end) for start, end in self.unfilled]
        self.owed = {k: [(a, b) for a, b in parts] for k, parts in self.owed.items()}

    @classmethod
    def between(cls, start: float, end: float) -> Self:
        return cls(start, end, [(start, end)])

    def overlaps(self, start: float, end: float) -> list[tuple[float, float]]:
        """Return the parts of a stretch that are still unfilled."""
        parts = ((max(start, a), min(end, b)) for a, b in self.unfilled)
        return [(a, b) for a, b in parts if b - a >= SLIVER]

    def fill(self, start: float, end: float) -> None:
        parts = (
            part
            for a, b in self.unfilled
            for part in ((a, min(b, start)), (max(a, end), b))
        )
        self.unfilled = [(a, b) for a, b in parts if b - a >= SLIVER]
