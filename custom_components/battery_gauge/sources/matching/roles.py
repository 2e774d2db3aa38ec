"""The roles of a battery's sensors, and what the sensor for each may be called.

A role lists the meanings that its name may have. Any other meaning rules a candidate
out, so that a name which nobody thought of leaves a field empty and not wrong.

The scores are judgements, tuned on the cases in `benchmarks/matching`: 3 for a meaning
that identifies the role, 1 or 2 for a hint, and 0 for one that is merely allowed.
The package's docstring says how to add a role.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf
from typing import Self

from ..sensors import ALARM_FIELD, CELLS_FIELD
from .candidate import FLAG, TEXT
from .words import UNKNOWN

SOC = "soc_entity"
VOLTAGE = "voltage_entity"
TEMPERATURE = "temperature_entity"
CURRENT = "current_entity"
POWER = "power_entity"
CHARGE_POWER = "charge_power_entity"
DISCHARGE_POWER = "discharge_power_entity"
ENERGY_IN = "energy_in_entity"
ENERGY_OUT = "energy_out_entity"
LOWEST_CELL = "lowest_cell_entity"
HIGHEST_CELL = "highest_cell_entity"
HEALTH = "health_entity"
STARTER = "starter_entity"
SOLAR = "solar_entity"
CAPACITY = "capacity"
"""The form takes this sensor's value, and not the sensor."""

FLOWS = (POWER, CURRENT, CHARGE_POWER, DISCHARGE_POWER)
SIMPLE_ROLES = (HEALTH, STARTER, SOLAR)
"""One sensor each, on the battery's own device. They need no code beyond `ROLES`."""

BOTH_WAYS = "both_ways"
"""The meaning of a name with both directions, such as "Charge/discharge power"."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Role:
    """The units and names that a role allows. The meanings are those of `words`."""

    units: tuple[str, ...]
    scores: Mapping[str, float]
    """The meanings that are allowed, and what each adds to the score."""
    needs_any: tuple[str, ...] = ()
    """Meanings of which the name must have at least one."""
    min_score: float = -inf
    """What the meanings and the device class must score together."""
    device_class: str | None = None
    """A device class that adds to the score."""
    may_be_zero: bool = False
    """Of `SIMPLE_ROLES`: a value of 0 is normal, and not a sign of an unused input."""

    def allowing(self, scores: Mapping[str, float]) -> Self:
        """Return a copy that allows further meanings, with these scores."""
        return replace(self, scores={**self.scores, **scores})

    def objection(self, meanings: set[str]) -> str | None:
        """Return why a name with these meanings is ruled out, or None if it is not."""
        if forbidden := meanings - self.scores.keys() - {UNKNOWN}:
            return f"its name says {', '.join(sorted(forbidden))}"
        if self.needs_any and meanings.isdisjoint(self.needs_any):
            return f"its name does not say {' or '.join(self.needs_any)}"
        return None


_SIGNED_FLOW = {"battery": 3, BOTH_WAYS: 0, "total": 1}
_CHARGING = {"battery": 3, "charge": 2, "in": 0, "total": 1}
_DISCHARGING = {"battery": 3, "discharge": 2, "out": 0, "total": 1}
_COUNTER = {"daily": -2, "capacity": 0, "to": 0}

ROLES = {
    SOC: Role(
        units=("%",),
        scores={
            "soc": 3,
            "charge": 2,
            "battery": 1,
            "level": 1,
            "remaining": 1,
            "capacity": 1,
            "total": 0.5,
            "average": 0,
            "status": 0,
        },
        min_score=2,
        device_class="battery",
    ),
    VOLTAGE: Role(units=("V",), scores={"battery": 3, "total": 1}),
    CURRENT: Role(units=("A",), scores=_SIGNED_FLOW),
    POWER: Role(units=("W",), scores=_SIGNED_FLOW),
    CHARGE_POWER: Role(units=("W",), scores=_CHARGING, needs_any=("charge", "in")),
    DISCHARGE_POWER: Role(
        units=("W",), scores=_DISCHARGING, needs_any=("discharge", "out")
    ),
    ENERGY_IN: Role(
        units=("kWh",), scores=_CHARGING | _COUNTER, needs_any=("charge", "in")
    ),
    ENERGY_OUT: Role(
        units=("kWh",), scores=_DISCHARGING | _COUNTER, needs_any=("discharge", "out")
    ),
    TEMPERATURE: Role(
        units=("°C",),
        scores={"battery": 3, "cell": 3, "average": 0, "lowest": 0, "highest": 0},
    ),
    CELLS_FIELD: Role(
        units=("V",), scores={"cell": 3, "battery": 0}, needs_any=("cell",)
    ),
    LOWEST_CELL: Role(
        units=("V",),
        scores={"cell": 3, "battery": 0, "lowest": 0},
        needs_any=("lowest",),
        min_score=3,
    ),
    HIGHEST_CELL: Role(
        units=("V",),
        scores={"cell": 3, "battery": 0, "highest": 0},
        needs_any=("highest",),
        min_score=3,
    ),
    HEALTH: Role(
        units=("%",),
        scores={"health": 3, "battery": 1, "level": 0, "status": 0},
        needs_any=("health",),
    ),
    STARTER: Role(
        units=("V",), scores={"starter": 3, "battery": 0}, needs_any=("starter",)
    ),
    SOLAR: Role(
        units=("W",),
        scores={"solar": 3, "total": 2, "in": 0},
        needs_any=("solar",),
        may_be_zero=True,
    ),
    CAPACITY: Role(
        units=("Ah", "kWh"),
        scores={
            "full": 3,
            "capacity": 2,
            "highest": 2,
            "rated": 1.5,
            "total": 1,
            "battery": 1,
            "setting": -0.5,
        },
        needs_any=("capacity", "full", "rated", "highest", "total"),
        min_score=2,
    ),
    ALARM_FIELD: Role(
        units=(TEXT, FLAG),
        scores={"alarm": 3, "battery": 3, "warning": 0, "status": 0, "cell": 0},
        min_score=3,
        device_class="problem",
    ),
}
