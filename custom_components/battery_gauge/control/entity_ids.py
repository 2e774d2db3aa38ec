"""Finds an entity that an automation names, also after it was renamed."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from .store import memory_of


def key_of(hass: HomeAssistant, named: str) -> str:
    """Return its ID in the registry or, if it has none, its entity ID."""
    registry, known = er.async_get(hass), memory_of(hass).stored.registry_ids
    if entry := registry.async_get(named):
        if named == entry.entity_id:
            known[named] = entry.id
        return entry.id
    return named if hass.states.get(named) else known.get(named, named)


def entity_id_of(hass: HomeAssistant, key: str) -> str | None:
    """Return None for one that was deleted."""
    return er.async_resolve_entity_id(er.async_get(hass), key)


def follow(hass: HomeAssistant, named: str) -> str:
    """Return the entity ID that it has now."""
    return entity_id_of(hass, key_of(hass, named)) or named
