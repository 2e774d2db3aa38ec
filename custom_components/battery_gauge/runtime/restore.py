"""Reads an entry's store, and identifies the device that it belongs to."""

from hashlib import sha256
import logging

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_ADDRESS
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ConfigEntryError, ConfigEntryNotReady
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import issue_registry as ir

from ..catalog import PROFILES
from ..helpers.markdown import escape_markdown
from ..model.const import CONF_PROFILE, DOMAIN
from .leftovers import without_leftovers
from .storage import (
    DamagedStoreError,
    NewerStoreError,
    UnreadableStoreError,
    entry_store,
)
from .stored_entry import StoredEntry, from_json

_LOGGER = logging.getLogger(__name__)


def identity_of(entry: ConfigEntry) -> str:
    """Return the prefix of an entry's unique IDs: its address, or else its ID."""
    identity: str = entry.data.get(CONF_ADDRESS) or entry.entry_id
    return identity


def present_name(hass: HomeAssistant, entry: ConfigEntry) -> str:
    """Return the name that the user has given an entry's device, or else its title."""
    identifier = (DOMAIN, identity_of(entry))
    registry = dr.async_get(hass)
    device = registry.async_get_device_by_identifier(identifier, entry.entry_id)
    if device and device.name_by_user:
        return device.name_by_user
    return entry.title


def hardware_fingerprint(entry: ConfigEntry) -> str:
    """Return a short hash that changes with the address, port or bus of an entry."""
    setup = repr(sorted(entry.data.items()))
    return sha256(setup.encode()).hexdigest()[:8]


async def restore(hass: HomeAssistant, entry: ConfigEntry) -> StoredEntry:
    """Load an entry's store. If it is damaged, set it aside and start afresh.

    The totals of a store that is lost catch up from the recorder.
    """
    store = entry_store(hass, entry.entry_id)
    profile = PROFILES[entry.data[CONF_PROFILE]]
    try:
        stored = await store.async_read(lambda data: from_json(data, profile))
    except NewerStoreError as error:
        raise ConfigEntryError(
            translation_domain=DOMAIN, translation_key="newer_store"
        ) from error
    except UnreadableStoreError as error:
        raise ConfigEntryNotReady(
            translation_domain=DOMAIN, translation_key="unreadable_store"
        ) from error
    except DamagedStoreError as error:
        file_name = await store.async_set_aside()
        _report_damage(hass, entry, error, file_name)
        return StoredEntry()
    if stored is None:
        return StoredEntry()
    return without_leftovers(hass, entry, stored)


def _report_damage(
    hass: HomeAssistant, entry: ConfigEntry, error: DamagedStoreError, file: str
) -> None:
    """Log and raise a repair for a damaged store, which is now called `file`."""
    _LOGGER.warning(
        "The store of %s was damaged (%s); it is kept as %s", entry.title, error, file
    )
    ir.async_create_issue(
        hass,
        DOMAIN,
        f"damaged_store_{entry.entry_id}",
        is_fixable=False,
        is_persistent=True,
        severity=ir.IssueSeverity.WARNING,
        translation_key="damaged_store",
        translation_placeholders={
            "name": escape_markdown(present_name(hass, entry)),
            "file": file,
        },
    )
