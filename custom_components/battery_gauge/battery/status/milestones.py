"""The last full charge and the deepest discharge."""

from dataclasses import dataclass

from ...model.reading import Reading
from ..publishing.publisher import Display

FULL_PERCENT = 99.5
BELIEVABLE_CHANGE = 2.0
SETTLED_SECONDS = 10.0
REFRESH_SECONDS = 3600.0
"""How often `last_full` moves on while the battery stays full."""


@dataclass(frozen=True, kw_only=True)
class MilestonesState:
    """What is stored."""

    last_full: float | None = None
    deepest_discharge: float | None = None


class Milestones:
    """Believes a state of charge only once it has held, so a stray one sets nothing."""

    def __init__(
        self, display: Display, silence: float, stored: MilestonesState | None
    ) -> None:
        self._display = display
        self._silence = silence
        self._heard = 0.0
        self._previous = -100.0
        self._steady_since = 0.0
        self._full_at: float | None = None
        stored = stored or MilestonesState()
        display.hold("last_full", stored.last_full)
        display.hold("deepest_discharge", stored.deepest_discharge)
        display.annotate("last_full", {"level": FULL_PERCENT})

    def take(self, reading: Reading, now: float, wall: float) -> None:
        if (percent := reading.evidence("state_of_charge")) is None or reading.guessed:
            return
        jumped = abs(percent - self._previous) > BELIEVABLE_CHANGE
        if jumped or now - self._heard > self._silence:
            self._steady_since = now
        self._previous, self._heard = percent, now
        if now - self._steady_since < SETTLED_SECONDS:
            return
        display = self._display
        depth = float(round(100 - percent))
        if depth > (display.number("deepest_discharge") or -1):
            display.hold("deepest_discharge", depth)
        if percent >= FULL_PERCENT:
            shown = display.number("last_full") or 0
            if self._full_at is None or abs(wall - shown) >= REFRESH_SECONDS:
                display.hold("last_full", float(round(wall)))
            self._full_at = wall
        elif self._full_at is not None and percent < FULL_PERCENT - 1:
            display.hold("last_full", float(round(self._full_at)))
            self._full_at = None

    def note_full(self, wall: float) -> None:
        """Take the user's word for it."""
        self._display.hold("last_full", float(round(wall)))

    def forget(self) -> None:
        self._previous, self._full_at = -100.0, None
        self._display.hold("last_full", None)
        self._display.hold("deepest_discharge", None)

    def dump(self) -> MilestonesState:
        return MilestonesState(
            last_full=self._display.number("last_full"),
            deepest_discharge=self._display.number("deepest_discharge"),
        )
