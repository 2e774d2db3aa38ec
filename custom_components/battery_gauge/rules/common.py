"""What every rule sees, and what it answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..forecast.outlook import Outlook
from ..model.debounce import Debounce

HOLD_SECONDS = 10.0
OBEY_SECONDS = 15.0
"""A switch that has not followed by then is reported, and told again."""


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """A battery at one moment. One that is missing or silent has no level."""

    now: float
    """Seconds on a clock that is never set."""
    level: float | None = None
    """The state of charge, unless it is old or a guess."""
    heard_at: float = 0.0
    """When the level was last known to hold, by the same clock."""
    low_level: float = 0.0
    charging: bool | None = None
    warnings: frozenset[str] = frozenset()
    outlook: Outlook | None = None
    kilowatt_hours: float | None = None


class Switch(NamedTuple):
    """`on` is None while it cannot be read, and `age` is how long it has been so."""

    on: bool | None
    age: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Order:
    """Entities to switch, or something to tell."""

    turn_on: tuple[str, ...] = ()
    turn_off: tuple[str, ...] = ()
    tell: str | None = None
    details: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    dismiss: bool = False


def confirmed(debounce: Debounce, holds: bool, snapshot: Snapshot) -> bool:
    """Want a level to last and to be heard again, so that no stray reading counts."""
    return debounce.seconds(holds, snapshot.heard_at) > HOLD_SECONDS - 0.1
