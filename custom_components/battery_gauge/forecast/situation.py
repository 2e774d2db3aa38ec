"""What a forecast is told of the present."""

from dataclasses import dataclass, field

from ..model.durations import HOUR
from ..model.operating_range import OperatingRange
from ..model.usable_capacity import UsableCapacity


@dataclass(frozen=True, kw_only=True)
class Situation:
    """All that a forecast needs to know beyond the hourly history."""

    time: float
    """Seconds since the epoch."""
    soc: float
    capacity: UsableCapacity | None
    """In Wh. None if the battery has no known size."""
    low_level: float
    """The state of charge (%) below which the battery is low."""
    operating_range: OperatingRange = field(default_factory=OperatingRange)
    outage_hours: float | None = None
    """For how long the grid has been down. None while it is up, or if there is none."""
    has_grid: bool = False
    """A sensor says whether the grid is up."""
    leaves_grid: bool = False
    """It is in a boat, a vehicle or a cabin, for which no grid is ordinary life."""
    watts: float | None = None
    """The power now, positive while charging. None if it is unknown."""
    runtime_minutes: float | None = None
    """A UPS's own account of how long it lasts. None if there is none."""
    laid_up: bool = False
    soc_is_from_voltage: bool = False
    """The state of charge is read from the voltage, and is no count of a flow."""
    storage_drain: float | None = None
    """Its net loss (%/day) in storage. None unless it is laid up or has long stood."""

    @property
    def in_outage(self) -> bool:
        """Return whether the grid is down."""
        return self.outage_hours is not None

    @property
    def hour(self) -> int:
        """Return the number of the present hour."""
        return int(self.time // HOUR)

    @property
    def hour_fraction(self) -> float:
        """Return how much of the present hour has passed, from 0 to 1."""
        return self.time / HOUR % 1
