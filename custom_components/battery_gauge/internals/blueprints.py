"""The folder and the cache of automation blueprints."""

from contextlib import suppress
from pathlib import Path

from homeassistant.core import HomeAssistant

from . import private_part


async def prepare_folder(hass: HomeAssistant) -> Path:
    """Return the folder, once Home Assistant has put its own examples there."""
    with private_part(hass, "blueprints"):
        from homeassistant.components.automation.helpers import async_get_blueprints

        blueprints = async_get_blueprints(hass)
        # It adds them only while the folder does not exist and its cache is empty.
        # It may be adding them at this very moment.
        await blueprints.async_reset_cache()
        with suppress(FileExistsError):
            await blueprints.async_populate()
        return blueprints.blueprint_folder


async def reset_cache(hass: HomeAssistant) -> None:
    """Make Home Assistant read the blueprints from the disk again."""
    with private_part(hass, "blueprints"):
        from homeassistant.components.automation.helpers import async_get_blueprints

        await async_get_blueprints(hass).async_reset_cache()
