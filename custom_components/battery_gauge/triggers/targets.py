"""Finds the batteries that a trigger or a condition is aimed at."""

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

ALARMS_OPTION = {vol.Optional("alarms", default=[]): vol.All(cv.ensure_list, [cv.slug])}
ENERGY_OPTION = {
    vol.Optional("energy", default=0.5): vol.All(
        vol.Coerce(float), vol.Range(min=0.001)
    )
}


def validated(config: ConfigType, options: dict[Any, Any]) -> ConfigType:
    schema = {
        vol.Required(CONF_TARGET): cv.TARGET_FIELDS,
        vol.Optional(CONF_OPTIONS, default={}): options,
    }
    checked: ConfigType = vol.Schema(schema)(config)
    return checked


def _entities(hass: HomeAssistant, target: ConfigType) -> list[er.RegistryEntry]:
    selected = async_extract_referenced_entity_ids(hass, TargetSelection(target))
    entities = map(
        er.async_get(hass).async_get,
        selected.referenced | selected.indirectly_referenced,
    )
    return [one for one in entities if one and one.platform == DOMAIN]


def targeted(hass: HomeAssistant, target: ConfigType) -> dict[str, Battery]:
    """Any of a battery's entities stands for it.

    The editor shows a battery as its State of charge, so to exclude that is to exclude
    the battery.
    """
    excluded = {
        one.device_id
        for one in _entities(hass, target.get("exclude") or {})
        if one.unique_id.endswith("-state_of_charge")
    }
    return {
        one.device_id: Battery(hass, one.device_id)
        for one in _entities(hass, target)
        if one.device_id and one.device_id not in excluded
    }
