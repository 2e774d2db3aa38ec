"""Resolve an entry's stored sensor references to their present entity IDs.

A reference is an entity's registry ID, or its entity ID if it is not registered.
"""

from collections.abc import Mapping
from typing import Any

from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry as er

from ..model.durations import MINUTE
from .sensors import ENTITY_FIELDS, references

ABSENT_SECONDS = MINUTE
"""How long an unregistered entity may have no state before it counts as missing.

A judgement: it is known only by its state, which may come late after a start.
"""


class EntityResolver:
    """Follow an entry's sensors through renames and deletions."""

    def __init__(self, hass: HomeAssistant, config: Mapping[str, Any]) -> None:
        """Take the references of each field that has any."""
        self._hass = hass
        self.references = {
            field: references(config, field)
            for field in ENTITY_FIELDS
            if config.get(field)
        }
        self.last_known: dict[str, str] = {}
        """The entity ID that each reference last had, deleted ones included."""
        self._present: dict[str, str | None] = {}
        self._absent_since: dict[str, float] = {}

    def resolve(self) -> bool:
        """Look up each reference again, and return whether any has changed."""
        present = {
            reference: self._look_up(reference)
            for field_references in self.references.values()
            for reference in field_references
        }
        if present == self._present:
            return False
        self._present = present
        last_known = {}
        for reference, entity_id in present.items():
            if name := entity_id or self.last_known.get(reference):
                last_known[reference] = name
        self.last_known = last_known
        return True

    def entity_ids(self, field: str) -> list[str]:
        """Return the entity IDs of those of a field's sensors that exist."""
        return [entity_id for entity_id in self._resolved(field) if entity_id]

    def states(self, field: str) -> list[State | None]:
        """Return the state of each of a field's sensors, or None for one with none."""
        return [
            self._hass.states.get(entity_id) if entity_id else None
            for entity_id in self._resolved(field)
        ]

    def missing(self) -> list[str]:
        """Return the last entity IDs of the sensors that are deleted or disabled."""
        return [
            self.last_known.get(reference, "?")
            for reference in self._present
            if self._is_missing(reference)
        ]

    def _resolved(self, field: str) -> list[str | None]:
        field_references = self.references.get(field, ())
        return [self._present.get(reference) for reference in field_references]

    def _look_up(self, reference: str) -> str | None:
        """Return a reference's entity ID, or None if the entity was deleted."""
        registry = er.async_get(self._hass)
        if entity_id := er.async_resolve_entity_id(registry, reference):
            return entity_id
        # A sensor that was deleted and has come back has a new registry ID.
        entity_id = self.last_known.get(reference)
        return entity_id if entity_id and registry.async_get(entity_id) else None

    def _is_missing(self, reference: str) -> bool:
        entity_id = self._present[reference]
        if entity_id is None:
            return True
        if registered := er.async_get(self._hass).async_get(entity_id):
            return registered.disabled
        if self._hass.states.get(entity_id):
            self._absent_since.pop(reference, None)
            return False
        now = self._hass.loop.time()
        absent_since = self._absent_since.setdefault(reference, now)
        return now - absent_since >= ABSENT_SECONDS
