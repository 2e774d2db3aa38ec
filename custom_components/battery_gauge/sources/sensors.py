"""The kinds of sensor that a battery can be read from, and how to read each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import isfinite
from typing import Any, override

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

from ..model import chargers
from ..model.durations import MINUTE
from ..model.electrical import power_of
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
from .ups_status import read_ups_status
from .validation.plausibility import MIN_AWAKE_VOLTS, OPEN_PROBE_CELSIUS, is_in_range
from .validation.soc_scale import without_overshoot

CELLS_FIELD = "cell_entities"
ALARM_FIELD = "alarm_entity"

MAX_CELLS = 32
"""The most cell inputs that are read. A judgement: as many as a large BMS has."""
MAX_ALARMS = 128
"""The most alarm entities. A judgement: seven packs with all of Victron's."""
MAX_CELL_VOLTS = 5.0
"""A cell of any supported chemistry stays under this."""
BLANK_FLAG_SECONDS = 10 * MINUTE
"""An alarm entity that is `unknown` for this long has no alarm to give.

A judgement: many show no error in that way, and a restart is over sooner.
"""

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
"""The states of an alarm entity that mean no alarm, in lower case with underscores."""
_ALARM_LEVELS = ("warning", "alarm")
"""The states of an alarm entity that give a level, and leave the cause to its name."""
EXTREME_BY_KEY = {"lowest_cell_voltage": min, "highest_cell_voltage": max}
"""How the sensors of several packs give one value."""


@dataclass(frozen=True, slots=True)
class SensorKind:
    """What the sensors in one field of the set-up measure."""

    key: str
    """The key of their value in a sample."""
    quantity: Quantity
    converter: type[BaseUnitConverter] | None = None
    """None if only the quantity's own unit is accepted."""

    def fits(self, unit: Any) -> bool:
        """Return whether a value in this unit can be read."""
        if self.converter:
            return unit in self.converter.VALID_UNITS
        return bool(unit == self.quantity.unit)

    def has_wrong_unit(self, state: State) -> bool:
        """Return whether a sensor has a value, but in a unit that cannot be read."""
        if state.state in (STATE_UNKNOWN, STATE_UNAVAILABLE):
            return False
        return not self.fits(state.attributes.get(ATTR_UNIT_OF_MEASUREMENT))

    def read(self, state: State | None) -> float | None:
        """Return a value in our unit, or None if there is none that is in range."""
        value = self.read_unchecked(state)
        if value is not None and self.key == "state_of_charge":
            value = without_overshoot(value)
        if value is None or not is_in_range(value, self.quantity):
            return None
        return value

    def read_unchecked(self, state: State | None) -> float | None:
        """Return any finite value in our unit, for the validator to check."""
        if state is None:
            return None
        try:
            value = float(state.state)
        except ValueError:
            return None
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        if unit != self.quantity.unit:
            if self.converter is None or not self.fits(unit):
                return None
            value = self.converter.convert(value, unit, self.quantity.unit)
        return value if isfinite(value) else None

    def combine(self, states: Sequence[State | None]) -> float | None:
        """Return one sensor's value, the most extreme of several, or else a sum.

        A sum is of magnitudes, and is None unless every sensor has a value.
        """
        if len(states) == 1:
            return self.read_unchecked(states[0])
        if self.key == "temperature":
            return max(read_probes(states), default=None)
        values = [self.read(state) for state in states]
        if extreme := EXTREME_BY_KEY.get(self.key):
            return extreme(filter(None, values), default=None)
        if not values or None in values:
            return None
        return sum(abs(value) for value in values if value is not None)


@dataclass(frozen=True, slots=True)
class ChargerKind(SensorKind):
    """A kind of charging source. Each of its sensors is a power or a current."""

    @override
    def fits(self, unit: Any) -> bool:
        """Return whether a value in this unit can be read."""
        return _POWER.fits(unit) or _CURRENT.fits(unit)

    @override
    def read_unchecked(self, state: State | None) -> float | None:
        """Return one sensor's value in W, or in A if it measures a current."""
        watts = _POWER.read_unchecked(state)
        return _CURRENT.read_unchecked(state) if watts is None else watts

    def total_watts(
        self, states: Sequence[State | None], volts: float | None
    ) -> float | None:
        """Return the sensors' sum, or None unless each has a value.

        A current flows at the battery's `volts`. A negative value counts as zero: an
        inverter that draws from the battery is a load, and no source.
        """
        total = 0.0
        for state in states:
            watts = _POWER.read(state)
            if watts is None:
                watts = power_of(volts, _CURRENT.read(state))
            if watts is None:
                return None
            total += max(watts, 0.0)
        return total


_CURRENT = SensorKind("current", AMPS, ElectricCurrentConverter)
_POWER = SensorKind("power", WATTS, PowerConverter)
CHARGERS = {
    "solar_entity": ChargerKind(chargers.SOLAR_POWER, WATTS, PowerConverter),
    "alternator_entity": ChargerKind(chargers.ALTERNATOR_POWER, WATTS, PowerConverter),
    "mains_entity": ChargerKind(chargers.MAINS_POWER, WATTS, PowerConverter),
    "other_source_entity": ChargerKind(
        chargers.OTHER_SOURCE_POWER, WATTS, PowerConverter
    ),
}
"""The fields of the set-up that each list the sensors of one kind of source."""
_VOLTAGE = SensorKind("voltage", VOLTS, ElectricPotentialConverter)
_CELL = replace(VOLTS, low=MIN_AWAKE_VOLTS, high=MAX_CELL_VOLTS)
SENSORS = {
    "soc_entity": SensorKind("state_of_charge", PERCENT),
    "voltage_entity": _VOLTAGE,
    "current_entity": _CURRENT,
    "power_entity": _POWER,
    "charge_power_entity": SensorKind("charge_power", WATTS, PowerConverter),
    "discharge_power_entity": SensorKind("discharge_power", WATTS, PowerConverter),
    "temperature_entity": SensorKind("temperature", CELSIUS, TemperatureConverter),
    "health_entity": SensorKind("state_of_health", COMMON["state_of_health"]),
    "starter_entity": SensorKind("starter_voltage", VOLTS, ElectricPotentialConverter),
    **CHARGERS,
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
"""The fields of the set-up that give one number each."""

METER_FIELDS = ("energy_in_entity", "energy_out_entity")
FLOW_FIELDS = (
    "current_entity",
    "power_entity",
    "charge_power_entity",
    "discharge_power_entity",
)
MAIN_FIELDS = ("soc_entity", "voltage_entity", *FLOW_FIELDS)
"""The fields whose changes are passed on at once, and not with the next tick."""
ENTITY_FIELDS = (*SENSORS, CELLS_FIELD, ALARM_FIELD)

_QUANTITIES = {kind.key: kind.quantity for kind in SENSORS.values()}
_QUANTITIES["lowest_temperature"] = CELSIUS


def quantity_of(key: str) -> Quantity:
    """Return the quantity of a key in a sample."""
    return _QUANTITIES[key]


def references(config: Mapping[str, Any], field: str) -> list[str]:
    """Return the registry IDs, or else entity IDs, that are stored for a field."""
    stored = config.get(field) or []
    return [stored] if isinstance(stored, str) else list(stored)


def read_probes(states: Sequence[State | None]) -> list[float]:
    """Return the temperatures (°C) of the inputs that have a probe."""
    temperatures = map(SENSORS["temperature_entity"].read, states)
    return [
        celsius
        for celsius in temperatures
        if celsius is not None and celsius not in OPEN_PROBE_CELSIUS
    ]


def read_cells(states: list[State | None]) -> list[float | None]:
    """Return the cells' voltages, without the spare inputs at the end."""
    cells = read_cell_inputs(states)
    while cells and cells[-1] is None:
        cells.pop()
    return cells


def read_cell_inputs(states: list[State | None]) -> list[float | None]:
    """Return the voltage of each cell input, or None for one that has no cell.

    A sensor is one input, or lists several in its `cell_voltages` attribute.
    """
    inputs: list[object] = []
    for state in states:
        listed = state.attributes.get("cell_voltages") if state else None
        if isinstance(listed, list | tuple):
            inputs.extend(listed)
        else:
            inputs.append(_VOLTAGE.read(state))
    return [_cell_volts(value) for value in inputs[:MAX_CELLS]]


def _cell_volts(value: object) -> float | None:
    """Return a value if it can be a cell's voltage, and else None."""
    if isinstance(value, int | float) and 0 < value < MAX_CELL_VOLTS:
        return float(value)
    return None


def read_flags(
    states: Mapping[str, State | None], wall: float
) -> dict[str, str | None]:
    """Return `read_alarm` of each entity, by the key that its state has.

    One that has long been unknown, at the Unix time `wall`, is left out.
    """
    flags = {}
    for reference, state in states.items():
        is_blank = state is not None and state.state == STATE_UNKNOWN
        age_seconds = wall - state.last_changed_timestamp if state else 0.0
        if not is_blank or age_seconds < BLANK_FLAG_SECONDS:
            flags[reference] = read_alarm(state)
    return flags


def is_graded_alarm(attributes: Mapping[str, Any]) -> bool:
    """Return whether an enum sensor's states are no alarm and the levels of one."""
    options = attributes.get("options")
    if not isinstance(options, list):
        return False
    states = {_normalised(str(option)) for option in options}
    levels = states - _ALL_IS_WELL
    return levels != states and "alarm" in levels and levels.issubset(_ALARM_LEVELS)


def _normalised(state: str) -> str:
    return state.strip().lower().replace(" ", "_")


def read_alarm(state: State | None) -> str | None:
    """Return an alarm entity's text: empty if all is well, and None if unknown."""
    if state is None or state.state in (STATE_UNKNOWN, STATE_UNAVAILABLE):
        return None
    normalised = _normalised(state.state)
    if normalised in _ALL_IS_WELL:
        return ""
    if status := read_ups_status(state.state):
        return status.alarm
    if normalised in _ALARM_LEVELS:
        # A long name loses its start, which is the device's and not the cause.
        text = f"{state.name}: {normalised}"[-MAX_TEXT:]
    elif state.state == STATE_ON:
        text = f"{state.name} {state.attributes.get('problem_code', '')}"
    else:
        text = state.state.replace("_", " ")
    printable = "".join(char for char in text if char.isprintable())
    return printable[:MAX_TEXT].strip() or "?"
