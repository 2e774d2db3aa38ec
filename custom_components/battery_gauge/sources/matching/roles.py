"""What the sensor for each role may be called, and a score for each candidate.

A role lists the meanings that its name may have. Any other rules a candidate out, so
that a word which nobody thought of leaves a field empty and not wrong.
"""

from dataclasses import dataclass

from ..sensors import ALARM_FIELD, CELLS_FIELD
from .candidate import FLAG, TEXT

SOC, VOLTAGE, TEMPERATURE = "soc_entity", "voltage_entity", "temperature_entity"
CURRENT, POWER = "current_entity", "power_entity"
CHARGE_POWER, DISCHARGE_POWER = "charge_power_entity", "discharge_power_entity"
ENERGY_IN, ENERGY_OUT = "energy_in_entity", "energy_out_entity"
LOWEST_CELL, HIGHEST_CELL = "lowest_cell_entity", "highest_cell_entity"
HEALTH, STARTER, SOLAR = "health_entity", "starter_entity", "solar_entity"
CAPACITY = "capacity"
FLOWS = (POWER, CURRENT, CHARGE_POWER, DISCHARGE_POWER)
BOTH_WAYS = "both_ways"
"""The meaning of a name with both directions, such as "Charge/discharge power"."""


@dataclass(frozen=True, slots=True)
class Role:
    """Meanings are those of `words`."""

    units: tuple[str, ...]
    points: dict[str, float]
    """The meanings that are allowed, and what each adds to the score."""
    needs: tuple[str, ...] = ()
    """Meanings of which it must have one."""
    least: float = -10
    device_class: str | None = None
    """Worth three points."""


def _half(unit: str, way: str, side: str, **more: float) -> Role:
    return Role(
        (unit,), {"battery": 3, way: 2, side: 0, "total": 1, **more}, (way, side)
    )


def _extreme(end: str) -> Role:
    return Role(("V",), {"battery": 0, "cell": 3, end: 0}, (end,), least=3)


_SIGNED: dict[str, float] = {"battery": 3, BOTH_WAYS: 0, "total": 1}
ROLES = {
    SOC: Role(
        ("%",),
        {"soc": 3, "battery": 1, "level": 1, "charge": 2, "total": 0.5}
        | {"remaining": 1.0, "capacity": 1, "average": 0, "status": 0},
        least=2,
        device_class="battery",
    ),
    VOLTAGE: Role(("V",), {"battery": 3, "total": 1}),
    CURRENT: Role(("A",), _SIGNED),
    POWER: Role(("W",), _SIGNED),
    CHARGE_POWER: _half("W", "charge", "in"),
    DISCHARGE_POWER: _half("W", "discharge", "out"),
    ENERGY_IN: _half("kWh", "charge", "in", daily=-2, capacity=0, to=0),
    ENERGY_OUT: _half("kWh", "discharge", "out", daily=-2, capacity=0, to=0),
    TEMPERATURE: Role(
        ("°C",), {"battery": 3, "cell": 3, "average": 0, "lowest": 0, "highest": 0}
    ),
    CELLS_FIELD: Role(("V",), {"battery": 0, "cell": 3}, ("cell",)),
    LOWEST_CELL: _extreme("lowest"),
    HIGHEST_CELL: _extreme("highest"),
    HEALTH: Role(
        ("%",), {"health": 3, "battery": 1, "level": 0, "status": 0}, ("health",)
    ),
    STARTER: Role(("V",), {"starter": 3, "battery": 0}, ("starter",)),
    SOLAR: Role(("W",), {"solar": 3, "total": 2, "in": 0}, ("solar",)),
    CAPACITY: Role(
        ("Ah", "kWh"),
        {"capacity": 2, "full": 3, "total": 1, "highest": 2, "rated": 1.5, "battery": 1}
        | {"setting": -0.5},
        ("capacity", "full", "rated", "highest", "total"),
        least=2,
    ),
    ALARM_FIELD: Role(
        (TEXT, FLAG),
        {"alarm": 3, "warning": 0, "battery": 3, "status": 0, "cell": 0},
        least=3,
        device_class="problem",
    ),
}
