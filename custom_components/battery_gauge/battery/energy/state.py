"""The keys of the totals, and what is stored of them."""

from dataclasses import dataclass, field

from ...model.chargers import ENERGY_BY_POWER
from .counter import CounterCheckpoint
from .direction import UnprovenEnergy
from .gaps import Gap
from .meter import Meter

CHARGED = "energy_charged"
DISCHARGED = "energy_discharged"
SOLAR = "solar_energy"
CYCLES = "cycles"
ENERGY_KEYS = (CHARGED, DISCHARGED, SOLAR)
"""The totals that reports, counters and a device's log know."""
ALL_ENERGY_KEYS = (*ENERGY_KEYS, *ENERGY_BY_POWER.values())
"""Those, and the totals of the other charging sources and of consumption."""


@dataclass(frozen=True, kw_only=True)
class EnergyState:
    """The totals with their counters. One write stores both, so they always agree."""

    totals: dict[str, float] = field(default_factory=dict)
    """The kWh of each energy total, and the cycles."""
    uncycled: float = 0.0
    """The Ah that were discharged while the capacity was unknown."""
    uncycled_energy: float = 0.0
    """The same in kWh."""
    net: CounterCheckpoint | None = None
    daily: CounterCheckpoint | None = None
    meters: dict[str, Meter] = field(default_factory=dict)
    wall: float | None = None
    """When power was last heard."""
    gaps: list[Gap] = field(default_factory=list)
    mixed_signs: bool = False
    """Some hours may have been recorded with the other sign."""
    unproven: UnprovenEnergy | None = None
    inverted: UnprovenEnergy | None = None
    """What the statistics have the wrong way round, until they are corrected."""

    def __post_init__(self) -> None:
        """Raise ValueError for a total that is unknown, negative or not a number."""
        keys_are_known = self.totals.keys() <= {*ALL_ENERGY_KEYS, CYCLES}
        if not keys_are_known or not all(total >= 0 for total in self.totals.values()):
            raise ValueError("not a total")
