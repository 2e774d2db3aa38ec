"""When a battery was last heard, when it was not, and what it warned of."""

from dataclasses import dataclass, field

KEPT = 100
"""Of silences, and of warnings."""
SHORTEST_SILENCE = 300.0


@dataclass(frozen=True, kw_only=True)
class JournalState:
    """Times are by the wall clock."""

    began: float | None = None
    heard: float | None = None
    silences: list[tuple[float, float]] = field(default_factory=list)
    warnings: list[tuple[float, str]] = field(default_factory=list)


class Journal:
    """Within a run, a silence is timed by the monotonic clock."""

    def __init__(self, stored: JournalState) -> None:
        self.began, self.heard = stored.began, stored.heard
        self.silences, self.warnings = list(stored.silences), list(stored.warnings)
        self.heard_at: float | None = None
        """By the monotonic clock; None until it is heard in this run."""

    def hear(self, now: float, wall: float) -> None:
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

    def silences_between(self, start: float, end: float) -> list[tuple[float, float]]:
        """Return the silences, with one that still lasts at `end`."""
        lasting = self.heard and end - self.heard >= SHORTEST_SILENCE
        every = [*self.silences, *([(self.heard or end, end)] if lasting else [])]
        return [(max(a, start), min(b, end)) for a, b in every if b > start and a < end]

    def dump(self) -> JournalState:
        return JournalState(
            began=self.began,
            heard=self.heard and float(round(self.heard)),
            silences=list(self.silences),
            warnings=list(self.warnings),
        )
