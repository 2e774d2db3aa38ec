"""The entities that a scene sets."""

from contextlib import suppress

from homeassistant.core import HomeAssistant

from ..model.errors import DeviceError
from . import private_part


def scene_entity_ids(hass: HomeAssistant, scene_id: str) -> list[str]:
    """Return the entities of a scene, or none if Home Assistant no longer says."""
    with suppress(DeviceError), private_part(hass, "scenes"):
        from homeassistant.components.homeassistant.scene import entities_in_scene

        return entities_in_scene(hass, scene_id)
    return []
