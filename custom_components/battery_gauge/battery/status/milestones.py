"""The last full charge and the deepest discharge."""

from dataclasses import dataclass, replace
from typing import Any, override

from ...model.debounce import Debounce
from ...model.electrical import FULL
from ...model.reading import Reading
from ..part import DeviceContext, Part

BELIEVABLE_CHANGE = 2.0
SETTLED_SECONDS = 10.0
REFRESH_SECONDS = 3600.0
"""How often `last_full` moves on while the battery stays full."""


@dataclass(frozen=True, kw_only=True)
class MilestonesState:
    """What is stored."""

    last_full: float | None = None
    deepest_discharge: float | None = None


class Milestones(Part):
    """Believes a state of charge only once it has held, so a stray one sets nothing."""

    def __init__(self, context: DeviceContext, stored: MilestonesState | None) -> None:
        self._context = context
        self._previous = -100.0
        self._steady, self._settled = Debounce(), True
        self._full_at: float | None = None
        self._show(stored or MilestonesState())
        self._level = FULL
        context.publisher.annotate("last_full", {"level": FULL})

    def _show(self, state: MilestonesState) -> None:
        self.state = state
        self._context.publisher.set_value("last_full", state.last_full)
        self._context.publisher.set_value("deepest_discharge", state.deepest_discharge)

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        percent = reading.values.get("state_of_charge")
        if (
            type(percent) is not float
            or reading.quality.soc_is_guess
            or not reading.measures("state_of_charge")
        ):
            return
        if abs(percent - self._previous) > BELIEVABLE_CHANGE:
            self._steady.reset()
        self._previous, silence = percent, self._context.profile.timeout_seconds
        self._settled = self._steady.seconds(True, now, silence) >= SETTLED_SECONDS
        if not self._settled:
            return
        depth = float(round(100 - percent))
        if depth > (self.state.deepest_discharge or -1):
            self._show(replace(self.state, deepest_discharge=depth))
        if (level := self._context.full_soc) != self._level:
            self._level = level
            self._context.publisher.annotate("last_full", {"level": level})
        if percent >= level:
            shown = self.state.last_full or 0
            if self._full_at is None or abs(wall - shown) >= REFRESH_SECONDS:
                self.note_full(wall)
            self._full_at = wall
        elif self._full_at is not None and percent < level - 1:
            self.note_full(self._full_at)
            self._full_at = None

    @override
    def can_wait(self, bands: dict[str, tuple[float, float]]) -> bool:
        return self._settled

    def note_full(self, wall: float) -> None:
        self._show(replace(self.state, last_full=float(round(wall))))

    @override
    def on_battery_replaced(self) -> None:
        self._previous, self._full_at = -100.0, None
        self._show(MilestonesState())

    @override
    def dump(self) -> dict[str, Any]:
        return {"milestones": self.state}
