"""Finds an entity that an automation names, also after it was renamed.

A rename does not change the automation, which goes on naming the old entity ID. So an
entity is known by a key: its ID in the registry or, if it has none, its entity ID.
"""

from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from .store import memory_of


def key_of(hass: HomeAssistant, configured_id: str) -> str:
    """Return the key of the entity that an automation names, and remember it."""
    registry_ids = memory_of(hass).stored.registry_ids
    entry = er.async_get(hass).async_get(configured_id)
    if entry is not None:
        # The registry also finds an entry by its own ID, which needs no record.
        if configured_id == entry.entity_id:
            registry_ids[configured_id] = entry.id
        return entry.id
    if hass.states.get(configured_id) is not None:
        return configured_id
    return registry_ids.get(configured_id, configured_id)


def entity_id_of(hass: HomeAssistant, key: str) -> str | None:
    """Return the present entity ID for a key, or None if the entity was deleted."""
    return er.async_resolve_entity_id(er.async_get(hass), key)


def current_entity_id(hass: HomeAssistant, configured_id: str) -> str:
    """Return the present entity ID of the entity that an automation names."""
    return entity_id_of(hass, key_of(hass, configured_id)) or configured_id
