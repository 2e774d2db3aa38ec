"""The kinds of sensor that a battery can be read from, and how to read each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import isfinite
from typing import Any

from homeassistant.const import (
    ATTR_UNIT_OF_MEASUREMENT,
    STATE_OFF,
    STATE_ON,
    STATE_UNAVAILABLE,
    STATE_UNKNOWN,
)
from homeassistant.core import State
from homeassistant.util.unit_conversion import (
    BaseUnitConverter,
    ElectricCurrentConverter,
    ElectricPotentialConverter,
    EnergyConverter,
    PowerConverter,
    TemperatureConverter,
)

from ..model.quantities import (
    AMPS,
    CELSIUS,
    COMMON,
    KILOWATT_HOURS,
    PERCENT,
    VOLTS,
    WATTS,
    Quantity,
)
from ..model.reading import MAX_TEXT
from .validation.plausibility import OPEN_PROBE_CELSIUS, is_in_range

CELLS_FIELD, ALARM_FIELD = "cell_entities", "alarm_entity"
MOST_CELLS = 32
HIGHEST_CELL_VOLTS = 5.0
_ALL_IS_WELL = {
    STATE_OFF,
    "",
    "0",
    "ok",
    "none",
    "normal",
    "no_alarm",
    "no_error",
    "no_fault",
    "no_errors",
    "no_faults",
    "no_alarms",
    "no_warning",
    "0.0",
}


@dataclass(frozen=True, slots=True)
class SensorKind:
    """What a field of the set-up measures."""

    key: str
    quantity: Quantity
    converter: type[BaseUnitConverter] | None = None

    def fits(self, unit: Any) -> bool:
        if self.converter:
            return unit in self.converter.VALID_UNITS
        return bool(unit == self.quantity.unit)

    def read(self, state: State | None) -> float | None:
        """Return a value in our unit, or None if no battery can have it."""
        value = self.number(state)
        return value if value is None or is_in_range(value, self.quantity) else None

    def joined(self, states: Sequence[State | None]) -> float | None:
        """Return the sum of several powers, or the hottest of several probes."""
        if len(states) == 1:
            return self.number(states[0])
        if self.key == "temperature":
            return max(probes(states), default=None)
        found = [abs(one) for one in map(self.read, states) if one is not None]
        return sum(found) if states and len(found) == len(states) else None

    def number(self, state: State | None) -> float | None:
        if state is None:
            return None
        unit, quantity = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT), self.quantity
        try:
            value = float(state.state)
        except ValueError:
            return None
        if unit != quantity.unit:
            if self.converter is None or not self.fits(unit):
                return None
            value = self.converter.convert(value, unit, quantity.unit)
        return value if isfinite(value) else None


_VOLTAGE = SensorKind("voltage", VOLTS, ElectricPotentialConverter)
_CELL = replace(VOLTS, low=0.5, high=HIGHEST_CELL_VOLTS)
SENSORS = {
    "soc_entity": SensorKind("state_of_charge", PERCENT),
    "voltage_entity": _VOLTAGE,
    "current_entity": SensorKind("current", AMPS, ElectricCurrentConverter),
    "power_entity": SensorKind("power", WATTS, PowerConverter),
    "charge_power_entity": SensorKind("charge_power", WATTS, PowerConverter),
    "discharge_power_entity": SensorKind("discharge_power", WATTS, PowerConverter),
    "temperature_entity": SensorKind("temperature", CELSIUS, TemperatureConverter),
    "health_entity": SensorKind("state_of_health", COMMON["state_of_health"]),
    "starter_entity": SensorKind("starter_voltage", VOLTS, ElectricPotentialConverter),
    "solar_entity": SensorKind("solar_power", WATTS, PowerConverter),
    "energy_in_entity": SensorKind("energy_charged", KILOWATT_HOURS, EnergyConverter),
    "energy_out_entity": SensorKind(
        "energy_discharged", KILOWATT_HOURS, EnergyConverter
    ),
    "lowest_cell_entity": SensorKind(
        "lowest_cell_voltage", _CELL, ElectricPotentialConverter
    ),
    "highest_cell_entity": SensorKind(
        "highest_cell_voltage", _CELL, ElectricPotentialConverter
    ),
}
METER_FIELDS = ("energy_in_entity", "energy_out_entity")
FLOW_FIELDS = tuple(
    field for field in SENSORS if "current" in field or "power" in field
)
MAIN_FIELDS = ("soc_entity", "voltage_entity", *FLOW_FIELDS)
ENTITY_FIELDS = (*SENSORS, CELLS_FIELD, ALARM_FIELD)


_QUANTITIES = {kind.key: kind.quantity for kind in SENSORS.values()}


def quantity_of(key: str) -> Quantity:
    return CELSIUS if key == "lowest_temperature" else _QUANTITIES[key]


def references(config: Mapping[str, Any], field: str) -> list[str]:
    """Return the registry IDs, or else entity IDs, that are stored for a field."""
    stored = config.get(field) or []
    return [stored] if isinstance(stored, str) else list(stored)


def probes(states: Sequence[State | None]) -> list[float]:
    """Return the temperatures of the inputs that have a probe."""
    found = map(SENSORS["temperature_entity"].read, states)
    return [one for one in found if one is not None and one not in OPEN_PROBE_CELSIUS]


def read_cells(states: list[State | None]) -> list[float | None]:
    """Return the cells' volts, without the spare inputs at the end."""
    cells = read_cell_inputs(states)
    while cells and cells[-1] is None:
        cells.pop()
    return cells


def read_cell_inputs(states: list[State | None]) -> list[float | None]:
    """Return the cells' volts. A sensor is one cell, or lists them in an attribute."""
    cells: list[float | None] = []
    for state in states:
        listed = state.attributes.get("cell_voltages") if state else None
        cells += listed if isinstance(listed, list | tuple) else [_VOLTAGE.read(state)]
    return [
        float(one)
        if isinstance(one, int | float) and 0 < one < HIGHEST_CELL_VOLTS
        else None
        for one in cells[:MOST_CELLS]
    ]


def read_alarms(states: Sequence[State | None]) -> str | None:
    """Return all that is wrong. It is well only once each of them says so."""
    said = [read_alarm(state) for state in states]
    if text := ", ".join(dict.fromkeys(filter(None, said))):
        return text[: 4 * MAX_TEXT]
    return None if None in said or not said else ""


def read_alarm(state: State | None) -> str | None:
    """Return what a problem or alarm entity says: empty if all is well."""
    if state is None or state.state in (STATE_UNKNOWN, STATE_UNAVAILABLE):
        return None
    if state.state.strip().lower().replace(" ", "_") in _ALL_IS_WELL:
        return ""
    text = state.state.replace("_", " ")
    if state.state == STATE_ON:
        text = f"{state.name} {state.attributes.get('problem_code', '')}"
    return (
        "".join(char for char in text if char.isprintable())[:MAX_TEXT].strip() or "?"
    )
