"""Reads an entry's store, or what the recorder knows if the store is lost."""

import logging

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_ADDRESS
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import (
    ConfigEntryError,
    ConfigEntryNotReady,
    HomeAssistantError,
    UnsupportedStorageVersionError,
)
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir

from ..battery.energy import ENERGY_KEYS, EnergyState
from ..catalog import PROFILES
from ..helpers.markdown import plain_text
from ..history.recorded import last_total
from ..model.const import CONF_PROFILE, DOMAIN
from .store import EntryStore
from .stored import DamagedError, StoredDevice, StoredEntry, parse

_LOGGER = logging.getLogger(__name__)


def identity_of(entry: ConfigEntry) -> str:
    """Return how the unique IDs of an entry's entities begin."""
    identity: str = entry.data.get(CONF_ADDRESS) or entry.entry_id
    return identity


async def restore(hass: HomeAssistant, entry: ConfigEntry) -> StoredEntry:
    store = EntryStore(hass, entry.entry_id)
    try:
        if (data := await _load(store)) is not None:
            return parse(data, PROFILES[entry.data[CONF_PROFILE]])
    except DamagedError as error:
        _report_damage(hass, entry, error, await store.set_aside())
    return await _recorded_totals(hass, entry)


async def _load(store: EntryStore) -> object:
    try:
        return await store.async_load()
    except UnsupportedStorageVersionError as error:
        raise ConfigEntryError(
            translation_domain=DOMAIN, translation_key="newer_store"
        ) from error
    except HomeAssistantError as error:
        raise ConfigEntryNotReady(
            translation_domain=DOMAIN, translation_key="unreadable_store"
        ) from error
    # Home Assistant sets aside a file that is not JSON, but trusts the envelope.
    except (KeyError, TypeError) as error:
        raise DamagedError("no version or no data") from error


def _report_damage(
    hass: HomeAssistant, entry: ConfigEntry, error: DamagedError, file: str
) -> None:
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
        translation_placeholders={"name": plain_text(entry.title), "file": file},
    )


async def _recorded_totals(hass: HomeAssistant, entry: ConfigEntry) -> StoredEntry:
    """Go on from the last recorded value of each total, so that none falls."""
    found: dict[str, dict[str, float]] = {}
    for entity in er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id):
        identity, _, key = entity.unique_id.rpartition("-")
        if key in (*ENERGY_KEYS, "cycles"):
            pack = identity.removeprefix(identity_of(entry)).removeprefix("_")
            totals = found.setdefault(pack, {})
            if (total := await last_total(hass, entity.entity_id)) is not None:
                totals[key] = max(total, 0.0)
    return StoredEntry(
        packs={
            pack: StoredDevice(energy=EnergyState(totals=totals))
            for pack, totals in found.items()
        }
    )
