"""A Home Assistant with nothing but its registries, and a case's entities in them."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from tempfile import TemporaryDirectory
from types import MappingProxyType
from typing import Any

from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.const import EntityCategory
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

type Case = dict[str, Any]


@asynccontextmanager
async def empty_home() -> AsyncIterator[core.HomeAssistant]:
    """Run a Home Assistant that has loaded only its registries."""
    with TemporaryDirectory() as folder:
        hass = core.HomeAssistant(folder)
        loader.async_setup(hass)
        hass.config_entries = config_entries.ConfigEntries(hass, {})
        await bootstrap.async_load_base_functionality(hass)
        try:
            yield hass
        finally:
            await hass.async_stop(force=True)


def add_entry(hass: core.HomeAssistant, platform: str) -> config_entries.ConfigEntry:
    """Add an entry of an integration that need not be installed."""
    entry = config_entries.ConfigEntry(
        data={},
        discovery_keys=MappingProxyType({}),
        domain=platform,
        minor_version=1,
        options={},
        source="user",
        subentries_data=(),
        title=platform,
        unique_id=None,
        version=1,
    )
    # The public way would also set it up.
    hass.config_entries._entries[entry.entry_id] = entry
    return entry


def register(hass: core.HomeAssistant, case: Case) -> tuple[str | None, dict[str, str]]:
    """Add a case's devices and entities.

    Return the ID of the device to pick, and each entity's key by its entity ID.
    """
    entry = add_entry(hass, case["platform"])
    device_ids: dict[str, str] = {}
    keys = {}
    for entity in case["entities"]:
        name = entity["device"]
        if name and name not in device_ids:
            device = dr.async_get(hass).async_get_or_create(
                config_entry_id=entry.entry_id,
                identifiers={(case["platform"], name)},
                name=name,
            )
            device_ids[name] = device.id
        entity_id = _add_entity(hass, entry, device_ids.get(name), entity)
        keys[entity_id] = entity["key"]
    return device_ids.get(case["device"]), keys


def _add_entity(
    hass: core.HomeAssistant,
    entry: config_entries.ConfigEntry,
    device_id: str | None,
    entity: dict[str, Any],
) -> str:
    """Register an entity, give it its state if it is enabled, and return its ID."""
    disabled_by = None if entity["enabled"] else er.RegistryEntryDisabler.INTEGRATION
    registered = er.async_get(hass).async_get_or_create(
        entity["domain"],
        entity.get("platform", entry.domain),
        entity["unique_id"],
        config_entry=entry if device_id else None,
        device_id=device_id,
        disabled_by=disabled_by,
        entity_category=EntityCategory.DIAGNOSTIC if entity["diagnostic"] else None,
        original_device_class=entity["device_class"],
        original_name=entity["name"],
        translation_key=entity["translation_key"],
        unit_of_measurement=entity["unit"],
    )
    if entity["enabled"]:
        attributes = {}
        if entity["unit"]:
            attributes["unit_of_measurement"] = entity["unit"]
        if entity["device_class"]:
            attributes["device_class"] = entity["device_class"]
        hass.states.async_set(registered.entity_id, entity["state"], attributes)
    return registered.entity_id
