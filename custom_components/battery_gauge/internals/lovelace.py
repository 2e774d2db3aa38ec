"""The dashboards' list of resources, to which no public helper adds."""

from homeassistant.core import HomeAssistant

from . import private_part


async def keep_only_resource(hass: HomeAssistant, prefix: str, url: str | None) -> bool:
    """Leave `url` as the one resource under `prefix`, or none.

    Return False where resources are in YAML, which is not ours to write.
    """
    with private_part(hass, "dashboards"):
        from homeassistant.components.lovelace.const import LOVELACE_DATA
        from homeassistant.components.lovelace.resources import (
            ResourceStorageCollection,
        )

        lovelace = hass.data.get(LOVELACE_DATA)
        resources = lovelace.resources if lovelace else None
        if not isinstance(resources, ResourceStorageCollection):
            return False
        # The list looks empty until something has made it load.
        await resources.async_get_info()
        items = resources.async_items()
        ours = [item for item in items if item["url"].startswith(prefix)]
        wanted = {"res_type": "module", "url": url}
        if url and not ours:
            await resources.async_create_item(wanted)
        elif url:
            kept = ours.pop(0)
            if kept["url"] != url:
                await resources.async_update_item(kept["id"], wanted)
        for stale in ours:
            await resources.async_delete_item(stale["id"])
        return True
