"""What a device stores."""

from dataclasses import dataclass, field

from ..model.description import Ratings
from ..model.inference import Inference
from .alarms.warnings import WarningsState
from .energy.state import EnergyState
from .event_log import EventLogState
from .health.watch import HealthState
from .status.milestones import MilestonesState
from .status.operating_range import LimitsState
from .wear.capacity import CapacityState
from .wear.holding import HoldingState
from .wear.monitor import WearState


@dataclass(frozen=True, kw_only=True)
class DeviceState:
    """The fields are the format on disk. None is a part that the device lacks."""

    warnings: WarningsState = field(default_factory=WarningsState)
    energy: EnergyState | None = None
    milestones: MilestonesState | None = None
    capacity: CapacityState = field(default_factory=CapacityState)
    unused: list[tuple[int, int]] = field(default_factory=list)
    """The first and last hour of each time that it was laid up."""
    limits: LimitsState = field(default_factory=LimitsState)
    event_log: EventLogState = field(default_factory=EventLogState)
    wear: WearState = field(default_factory=WearState)
    health: HealthState = field(default_factory=HealthState)
    fitted_cells: tuple[str, int] | None = None
    """The chemistry and the cell count that a voltage has been seen to fit."""
    holding: HoldingState = field(default_factory=HoldingState)
    floating: bool = False
    """The battery has been on float charge since `charger_lost` was last on."""
    starter_24: bool = False
    """The starter battery is known to be a 24 V one."""
    laid_up: bool = False
    reversed_shunt: bool = False
    """Whether the sign was inverted when the totals were counted."""
    claims: Ratings = field(default_factory=Ratings)
    """What the monitor says of its battery."""
    first_volts: float | None = None
    """The voltage that the cells are guessed from. Going flat must not change it."""
    inference: Inference | None = None
    """The chemistry that was inferred, in case nobody states one."""
    replaced: float | None = None
    """The wall clock time at which the battery was last replaced."""
    settings: dict[str, bool | float | str | None] = field(default_factory=dict)
    """The monitor's settings, as last read."""
    values: dict[str, bool | float | str | None] = field(default_factory=dict)
    """The last values of a device that sleeps."""
