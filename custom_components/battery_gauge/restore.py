"""Builds a coordinator from its store, or from the recorder if the store is lost."""

import logging

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import (
    ConfigEntryError,
    ConfigEntryNotReady,
    HomeAssistantError,
    UnsupportedStorageVersionError,
)
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir

from .battery.energy import ENERGY_KEYS
from .battery.stored import DAMAGE
from .const import CONF_PROFILE, DOMAIN
from .coordinator import Coordinator, GaugeEntry
from .history.recorded import last_total
from .markdown import plain_text
from .profiles import PROFILES
from .store import EntryStore

_LOGGER = logging.getLogger(__name__)


async def restore_coordinator(hass: HomeAssistant, entry: GaugeEntry) -> Coordinator:
    profile, store = PROFILES[entry.data[CONF_PROFILE]], EntryStore(hass, entry)
    try:
        if (stored := await store.async_load()) is not None:
            return Coordinator(hass, entry, profile, store, stored)
    except UnsupportedStorageVersionError as error:
        raise ConfigEntryError(
            translation_domain=DOMAIN, translation_key="newer_store"
        ) from error
    except HomeAssistantError as error:
        raise ConfigEntryNotReady(
            translation_domain=DOMAIN, translation_key="unreadable_store"
        ) from error
    # Home Assistant itself sets aside and reports a file that is not JSON.
    except (*DAMAGE, NotImplementedError):
        _report_damage(hass, entry, await store.set_aside())
    coordinator = Coordinator(hass, entry, profile, store, {})
    await _resume_totals(hass, coordinator)
    return coordinator


def _report_damage(hass: HomeAssistant, entry: GaugeEntry, file: str) -> None:
    _LOGGER.warning("The store of %s was damaged; it is kept as %s", entry.title, file)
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


async def _resume_totals(hass: HomeAssistant, coordinator: Coordinator) -> None:
    """Go on from the last recorded value of each total, so that none falls."""
    registry, entry_id = er.async_get(hass), coordinator.entry.entry_id
    for entity in er.async_entries_for_config_entry(registry, entry_id):
        identity, _, key = entity.unique_id.rpartition("-")
        if key not in (*ENERGY_KEYS, "cycles"):
            continue
        slot = identity.removeprefix(coordinator.identity).removeprefix("_")
        monitor = coordinator.restore_unit(slot).monitor
        total = await last_total(hass, entity.entity_id)
        if monitor.ledger and total is not None:
            monitor.ledger.resume(key, total)
            monitor.show_totals(monitor.dump())
