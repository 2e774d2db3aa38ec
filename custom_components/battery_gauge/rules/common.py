"""What every rule sees, and what it answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..forecast.outlook import Outlook

FULL = 99.5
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


class Lasting:
    """Times a condition."""

    def __init__(self) -> None:
        self._since: float | None = None

    def seconds(self, holds: bool, now: float) -> float:
        """Return for how long it has held, or -1 if it does not."""
        if not holds:
            self._since = None
            return -1.0
        if self._since is None:
            self._since = now
        return now - self._since

    def confirmed(self, holds: bool, snapshot: Snapshot) -> bool:
        """Want it to last and to be heard again, so that no stray reading counts."""
        heard_for = self.seconds(holds, snapshot.heard_at)
        return (
            heard_for > 0
            and heard_for + snapshot.now - snapshot.heard_at > HOLD_SECONDS - 0.1
        )
