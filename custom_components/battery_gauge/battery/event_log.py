"""When a battery was last heard, when it was not, and what it warned of."""

from dataclasses import dataclass, field
from typing import Any, override

from ..model.reading import Reading
from .part import DeviceContext, Part

KEPT = 100
"""Of silences, and of warnings."""
SHORTEST_SILENCE = 300.0


@dataclass(frozen=True, kw_only=True)
class EventLogState:
    """Times are by the wall clock."""

    began: float | None = None
    heard: float | None = None
    silences: list[tuple[float, float]] = field(default_factory=list)
    warnings: list[tuple[float, str]] = field(default_factory=list)


class EventLog(Part):
    """Within a run, a silence is timed by the monotonic clock."""

    def __init__(self, context: DeviceContext, stored: EventLogState) -> None:
        self._context = context
        self.began, self.heard = stored.began, stored.heard
        self.silences, self.warnings = list(stored.silences), list(stored.warnings)
        self.heard_at: float | None = None
        """By the monotonic clock; None until it is heard in this run."""
        if context.profile.sleeps:
            self.keys = ("last_heard",)
            context.publisher.annotate("last_heard", {"sleeps": True})
        self.on_connection(False)

    @override
    def on_connection(self, connected: bool) -> None:
        if self._context.profile.is_battery and not self._context.profile.sleeps:
            # No time while it is heard, since each new one would be a row.
            heard = None if connected else self._heard_second
            self._context.publisher.set_value("last_heard", heard)

    @property
    def _heard_second(self) -> float | None:
        return self.heard and float(round(self.heard))

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        if not reading.live:
            return
        if self._context.profile.sleeps:
            self._context.publish_derived({"last_heard": wall}, now)
        if self.heard_at is not None:
            silence = now - self.heard_at
        else:
            silence = wall - (self.heard or wall)
            self.began = self.began or float(round(wall))
        if silence >= SHORTEST_SILENCE:
            gap = (float(round(wall - silence)), float(round(wall)))
            self.silences = [*self.silences, gap][-KEPT:]
        self.heard_at, self.heard = now, wall

    def note_warning(self, key: str) -> None:
        if self.heard:
            self.warnings = [*self.warnings, (float(round(self.heard)), key)][-KEPT:]

    def raised_at(self, key: str) -> float | None:
        """Return when a warning last came on."""
        return next((time for time, one in reversed(self.warnings) if one == key), None)

    def gaps_between(self, start: float, end: float) -> list[tuple[float, float]]:
        """Return the silences, with one that still lasts at `end`."""
        lasting = self.heard and end - self.heard >= SHORTEST_SILENCE
        every = [*self.silences, *([(self.heard or end, end)] if lasting else [])]
        return [(max(a, start), min(b, end)) for a, b in every if b > start and a < end]

    @override
    def dump(self) -> dict[str, Any]:
        state = EventLogState(
            began=self.began,
            heard=self._heard_second,
            silences=list(self.silences),
            warnings=list(self.warnings),
        )
        # A cell tester's store is large, and this would change it all the time.
        return {"journal": state} if self._context.profile.is_battery else {}
