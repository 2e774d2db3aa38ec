"""The kinds of sensor that a battery can be read from, and how to read each."""

from dataclasses import dataclass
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
    PowerConverter,
    TemperatureConverter,
)

from ..battery.validation.glitches import is_error_code
from ..model.quantities import AMPS, CELSIUS, COMMON, PERCENT, VOLTS, WATTS, Quantity
from ..model.reading import MAX_TEXT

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
        """Return a value in our unit, or None if the sensor has no believable one."""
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
        possible = quantity.low <= value <= quantity.high
        return value if possible and not is_error_code(value, quantity) else None


_VOLTAGE = SensorKind("voltage", VOLTS, ElectricPotentialConverter)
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
}
FLOW_FIELDS = tuple(
    field for field in SENSORS if "current" in field or "power" in field
)
MAIN_FIELDS = ("soc_entity", "voltage_entity", *FLOW_FIELDS)
ENTITY_FIELDS = (*SENSORS, CELLS_FIELD, ALARM_FIELD)


def read_cells(states: list[State | None]) -> list[float | None]:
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
