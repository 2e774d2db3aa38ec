"""The one repair that offers phones to the batteries whose alerts reach none."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CoreState, HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir

from ..catalog import PROFILES
from ..helpers.markdown import escape_markdown
from ..model.const import CONF_PROFILE, DOMAIN
from ..runtime.battery import Battery
from .automations import get_automations
from .targets import CONF_NOTIFY_TARGETS, known_phones, notify_targets_in

PHONES_ISSUE = "no_phones"
"""The repair's ID and translation key."""


def entries_without_phones(hass: HomeAssistant) -> list[ConfigEntry]:
    """Return the batteries' entries that need phones, and have no automation's."""
    automations = get_automations(hass)
    entries = hass.config_entries.async_loaded_entries(DOMAIN)
    return [
        entry
        for entry in entries
        if _needs_phones(hass, entry)
        and not automations.notify_any_phone_of(_device_ids(hass, entry))
    ]


def battery_names(hass: HomeAssistant, entries: list[ConfigEntry]) -> str:
    """Return the present names of these entries' batteries, as Markdown."""
    names = [
        Battery(hass, device_id).name
        for entry in entries
        for device_id in _device_ids(hass, entry)
    ]
    return escape_markdown(", ".join(names))


def update_phones_issue(hass: HomeAssistant) -> None:
    """Raise the repair while there is a phone to offer and a battery that needs it."""
    # Automations attach their triggers only once Home Assistant runs.
    if hass.state is not CoreState.running:
        return
    entries = entries_without_phones(hass) if known_phones(hass) else []
    if not entries:
        ir.async_delete_issue(hass, DOMAIN, PHONES_ISSUE)
        return
    # This changes nothing, and writes nothing, while the names are the same.
    ir.async_create_issue(
        hass,
        DOMAIN,
        PHONES_ISSUE,
        is_fixable=True,
        severity=ir.IssueSeverity.WARNING,
        translation_key=PHONES_ISSUE,
        translation_placeholders={"names": battery_names(hass, entries)},
    )


def _needs_phones(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Return whether a battery was never offered phones, or all of them are gone."""
    if not PROFILES[entry.data[CONF_PROFILE]].is_battery:
        return False
    if CONF_NOTIFY_TARGETS not in entry.options:
        return True
    targets = notify_targets_in(entry)
    return bool(targets) and not any(_exists(hass, target) for target in targets)


def _exists(hass: HomeAssistant, entity_id: str) -> bool:
    is_registered = er.async_get(hass).async_is_registered(entity_id)
    return is_registered or hass.states.get(entity_id) is not None


def _device_ids(hass: HomeAssistant, entry: ConfigEntry) -> list[str]:
    devices = dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id)
    return [device.id for device in devices]
