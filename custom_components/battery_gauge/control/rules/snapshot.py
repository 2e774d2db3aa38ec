"""What every rule sees."""

from dataclasses import dataclass
from math import inf

from ...forecast.outlook import Outlook
from ...model.debounce import Debounce
from ...model.electrical import FULL

HOLD_SECONDS = 10.0
START_SECONDS = 60.0
"""A start that the switch has not followed by then is taken back."""


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """A battery at one moment. One that is missing or silent has no level."""

    now: float
    """Seconds on a clock that is never set."""
    level: float | None = None
    """The state of charge, unless it is old or a guess."""
    heard_at: float = 0.0
    """When the level was last known to hold, by the same clock."""
    level_at: float = -inf
    """When the level was last measured. It says nothing of what happened since."""
    low_level: float = 0.0
    full_level: float = FULL
    charging: bool | None = None
    gaining: bool | None = None
    """Whether the measured flow charges it; None without one, or if that is a guess."""
    flow_at: float = -inf
    """When that was measured."""
    warnings: frozenset[str] = frozenset()
    outlook: Outlook | None = None
    kilowatt_hours: float | None = None


def confirmed(debounce: Debounce, holds: bool, snapshot: Snapshot) -> bool:
    """Want a level to last and to be heard again, so that no stray reading counts."""
    return debounce.seconds(holds, snapshot.heard_at) > HOLD_SECONDS - 0.1
