"""The fields that name other integrations' sensors, in set-up and in repairs."""

from collections.abc import Iterable, Mapping
from typing import Any, override

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, STATE_UNAVAILABLE
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.selector import EntitySelector, EntitySelectorConfig
import probatio as vol

from ..helpers.form_fields import FormFields
from ..model.errors import InvalidInputError
from ..sources.sensors import (
    ALARM_FIELD,
    CELLS_FIELD,
    CHARGERS,
    ENTITY_FIELDS,
    MAX_ALARMS,
    SENSORS,
    references,
)
from .forms import only

POWER_PAIR_FIELDS = ("charge_power_entity", "discharge_power_entity")
EXTREME_CELL_FIELDS = ("lowest_cell_entity", "highest_cell_entity")
LIST_FIELDS = (
    *POWER_PAIR_FIELDS,
    *EXTREME_CELL_FIELDS,
    *CHARGERS,
    "temperature_entity",
    ALARM_FIELD,
    CELLS_FIELD,
)
"""The fields that take a list of entities. The others take one."""
MAX_SENSORS_PER_FIELD = 32
"""A judgement: enough for one sensor on each cell of a large battery."""

_NUMBER_DOMAINS = ["sensor", "number", "input_number"]
_ALARM_DOMAINS = ["binary_sensor", "sensor"]
_WRONG_UNIT_ERRORS: dict[str | None, str] = {
    "V": "wrong_unit_voltage_entity",
    "A": "wrong_unit_current_entity",
    "W": "wrong_unit_power_entity",
    "%": "wrong_unit_soc_entity",
    "°C": "wrong_unit_temperature_entity",
    "kWh": "wrong_unit_energy_entity",
}
"""The error for a sensor with another unit, by the unit that its field needs."""


class _OneOrSeveral(EntitySelector):
    """A list of entities, for which a single entity may stand."""

    @override
    def __call__(self, data: Any) -> str | list[str]:
        """Validate a list, or one entity as a list of one."""
        return super().__call__([data] if isinstance(data, str) else data)


def sensor_schema(fields: Iterable[str]) -> FormFields:
    """Return an entity selector for each field.

    They do not filter by device class: many sensors have the right unit, but no class.
    """
    schema = {}
    for field in fields:
        domains = _ALARM_DOMAINS if field == ALARM_FIELD else _NUMBER_DOMAINS
        config = EntitySelectorConfig(
            filter={"domain": domains}, multiple=field in LIST_FIELDS
        )
        kind = _OneOrSeveral if field in EXTREME_CELL_FIELDS else EntitySelector
        schema[vol.Optional(field)] = kind(config)
    return schema


def field_value(field: str, sensors: list[str]) -> str | list[str]:
    """Return sensors as a field takes them: as a list, or else only the first."""
    return sensors if field in LIST_FIELDS else sensors[0]


def read_sensor(
    hass: HomeAssistant, entered: Mapping[str, Any], field: str
) -> float | None:
    """Return the value of a field's sensor in our unit. None if there is none."""
    return SENSORS[field].read(hass.states.get(entered.get(field, "")))


def sensors_as_entered(
    hass: HomeAssistant, config: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the entity IDs of the stored sensors that still exist, by field."""
    registry = er.async_get(hass)
    entered = {}
    for field in ENTITY_FIELDS:
        resolved = [
            er.async_resolve_entity_id(registry, reference)
            for reference in references(config, field)
        ]
        if entity_ids := list(filter(None, resolved)):
            entered[field] = field_value(field, entity_ids)
    return entered


def sensors_to_store(
    hass: HomeAssistant, entered: Mapping[str, Any], own_entry: ConfigEntry | None
) -> dict[str, Any]:
    """Return the entry data for the entered sensors, or raise InvalidInputError.

    `own_entry` is the entry that is being changed, whose own entities are refused.
    """
    stored: dict[str, Any] = {}
    for field in ENTITY_FIELDS:
        entity_ids = dict.fromkeys(references(entered, field))
        sensors = [
            _checked_reference(hass, field, entity_id, own_entry)
            for entity_id in entity_ids
        ]
        limit = MAX_ALARMS if field == ALARM_FIELD else MAX_SENSORS_PER_FIELD
        if len(sensors) > limit:
            raise InvalidInputError("too_many_sensors")
        if sensors:
            stored[field] = field_value(field, sensors)
    _check_combination(stored)
    _check_charger_currents(hass, entered)
    return stored


def _check_combination(sensors: Mapping[str, Any]) -> None:
    """Raise InvalidInputError if the sensors do not go together."""
    if len(only(sensors, POWER_PAIR_FIELDS)) == 1:
        raise InvalidInputError("half_a_pair")
    if len(only(sensors, EXTREME_CELL_FIELDS)) == 1:
        raise InvalidInputError("one_cell_end")
    if "power_entity" in sensors and "charge_power_entity" in sensors:
        raise InvalidInputError("power_twice")
    used = [sensor for field in SENSORS for sensor in references(sensors, field)]
    if len(set(used)) < len(used):
        raise InvalidInputError("two_roles")


def _check_charger_currents(hass: HomeAssistant, entered: Mapping[str, Any]) -> None:
    """Raise InvalidInputError for a charger's current that no voltage makes a power."""
    if "voltage_entity" in entered:
        return
    for field in CHARGERS:
        for state in map(hass.states.get, references(entered, field)):
            unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) if state else None
            if SENSORS["current_entity"].fits(unit):
                raise InvalidInputError("charger_needs_voltage")


def _checked_reference(
    hass: HomeAssistant, field: str, entity_id: str, own_entry: ConfigEntry | None
) -> str:
    """Check a sensor, and return its registry ID, which outlasts a rename.

    A sensor that is not in the registry is stored by its entity ID.
    """
    entity = er.async_get(hass).async_get(entity_id)
    if field in SENSORS:
        _check_unit(hass, field, entity_id, entity)
    if entity is None:
        return entity_id
    if own_entry and entity.config_entry_id == own_entry.entry_id:
        raise InvalidInputError("holds_itself")
    return entity.id


def _check_unit(
    hass: HomeAssistant, field: str, entity_id: str, entity: er.RegistryEntry | None
) -> None:
    """Raise InvalidInputError if a sensor's unit does not fit its field."""
    unit = entity.unit_of_measurement if entity else None
    if state := hass.states.get(entity_id):
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT, unit)
        # An unavailable sensor may show its unit only when it is back.
        if unit is None and state.state == STATE_UNAVAILABLE:
            return
    if SENSORS[field].fits(unit):
        return
    if field in CHARGERS:
        raise InvalidInputError("wrong_unit_charger")
    raise InvalidInputError(_WRONG_UNIT_ERRORS[SENSORS[field].quantity.unit])
