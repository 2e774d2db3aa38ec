"""The base of entities that show a value which the device held when last asked."""

import asyncio
from collections.abc import Collection, Mapping
from typing import Any, override

from homeassistant.components.homeassistant.scene import entities_in_scene
from homeassistant.const import (
    ATTR_DOMAIN,
    ATTR_SERVICE,
    ATTR_SERVICE_DATA,
    ENTITY_MATCH_ALL,
    EVENT_CALL_SERVICE,
)
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers.target import (
    TargetSelection,
    async_extract_referenced_entity_ids,
)

from ..model.quantities import Value
from .base import DeviceEntity

SCENE_SECONDS = 5.0
"""How long a scene may take to reach an entity."""


@callback
def _is_a_scene(call: Mapping[str, Any]) -> bool:
    return call[ATTR_DOMAIN] == "scene" and call[ATTR_SERVICE] in ("turn_on", "apply")


def _entities_set_by(hass: HomeAssistant, call: Mapping[str, Any]) -> Collection[str]:
    data = call[ATTR_SERVICE_DATA]
    if call[ATTR_SERVICE] == "apply":
        return [one.lower() for one in data["entities"]]
    target = async_extract_referenced_entity_ids(hass, TargetSelection(data))
    # The call's fields are as they were typed, so one text may list several scenes.
    named = (one.strip().lower() for ids in target.referenced for one in ids.split(","))
    scenes = {*named, *target.indirectly_referenced}
    if ENTITY_MATCH_ALL in scenes:
        scenes = set(hass.states.async_entity_ids("scene"))
    return [one for scene in scenes for one in entities_in_scene(hass, scene)]


class HeldEntity(DeviceEntity):
    """The vendor's app may have changed the value since.

    A scene skips an entity that already shows what it wants. So the entity turns
    unknown as a scene that holds it begins, and the device itself is asked.
    """

    _doubt: asyncio.TimerHandle | None = None

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        self.async_on_remove(
            self.hass.bus.async_listen(EVENT_CALL_SERVICE, self._on_scene, _is_a_scene)
        )

    @override
    async def async_will_remove_from_hass(self) -> None:
        if self._doubt:
            self._doubt.cancel()
        await super().async_will_remove_from_hass()

    @callback
    def _on_scene(self, event: Event[Any]) -> None:
        if self.entity_id in _entities_set_by(self.hass, event.data):
            if self._doubt:
                self._doubt.cancel()
            self._doubt = self.hass.loop.call_later(SCENE_SECONDS, self._end_doubt)
            self.async_write_ha_state()

    @callback
    def _end_doubt(self) -> None:
        if self._doubt and self._key in self._handle.listeners:
            self._doubt.cancel()
            self._doubt = None
            self.async_write_ha_state()

    @property
    def _held(self) -> Value:
        return None if self._doubt else self._publisher.shown(self._key)
