"""What a device stores."""

from dataclasses import dataclass, field

from ..model.description import Ratings
from .alarms.warnings import WarningsState
from .energy.totals import EnergyState
from .event_log import EventLogState
from .status.milestones import MilestonesState
from .status.operating_range import LimitsState
from .wear.capacity import CapacityState
from .wear.monitor import WearState


@dataclass(frozen=True, kw_only=True)
class DeviceState:
    """A part that it lacks is None."""

    warnings: WarningsState = field(default_factory=WarningsState)
    energy: EnergyState | None = None
    milestones: MilestonesState | None = None
    capacity: CapacityState = field(default_factory=CapacityState)
    unused: list[tuple[int, int]] = field(default_factory=list)
    """The first and last hour of each time that it was laid up."""
    limits: LimitsState = field(default_factory=LimitsState)
    event_log: EventLogState = field(default_factory=EventLogState)
    wear: WearState = field(default_factory=WearState)
    floating: bool = False
    starter_24: bool = False
    laid_up: bool = False
    reversed_shunt: bool = False
    claims: Ratings = field(default_factory=Ratings)
    """What the monitor says of its battery."""
    first_volts: float | None = None
    """What the cells are guessed from. A flat battery must not change that guess."""
    replaced: float | None = None
    settings: dict[str, bool | float | str | None] = field(default_factory=dict)
    """What the monitor was last seen to hold."""
    values: dict[str, bool | float | str | None] = field(default_factory=dict)
    """What a sleeping device last said."""
