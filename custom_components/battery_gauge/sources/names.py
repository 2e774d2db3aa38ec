"""Collect the words that name a battery, from Home Assistant's registries."""

from collections.abc import Iterable, Mapping
import re
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from ..model.use import NameClues
from .sensors import MAIN_FIELDS, references

_WORD = re.compile(r"[^\W_]+")


def name_clues(hass: HomeAssistant, name: str, config: Mapping[str, Any]) -> NameClues:
    """Return the words around a battery. `config` is its entry's data or its form."""
    entities = er.async_get(hass)
    own: list[str | None] = [name]
    device_ids = set()
    for field in MAIN_FIELDS:
        for reference in references(config, field):
            if entity := entities.async_get(reference):
                own.append(entity.platform)
                device_ids.add(entity.device_id)
    neighbours: list[str | None] = []
    for device_id in filter(None, device_ids):
        device = dr.async_get(hass).async_get(device_id)
        if isinstance(device, dr.DeviceEntry):
            own += [device.name_by_user, device.name, device.manufacturer, device.model]
        for entity in er.async_entries_for_device(entities, device_id):
            neighbours += [entity.entity_id, entity.translation_key]
    return NameClues(own=_words(own), neighbours=_words(neighbours))


def _words(texts: Iterable[str | None]) -> frozenset[str]:
    """Return the words of these texts in lower case, with "off grid" as one."""
    text = " ".join(filter(None, texts)).lower()
    return frozenset(_WORD.findall(re.sub(r"off[\W_]grid", "offgrid", text)))
