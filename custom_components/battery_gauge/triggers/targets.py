"""The target and the options that the editor's triggers and conditions share."""

from typing import Any

from homeassistant.const import CONF_OPTIONS, CONF_TARGET
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.target import (
    TargetSelection,
    async_extract_referenced_entity_ids,
)
from homeassistant.helpers.typing import ConfigType
import probatio as vol

from ..model.const import DOMAIN
from ..runtime.battery import Battery

DEFAULT_SPARE_ENERGY_KWH = 0.5
"""A judgement: enough to be worth switching a load on for."""

ALARMS_OPTION = {vol.Optional("alarms", default=[]): vol.All(cv.ensure_list, [cv.slug])}
"""The names of the alarms that count. An empty list means all."""
ENERGY_OPTION = {
    vol.Optional("energy", default=DEFAULT_SPARE_ENERGY_KWH): vol.All(
        vol.Coerce(float), vol.Range(min=0.001)
    )
}
"""The spare energy (kWh) that is asked for."""


def validate_config(config: ConfigType, options_schema: dict[Any, Any]) -> ConfigType:
    """Validate a target and its options, and fill in their defaults."""
    schema = {
        vol.Required(CONF_TARGET): cv.TARGET_FIELDS,
        vol.Optional(CONF_OPTIONS, default={}): options_schema,
    }
    checked: ConfigType = vol.Schema(schema)(config)
    return checked


def targeted_batteries(hass: HomeAssistant, target: ConfigType) -> dict[str, Battery]:
    """Return the batteries that have any entity in a target, by their device IDs.

    The editor shows a battery as its state of charge, so to exclude that entity is to
    exclude the battery.
    """
    excluded = {
        entity.device_id
        for entity in _own_entities(hass, target.get("exclude") or {})
        if entity.unique_id.endswith("-state_of_charge")
    }
    return {
        entity.device_id: Battery(hass, entity.device_id)
        for entity in _own_entities(hass, target)
        if entity.device_id and entity.device_id not in excluded
    }


def _own_entities(hass: HomeAssistant, target: ConfigType) -> list[er.RegistryEntry]:
    """Return the entities in a target that belong to this integration."""
    selected = async_extract_referenced_entity_ids(hass, TargetSelection(target))
    entity_ids = selected.referenced | selected.indirectly_referenced
    registry = er.async_get(hass)
    entities = [registry.async_get(entity_id) for entity_id in entity_ids]
    return [entity for entity in entities if entity and entity.platform == DOMAIN]
