"""The long gaps in the energy totals, kept until the device's log has filled them.

Times are seconds since the epoch, but for `now`, which is by the monotonic clock.
"""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple, Self

from ...model.durations import HOUR
from ...model.intervals import Interval
from ..part import Outputs
from .counter import SLOW_CLOCK_RATIO

SHORTEST_GAP_SECONDS = HOUR
"""The shortest gap that a log fills: one row of the long-term statistics."""
MAX_GAPS = 50
"""How many gaps are kept. A judgement, to keep the store small."""
LOG_TIME_TOLERANCE_SECONDS = 30.0
"""How far two downloads of one log may differ in their times. A judgement."""
CLOCK_STEP_SECONDS = 120.0
"""A wall clock that moves this far against the monotonic one was set. A judgement."""


@dataclass(slots=True)
class Lump:
    """Energy that a counter added to a total all at once, at the end of a gap."""

    kilowatt_hours: float
    """The part that no log has explained yet."""
    total_after: float
    """The total (kWh) just after. Totals only rise, so this finds its statistic row."""
    owed: float = 0.0
    """The kWh that a log has explained, and that are yet to be taken out."""


@dataclass(slots=True)
class Gap:
    """A time in which the device was not heard. The one before set-up starts at 0."""

    start: float
    end: float
    unfilled: list[Interval]
    """The parts that no log has filled yet."""
    lumps: dict[str, Lump] = field(default_factory=dict)
    """By the key of each total."""
    net_charge: float = 0.0
    """The Ah that the counter moved, less what a log has explained."""
    attempts: int = 0
    """How many automatic imports have been tried."""
    owed: dict[str, list[Interval]] = field(default_factory=dict)
    """By total: what a log filled while that total had no statistic to add it to."""

    def __post_init__(self) -> None:
        """Make tuples of the intervals, which JSON gives as lists."""
        self.unfilled = _as_tuples(self.unfilled)
        self.owed = {key: _as_tuples(parts) for key, parts in self.owed.items()}

    @classmethod
    def between(cls, start: float, end: float) -> Self:
        """Return a gap of which nothing is filled."""
        return cls(start, end, [(start, end)])

    @property
    def is_before_setup(self) -> bool:
        """Return whether this is all the time before the device was first heard."""
        return not self.start

    def fill(self, start: float, end: float) -> None:
        """Mark an interval as filled."""
        remaining = []
        for part_start, part_end in self.unfilled:
            remaining.append((part_start, min(part_end, start)))
            remaining.append((max(part_start, end), part_end))
        self.unfilled = _long_enough(remaining)


def overlaps(intervals: Iterable[Interval], start: float, end: float) -> list[Interval]:
    """Return the parts of the intervals that lie between two times."""
    return _long_enough(
        (max(start, part_start), min(end, part_end))
        for part_start, part_end in intervals
    )


def _long_enough(intervals: Iterable[Interval]) -> list[Interval]:
    """Drop the intervals that are within the tolerance of a log's times."""
    return [
        (start, end)
        for start, end in intervals
        if end - start >= LOG_TIME_TOLERANCE_SECONDS
    ]


def _as_tuples(intervals: Iterable[Interval]) -> list[Interval]:
    return [(start, end) for start, end in intervals]


class _StartupGap(NamedTuple):
    """The gap that ended when the device was first heard after this start."""

    gap: Gap
    max_seconds: float
    """Its length by the device's uptime, or infinite if that is unknown."""


class GapTracker:
    """Keep the gaps in their right place in time, even if the clock is set.

    A machine with no real-time clock may start with an old time, and be set later. So
    the gaps since this start move with the clock, and none begins before the device
    was last heard before this start.
    """

    def __init__(self, gaps: list[Gap], heard: float | None, outputs: Outputs) -> None:
        """Continue from the stored gaps, and the stored time of the last power."""
        self.gaps = deepcopy(gaps)
        self.heard = heard
        """When power was last heard. None is never."""
        self.latest: Gap | None = None
        """The gap that ended last. It is in `gaps` only if it was long."""
        self._outputs = outputs
        self._heard_before_start = heard
        self._earliest_possible_time = heard or -inf
        self._clock_offset: float | None = None
        self._startup: _StartupGap | None = None
        self._gaps_since_start: list[Gap] = []

    def clock_is_behind(self, wall: float) -> bool:
        """Return whether the wall clock shows a time that is known to have passed."""
        return wall < self._earliest_possible_time - CLOCK_STEP_SECONDS

    def note_heard(self, now: float, wall: float) -> None:
        """Note that power was heard, and move the gaps if the clock has been set."""
        offset = wall - now
        if self._clock_offset is not None:
            step_seconds = offset - self._clock_offset
            if abs(step_seconds) > CLOCK_STEP_SECONDS:
                self._follow_clock(step_seconds)
        self._clock_offset = offset
        self.heard = wall

    def note_gap(self, seconds: float, wall: float) -> None:
        """Note a gap that began after this start, and ends now."""
        gap = Gap.between(wall - seconds, wall)
        self.latest = gap
        if seconds >= SHORTEST_GAP_SECONDS:
            self._gaps_since_start = [*self._gaps_since_start, gap][-MAX_GAPS:]
            self._keep(gap)

    def note_startup_gap(self, device_seconds: float | None, wall: float) -> None:
        """Note the gap across this start, or else all the time before set-up.

        `device_seconds` is its length by the device's uptime, if that is known.
        """
        if self._startup:
            self._drop(self._startup.gap)
        self.latest = Gap.between(wall, wall)
        self._startup = _StartupGap(self.latest, device_seconds or inf)
        self._earliest_possible_time += SLOW_CLOCK_RATIO * (device_seconds or 0.0)
        self._place_startup_gap(self._startup, wall)

    def forget_before(self, since: float, wall: float) -> None:
        """Keep only a gap from `since` on: earlier energy may have been bridged."""
        self.gaps = []
        self._gaps_since_start = []
        self._heard_before_start = max(since, self._heard_before_start or 0.0)
        self.heard = max(self.heard or 0.0, self._heard_before_start)
        # If the device has been heard by now, the gap ended then.
        self.note_startup_gap(None, self._startup.gap.end if self._startup else wall)

    def apply_import(self, originals: list[Gap], filled_copies: list[Gap]) -> None:
        """Update gaps from the copies that an import has filled, and drop full ones."""
        for gap, filled in zip(originals, filled_copies, strict=True):
            gap.unfilled = filled.unfilled
            gap.owed = filled.owed
            gap.lumps.update(filled.lumps)
            gap.net_charge = filled.net_charge
            gap.attempts = filled.attempts
        self.gaps = [gap for gap in self.gaps if gap.unfilled or gap.owed]

    def _place_startup_gap(self, startup: _StartupGap, end: float) -> None:
        """Make the start-up gap end at a time, and keep it if it is then long."""
        start = 0.0
        if self._heard_before_start is not None:
            start = min(max(self._heard_before_start, end - startup.max_seconds), end)
        gap = startup.gap
        if gap.unfilled == [(gap.start, gap.end)]:
            gap.unfilled = [(start, end)]
        else:
            gap.unfilled = overlaps(gap.unfilled, start, end)
        gap.start = start
        gap.end = end

        self._drop(gap)
        if gap.is_before_setup:
            # There is only one time before set-up.
            self.gaps = [other for other in self.gaps if not other.is_before_setup]
        if gap.is_before_setup or end - start >= SHORTEST_GAP_SECONDS:
            self._keep(gap)

    def _follow_clock(self, step_seconds: float) -> None:
        """Move the gaps since this start by as much as the clock was set."""
        self._outputs.log.debug("The clock was set by %+.0f s", step_seconds)
        if self._startup:
            self._place_startup_gap(self._startup, self._startup.gap.end + step_seconds)
        for gap in self._gaps_since_start:
            gap.start += step_seconds
            gap.end += step_seconds
            gap.unfilled = [
                (start + step_seconds, end + step_seconds)
                for start, end in gap.unfilled
            ]
        self._outputs.save()

    def _keep(self, gap: Gap) -> None:
        self.gaps = [*self.gaps, gap][-MAX_GAPS:]
        self._outputs.save()

    def _drop(self, gap: Gap) -> None:
        self.gaps = [other for other in self.gaps if other is not gap]
