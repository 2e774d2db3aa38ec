"""The fields that name other integrations' sensors: in set-up, and in repairs."""

from collections.abc import Iterable, Mapping
from typing import Any, override

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, STATE_UNAVAILABLE
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.selector import EntitySelector, EntitySelectorConfig
import probatio as vol

from ..model.errors import InvalidInputError
from ..sources.matching.pair import PAIR
from ..sources.sensors import (
    ALARM_FIELD,
    CELLS_FIELD,
    ENTITY_FIELDS,
    SENSORS,
    references,
)

_NUMBERS = ["sensor", "number", "input_number"]
_CELL_ENDS = ("lowest_cell_entity", "highest_cell_entity")
LIST_FIELDS = (*PAIR, "temperature_entity", ALARM_FIELD, CELLS_FIELD)
MOST_IN_A_FIELD = 32


class _Entities(EntitySelector):
    """Takes one entity too, as these fields once held only one."""

    @override
    def __call__(self, data: Any) -> str | list[str]:
        return super().__call__([data] if isinstance(data, str) else data)


def sensor_schema(fields: Iterable[str]) -> dict[Any, Any]:
    """Offer any sensor: many have the right unit, but no device class."""
    schema = {}
    for field in fields:
        domains = ["binary_sensor", "sensor"] if field == ALARM_FIELD else _NUMBERS
        several = field in LIST_FIELDS
        config = EntitySelectorConfig(filter={"domain": domains}, multiple=several)
        schema[vol.Optional(field)] = (_Entities if several else EntitySelector)(config)
    return schema


def sensors_as_entered(
    hass: HomeAssistant, config: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the entity IDs of the stored sensors that still exist."""
    registry, entered = er.async_get(hass), dict[str, Any]()
    for field in ENTITY_FIELDS:
        found = (
            er.async_resolve_entity_id(registry, one)
            for one in references(config, field)
        )
        if entity_ids := [one for one in found if one]:
            entered[field] = entity_ids if field in LIST_FIELDS else entity_ids[0]
    return entered


def sensors_to_store(
    hass: HomeAssistant, entered: Mapping[str, Any], own: ConfigEntry | None
) -> dict[str, Any]:
    """Check the sensors. Each is stored by its registry ID, which outlasts a rename."""
    stored: dict[str, Any] = {}
    for field in ENTITY_FIELDS:
        if found := [
            _checked(hass, field, one, own)
            for one in dict.fromkeys(references(entered, field))
        ]:
            if len(found) > MOST_IN_A_FIELD:
                raise InvalidInputError("too_many_sensors")
            several = field == CELLS_FIELD or len(found) > 1
            stored[field] = found if several else found[0]
    if len(stored.keys() & PAIR) == 1:
        raise InvalidInputError("half_a_pair")
    if len(stored.keys() & _CELL_ENDS) == 1:
        raise InvalidInputError("one_cell_end")
    if stored.keys() >= {"power_entity", "charge_power_entity"}:
        raise InvalidInputError("power_twice")
    used = [one for field in SENSORS for one in references(stored, field)]
    if len(set(used)) < len(used):
        raise InvalidInputError("two_roles")
    return stored


def _checked(
    hass: HomeAssistant, field: str, entity_id: str, own: ConfigEntry | None
) -> str:
    state = hass.states.get(entity_id)
    registered = er.async_get(hass).async_get(entity_id)
    unit = registered.unit_of_measurement if registered else None
    unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT, unit) if state else unit
    absent = state is not None and state.state == STATE_UNAVAILABLE and unit is None
    if field in SENSORS and not absent and not SENSORS[field].fits(unit):
        raise InvalidInputError(
            f"wrong_unit_{_UNIT_ERRORS[SENSORS[field].quantity.unit]}"
        )
    if registered and own and registered.config_entry_id == own.entry_id:
        raise InvalidInputError("holds_itself")
    return registered.id if registered else entity_id


_UNIT_ERRORS: dict[str | None, str] = {
    "V": "voltage_entity",
    "A": "current_entity",
    "W": "power_entity",
    "%": "soc_entity",
    "°C": "temperature_entity",
    "kWh": "energy_entity",
}
