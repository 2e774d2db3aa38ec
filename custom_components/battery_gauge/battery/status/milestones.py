"""The last full charge and the deepest discharge."""

from dataclasses import dataclass, replace
from math import inf
from typing import Any, override

from ...model.debounce import Debounce
from ...model.durations import HOUR
from ...model.electrical import FULL
from ...model.reading import Reading
from ..part import DeviceContext, Part

MAX_STEADY_SOC_CHANGE = 2.0
"""A larger step between two readings may be a stray value. A judgement."""
STEADY_SECONDS = 10.0
"""How long a state of charge must be steady. A judgement: it outlasts a stray one."""
REFRESH_SECONDS = HOUR
"""How often `last_full` moves on while the battery stays full. It spares the disk."""
NO_LONGER_FULL_SOC = 1.0
"""A battery this far under its full level has left it: one whole percent."""


@dataclass(frozen=True, kw_only=True)
class MilestonesState:
    """What is stored."""

    last_full: float | None = None
    """Seconds since the epoch."""
    deepest_discharge: float | None = None
    """The greatest depth of discharge, in percent."""


class Milestones(Part):
    """Gives `last_full` and `deepest_discharge`, from a steady state of charge only."""

    def __init__(self, context: DeviceContext, stored: MilestonesState | None) -> None:
        """Publish what was stored."""
        self._context = context
        self._previous_soc = -inf
        self._steady = Debounce()
        self._is_steady = True
        self._seen_full_at: float | None = None
        self._full_soc = FULL
        self._set_state(stored or MilestonesState())
        context.publisher.annotate("last_full", {"level": FULL})

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        """Record a new depth or a full charge, once the state of charge is steady."""
        soc = reading.values.get("state_of_charge")
        if type(soc) is not float or reading.quality.soc_is_guess:
            return
        if not reading.measures("state_of_charge"):
            return
        if abs(soc - self._previous_soc) > MAX_STEADY_SOC_CHANGE:
            self._steady.reset()
        self._previous_soc = soc
        timeout_seconds = self._context.profile.timeout_seconds
        steady_seconds = self._steady.seconds(True, now, timeout_seconds)
        self._is_steady = steady_seconds >= STEADY_SECONDS
        if not self._is_steady:
            return
        depth = float(round(100 - soc))
        if depth > (self.state.deepest_discharge or -1):
            self._set_state(replace(self.state, deepest_discharge=depth))
        full_soc = self._context.operating_range.full_soc
        if full_soc != self._full_soc:
            self._full_soc = full_soc
            self._context.publisher.annotate("last_full", {"level": full_soc})
        if soc >= full_soc:
            age_seconds = abs(wall - (self.state.last_full or 0))
            if self._seen_full_at is None or age_seconds >= REFRESH_SECONDS:
                self.note_full(wall)
            self._seen_full_at = wall
        elif self._seen_full_at is not None and soc < full_soc - NO_LONGER_FULL_SOC:
            self.note_full(self._seen_full_at)
            self._seen_full_at = None

    @override
    def can_wait(self, bands: dict[str, tuple[float, float]]) -> bool:
        """Let readings wait unless a step of the state of charge is being confirmed."""
        return self._is_steady

    def note_full(self, wall: float) -> None:
        """Record that the battery was full at this time."""
        self._set_state(replace(self.state, last_full=float(round(wall))))

    @override
    def on_battery_replaced(self) -> None:
        """Forget both milestones."""
        self._previous_soc = -inf
        self._seen_full_at = None
        self._set_state(MilestonesState())

    @override
    def dump(self) -> dict[str, Any]:
        """Return both milestones."""
        return {"milestones": self.state}

    def _set_state(self, state: MilestonesState) -> None:
        self.state = state
        self._context.publisher.set_value("last_full", state.last_full)
        self._context.publisher.set_value("deepest_discharge", state.deepest_discharge)
