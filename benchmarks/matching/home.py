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
    """Return the ID of the device to pick, and each entity's key by its entity ID."""
    entry, keys = add_entry(hass, case["platform"]), {}
    devices = {
        name: dr.async_get(hass)
        .async_get_or_create(
            config_entry_id=entry.entry_id,
            identifiers={(case["platform"], name)},
            name=name,
        )
        .id
        for name in dict.fromkeys(one["device"] for one in case["entities"])
        if name
    }
    for one in case["entities"]:
        entity = er.async_get(hass).async_get_or_create(
            one["domain"],
            one.get("platform", case["platform"]),
            one["unique_id"],
            config_entry=entry if one["device"] else None,
            device_id=devices.get(one["device"]),
            disabled_by=None
            if one["enabled"]
            else er.RegistryEntryDisabler.INTEGRATION,
            entity_category=EntityCategory.DIAGNOSTIC if one["diagnostic"] else None,
            original_device_class=one["device_class"],
            original_name=one["name"],
            translation_key=one["translation_key"],
            unit_of_measurement=one["unit"],
        )
        keys[entity.entity_id] = one["key"]
        if one["enabled"]:
            said = {
                "unit_of_measurement": one["unit"],
                "device_class": one["device_class"],
            }
            attributes = {name: text for name, text in said.items() if text}
            hass.states.async_set(entity.entity_id, one["state"], attributes)
    return devices.get(case["device"]), keys
