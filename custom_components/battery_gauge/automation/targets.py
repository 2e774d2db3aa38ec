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
from .battery import Battery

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


def targeted(hass: HomeAssistant, target: ConfigType) -> dict[str, Battery]:
    """Any of a battery's entities stands for it."""
    selected = async_extract_referenced_entity_ids(hass, TargetSelection(target))
    registry = er.async_get(hass)
    entities = map(
        registry.async_get, selected.referenced | selected.indirectly_referenced
    )
    return {
        one.device_id: Battery(hass, one.device_id)
        for one in entities
        if one and one.platform == DOMAIN and one.device_id
    }
