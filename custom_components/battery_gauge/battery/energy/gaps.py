"""The stretches that we did not hear, kept until the device's log has filled them."""

from copy import deepcopy
from dataclasses import dataclass, field
from math import inf
from typing import Self

from ..part import Outputs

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


CLOCK_STEP = 120.0
"""The wall clock has been set if it moves this far against the monotonic one."""


class GapTracker:
    """A machine with no real-time clock may start in the past, and be set later.

    So the gaps of this run move with the clock, and none begins before the last time
    that an earlier run heard the device.
    """

    def __init__(self, gaps: list[Gap], heard: float | None, outputs: Outputs) -> None:
        self.gaps = deepcopy(gaps)
        self.heard = heard
        """When power was last heard, by the wall clock."""
        self.latest: Gap | None = None
        """The gap that ended last. It is in `gaps` only if it was long."""
        self._outputs = outputs
        self._before_this_run = heard
        self._earliest_now = heard or -inf
        self._offset: float | None = None
        self._first: tuple[Gap, float] | None = None
        """The gap across the restart, and its length if the device knows that."""
        self._later: list[Gap] = []

    def clock_is_behind(self, wall: float) -> bool:
        return wall < self._earliest_now - CLOCK_STEP

    def hear(self, now: float, wall: float) -> None:
        offset = wall - now
        if self._offset is not None and abs(offset - self._offset) > CLOCK_STEP:
            self._follow_clock(offset - self._offset)
        self._offset, self.heard = offset, wall

    def return_after(self, seconds: float, wall: float) -> None:
        """Note a gap within this run."""
        self.latest = gap = Gap.between(wall - seconds, wall)
        if seconds >= SHORTEST_GAP:
            self._later = [*self._later, gap][-MOST_GAPS:]
            self._keep(gap)

    def begin(self, by_device: float | None, wall: float) -> None:
        """Note the time since the last run, or all the time before set-up."""
        if self._first:
            self.gaps = [gap for gap in self.gaps if gap is not self._first[0]]
        self.latest = gap = Gap.between(wall, wall)
        self._first = (gap, by_device or inf)
        self._earliest_now += 0.99 * (by_device or 0.0)
        self._place_first(wall)

    def start_afresh(self, since: float, wall: float) -> None:
        """Forget every gap before `since`: its energy may have been bridged already."""
        self.gaps, self._later = [], []
        self.heard = self._before_this_run = max(since, self._before_this_run or 0.0)
        self.begin(None, wall)

    def replace(self, known: list[Gap], filled: list[Gap]) -> None:
        """Take back the copies of some gaps that an import has worked on."""
        for gap, copy in zip(known, filled, strict=True):
            gap.unfilled, gap.owed = copy.unfilled, copy.owed
            gap.lumps |= copy.lumps
            gap.net_charge, gap.attempts = copy.net_charge, copy.attempts
        self.gaps = [gap for gap in self.gaps if gap.unfilled or gap.owed]

    def _place_first(self, end: float) -> None:
        assert self._first is not None
        gap, length = self._first
        before = self._before_this_run
        start = 0.0 if before is None else min(max(before, end - length), end)
        untouched = gap.unfilled == [(gap.start, gap.end)]
        gap.start, gap.end = start, end
        gap.unfilled = [(start, end)] if untouched else gap.overlaps(start, end)
        self.gaps = [
            other for other in self.gaps if other is not gap and (start or other.start)
        ]
        if end - start >= SHORTEST_GAP or not start:
            self._keep(gap)

    def _follow_clock(self, step: float) -> None:
        self._outputs.log.debug("The clock was set by %+.0f s", step)
        if self._first:
            self._place_first(self._first[0].end + step)
        for gap in self._later:
            gap.start, gap.end = gap.start + step, gap.end + step
            gap.unfilled = [(start + step, end + step) for start, end in gap.unfilled]
        self._outputs.save()

    def _keep(self, gap: Gap) -> None:
        self.gaps = [*self.gaps, gap][-MOST_GAPS:]
        self._outputs.save()
