"""What happened to a battery that its statistics cannot say.

That is its gaps, its warnings, its generator's runs, the hours that were imported, and
the device's own record of each day. Times are seconds since the epoch.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any, override

from ..model.durations import HOUR
from ..model.intervals import Interval, merge_intervals
from ..model.reading import Reading
from .part import DeviceContext, Part
from .usage.day_record import DayRecord, day_record_from_log

MAX_EVENTS = 100
"""How many events of each kind are kept. A judgement, to keep the store small."""
MAX_DAYS = 92
"""How many of a device's day records are kept. A judgement: three months."""
SHORTEST_GAP_SECONDS = 300.0
"""The least time without a reading that is logged: one row of the statistics."""
LAST_HEARD_INTERVAL_SECONDS = 900.0
"""How often a connected battery's `last_heard` moves. A judgement: 4 rows an hour."""
GENERATOR_PAUSE_SECONDS = 120.0
"""The longest pause within one generator run. A judgement: enough for a restart."""
SAME_DAY_SECONDS = 12 * HOUR
"""Two records that start less than half a day apart are of the same day."""


@dataclass(frozen=True, kw_only=True)
class EventLogState:
    """The stored event log. Each list is in order of time."""

    began: float | None = None
    """When the device was first heard."""
    heard: float | None = None
    """When the device was last heard."""
    gaps: list[Interval] = field(default_factory=list)
    warnings: list[tuple[float, str]] = field(default_factory=list)
    """The time at which each came on, and its key."""
    generator_runs: list[Interval] = field(default_factory=list)
    generator_seconds: float | None = None
    """The length of all its runs. None if it never had a generator."""
    imported: list[Interval] = field(default_factory=list)
    """The hours whose means are from the device's log."""
    days: list[DayRecord] = field(default_factory=list)


class EventLog(Part):
    """Keep the newest events of each kind, and publish `last_heard`.

    Its attributes are the fields of `EventLogState`.
    """

    def __init__(self, context: DeviceContext, stored: EventLogState) -> None:
        """Continue from the stored log."""
        self._context = context
        self.began = stored.began
        self.heard = stored.heard
        self.gaps = list(stored.gaps)
        self.warnings = list(stored.warnings)
        self.generator_runs = list(stored.generator_runs)
        self.generator_seconds = stored.generator_seconds
        self.imported = list(stored.imported)
        self.days = list(stored.days)
        self._heard_monotonic: float | None = None
        """None until the device has been heard since this start."""
        self._last_heard_due = inf
        """When `last_heard` is next published, by the monotonic clock."""
        if context.profile.sleeps:
            self.keys = ("last_heard",)
            context.publisher.annotate("last_heard", {"sleeps": True})
        self.on_connection(False)
        if self.generator_seconds is not None:
            self.add_generator_time(0.0)

    @override
    def on_connection(self, connected: bool) -> None:
        """Publish when it was last heard, now or with the tick after it connects."""
        profile = self._context.profile
        if not profile.is_battery or profile.sleeps:
            return
        if connected:
            self._last_heard_due = -inf
        else:
            self._last_heard_due = inf
            self._publish_last_heard()

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Move `last_heard` on now and then, since each new time is recorded."""
        if now >= self._last_heard_due:
            self._last_heard_due = now + LAST_HEARD_INTERVAL_SECONDS
            self._publish_last_heard()

    def _publish_last_heard(self) -> None:
        self._context.publisher.set_value("last_heard", self._heard_to_the_second)

    @property
    def _heard_to_the_second(self) -> float | None:
        return None if self.heard is None else _whole_seconds(self.heard)

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        """Note that the device was heard, and log the gap that this ends, if any."""
        if not reading.live:
            return
        if self._context.profile.sleeps:
            self._context.publish_derived({"last_heard": wall}, now)
        if self._heard_monotonic is not None:
            gap_seconds = now - self._heard_monotonic
        else:
            # Only the wall clock spans a restart.
            gap_seconds = wall - (self.heard or wall)
            self.began = self.began or _whole_seconds(wall)
        if gap_seconds >= SHORTEST_GAP_SECONDS:
            gap = (_whole_seconds(wall - gap_seconds), _whole_seconds(wall))
            self.gaps = [*self.gaps, gap][-MAX_EVENTS:]
        self._heard_monotonic = now
        self.heard = wall

    def note_warning(self, key: str) -> None:
        """Log that a warning came on, at the time of the last reading."""
        if self.heard:
            warning = (_whole_seconds(self.heard), key)
            self.warnings = [*self.warnings, warning][-MAX_EVENTS:]

    def note_generator(self, wall: float) -> None:
        """Log that the generator is running. Call this every few seconds of a run."""
        now = _whole_seconds(wall)
        if self.generator_runs:
            start, end = self.generator_runs[-1]
            if 0 <= now - end <= GENERATOR_PAUSE_SECONDS:
                self.generator_runs[-1] = (start, now)
                return
        self.generator_runs = [*self.generator_runs, (now, now)][-MAX_EVENTS:]

    def add_generator_time(self, seconds: float) -> None:
        """Add to the generator's run time, and publish the total in hours."""
        self.generator_seconds = (self.generator_seconds or 0.0) + seconds
        hours = round(self.generator_seconds / HOUR, 2)
        self._context.publisher.set_value("generator_run_time", hours)

    def note_import(
        self, hour_starts: Iterable[float], days: Iterable[Mapping[str, float | None]]
    ) -> None:
        """Log the hours that an import filled, and the days of the device's log."""
        hours = [(start, start + HOUR) for start in hour_starts]
        self.imported = merge_intervals([*self.imported, *hours])[-MAX_EVENTS:]

        inverted = self._context.settings.reversed_shunt
        new_records = [
            day_record_from_log(day, self._context.capacity_ah, inverted=inverted)
            for day in days
        ]
        kept_records = [
            record for record in self.days if not _is_replaced(record, new_records)
        ]
        records = sorted(kept_records + new_records, key=lambda record: record.start)
        self.days = records[-MAX_DAYS:]

    def raised_at(self, key: str) -> float | None:
        """Return when a warning last came on, or None if the log does not have it."""
        for time, logged_key in reversed(self.warnings):
            if logged_key == key:
                return time
        return None

    def gaps_between(self, start: float, end: float) -> list[Interval]:
        """Return the gaps within a time range, with one that still lasts at `end`."""
        gaps = list(self.gaps)
        if self.heard and end - self.heard >= SHORTEST_GAP_SECONDS:
            gaps.append((self.heard, end))
        return [
            (max(gap_start, start), min(gap_end, end))
            for gap_start, gap_end in gaps
            if gap_end > start and gap_start < end
        ]

    @override
    def dump(self) -> dict[str, Any]:
        """Return the log to store, for a battery."""
        if not self._context.profile.is_battery:
            # A cell tester's store is large, and this would change it all the time.
            return {}
        state = EventLogState(
            began=self.began,
            heard=self._heard_to_the_second,
            gaps=list(self.gaps),
            warnings=list(self.warnings),
            generator_runs=list(self.generator_runs),
            generator_seconds=self.generator_seconds,
            imported=list(self.imported),
            days=list(self.days),
        )
        return {"event_log": state}


def _whole_seconds(time: float) -> float:
    """Round a time to the second, as it is stored."""
    return float(round(time))


def _is_replaced(record: DayRecord, new_records: Iterable[DayRecord]) -> bool:
    """Return whether one of the new records is of the same day."""
    return any(abs(record.start - new.start) < SAME_DAY_SECONDS for new in new_records)
