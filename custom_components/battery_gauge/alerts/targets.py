"""The option `notify_targets`: the phones that get a battery's messages."""

from collections.abc import Sequence

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from ..model.const import DOMAIN
from ..model.fields import Entities
from .phones import MOBILE_APP_DOMAIN, NOTIFY_DOMAIN

CONF_NOTIFY_TARGETS = "notify_targets"
"""The option's name. It is absent until the owner has been offered a phone."""
NOTIFY_TARGETS = Entities((NOTIFY_DOMAIN,))


def known_phones(hass: HomeAssistant) -> list[str]:
    """Return the notify entity of each phone that has the companion app."""
    registry = er.async_get(hass)
    apps = hass.config_entries.async_entries(MOBILE_APP_DOMAIN, include_disabled=False)
    return sorted(
        entity.entity_id
        for app in apps
        for entity in er.async_entries_for_config_entry(registry, app.entry_id)
        if entity.domain == NOTIFY_DOMAIN and not entity.disabled
    )


def notify_targets_in(entry: ConfigEntry) -> Sequence[str]:
    """Return the entity IDs that an entry's batteries notify."""
    targets: Sequence[str] = entry.options.get(CONF_NOTIFY_TARGETS, ())
    return targets


def notify_targets_of(hass: HomeAssistant, device_id: str) -> Sequence[str]:
    """Return the entity IDs that a battery notifies, also while it is not loaded."""
    device = dr.async_get(hass).async_get(device_id)
    if device is None:
        return ()
    entry = hass.config_entries.async_get_entry(device.config_entry_id)
    if entry is None or entry.domain != DOMAIN:
        return ()
    return notify_targets_in(entry)


def set_notify_targets(
    hass: HomeAssistant, entry: ConfigEntry, targets: Sequence[str]
) -> None:
    """Store the entity IDs that an entry's batteries notify."""
    options = {**entry.options, CONF_NOTIFY_TARGETS: list(targets)}
    hass.config_entries.async_update_entry(entry, options=options)


def follow_renames(hass: HomeAssistant) -> CALLBACK_TYPE:
    """Keep the option right when an entity ID changes. Return the unsubscriber."""

    @callback
    def is_rename(data: er.EventEntityRegistryUpdatedData) -> bool:
        return "old_entity_id" in data

    @callback
    def on_rename(event: Event[er.EventEntityRegistryUpdatedData]) -> None:
        old_id = event.data.get("old_entity_id")
        new_id = event.data["entity_id"]
        for entry in hass.config_entries.async_entries(DOMAIN):
            targets = notify_targets_in(entry)
            if old_id in targets:
                renamed = [new_id if each == old_id else each for each in targets]
                set_notify_targets(hass, entry, renamed)

    return hass.bus.async_listen(er.EVENT_ENTITY_REGISTRY_UPDATED, on_rename, is_rename)
