"""The base of entities that show a value which was last read back from the device."""

import asyncio
from collections.abc import Mapping
from typing import Any, override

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

from ..internals.scenes import scene_entity_ids
from ..model.quantities import Value
from .base import DeviceEntity

SCENE_TIMEOUT_SECONDS = 5.0
"""How long a scene may take to reach an entity, which is unknown meanwhile.

A judgement: ample for a slow host, and brief if the scene never arrives.
"""


class ReadBackEntity(DeviceEntity):
    """Shows a value that the vendor's app may have changed since it was read.

    A scene skips an entity that already shows what it wants. So the entity turns
    unknown as a scene that includes it begins, and the scene then reaches the device.
    """

    _scene_timer: asyncio.TimerHandle | None = None
    """Runs while the entity waits for a scene."""

    @override
    async def async_added_to_hass(self) -> None:
        """Listen for scenes."""
        await super().async_added_to_hass()
        self.async_on_remove(
            self.hass.bus.async_listen(
                EVENT_CALL_SERVICE, self._handle_scene_call, _is_scene_call
            )
        )

    @override
    async def async_will_remove_from_hass(self) -> None:
        """Cancel the wait for a scene."""
        if self._scene_timer:
            self._scene_timer.cancel()
        await super().async_will_remove_from_hass()

    @property
    def _read_back_value(self) -> Value:
        """Return the value last read from the device, or None during a scene."""
        return None if self._scene_timer else self._publisher.shown(self._key)

    @callback
    def _handle_scene_call(self, event: Event[Any]) -> None:
        """Turn unknown if the scene that is beginning includes this entity."""
        if self.entity_id not in _entities_set_by(self.hass, event.data):
            return
        if self._scene_timer:
            self._scene_timer.cancel()
        self._scene_timer = self.hass.loop.call_later(
            SCENE_TIMEOUT_SECONDS, self._stop_waiting_for_scene
        )
        self.async_write_ha_state()

    @callback
    def _stop_waiting_for_scene(self) -> None:
        """Show the value again, if a scene has made it unknown."""
        if self._scene_timer and self._is_subscribed:
            self._scene_timer.cancel()
            self._scene_timer = None
            self.async_write_ha_state()


@callback
def _is_scene_call(call: Mapping[str, Any]) -> bool:
    """Return whether the data of a `call_service` event activates a scene."""
    return call[ATTR_DOMAIN] == "scene" and call[ATTR_SERVICE] in ("turn_on", "apply")


def _entities_set_by(hass: HomeAssistant, call: Mapping[str, Any]) -> set[str]:
    """Return the entities that a call of `scene.turn_on` or `scene.apply` sets."""
    data = call[ATTR_SERVICE_DATA]
    if call[ATTR_SERVICE] == "apply":
        return {entity_id.lower() for entity_id in data["entities"]}
    entity_ids: set[str] = set()
    for scene_id in _targeted_scenes(hass, data):
        entity_ids.update(scene_entity_ids(hass, scene_id))
    return entity_ids


def _targeted_scenes(hass: HomeAssistant, data: dict[str, Any]) -> set[str]:
    """Return the entity IDs that the fields of `scene.turn_on` target."""
    target = async_extract_referenced_entity_ids(hass, TargetSelection(data))
    scene_ids = set(target.indirectly_referenced)
    # The call's fields are as they were typed, so one text may list several scenes.
    for text in target.referenced:
        scene_ids.update(scene_id.strip().lower() for scene_id in text.split(","))
    if ENTITY_MATCH_ALL in scene_ids:
        return set(hass.states.async_entity_ids("scene"))
    return scene_ids
