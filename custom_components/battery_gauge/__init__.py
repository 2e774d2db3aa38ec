"""Battery Gauge: watch a battery from Home Assistant."""

import logging

from homeassistant.components import bluetooth, persistent_notification
from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import CONF_ADDRESS, Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.typing import ConfigType

from .alerts.built_in import start_built_in_alerts
from .blueprints import install_blueprints
from .catalog import PROFILES
from .control.switchboard import switchboard_of
from .entities.control import import_notification_id
from .flows.discovery import start_discovery
from .frontend import register_card, unregister_card
from .helpers.turns import in_turn
from .model.const import CONF_PROFILE, DOMAIN
from .runtime.entry import BatteryGaugeEntry, Runtime
from .runtime.issues import delete_issues
from .runtime.migrations import CONFIG_ENTRY_VERSION, migrate_config_entry
from .runtime.restore import restore
from .runtime.storage import async_remove_entry_stores
from .services import register_actions

_LOGGER = logging.getLogger(__name__)

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)

PLATFORMS = (
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.EVENT,
    Platform.NUMBER,
    Platform.SELECT,
    Platform.SENSOR,
    Platform.SWITCH,
)


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Register what does not depend on an entry."""
    register_actions(hass)
    start_discovery(hass)
    await switchboard_of(hass).start()
    await start_built_in_alerts(hass)
    await install_blueprints(hass)
    return True


async def async_migrate_entry(hass: HomeAssistant, entry: BatteryGaugeEntry) -> bool:
    """Migrate an entry of an earlier release. Refuse one of a newer major version."""
    migrate_config_entry(hass, entry)
    return entry.version == CONFIG_ENTRY_VERSION.major


async def async_setup_entry(hass: HomeAssistant, entry: BatteryGaugeEntry) -> bool:
    """Set up an entry, even while its device is absent: its warnings must show."""
    async with in_turn(hass, "set-up"):
        stored = await restore(hass, entry)
        runtime = Runtime(hass, entry, stored)
        entry.runtime_data = runtime
        for handle in runtime.packs:
            handle.register()
        await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    runtime.start()
    try:
        await register_card(hass)
    except Exception:
        _LOGGER.exception("Could not install the card; monitoring goes on without it")
    return True


async def async_unload_entry(hass: HomeAssistant, entry: BatteryGaugeEntry) -> bool:
    """Unload an entry."""
    await entry.runtime_data.stop()
    if importer := entry.runtime_data.importer:
        await importer.withdraw()
    if entry.disabled_by:
        delete_issues(hass, entry.entry_id)
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: BatteryGaugeEntry) -> None:
    """Remove all that an entry leaves, and let its device be discovered again."""
    await async_remove_entry_stores(hass, entry.entry_id)
    entries = hass.config_entries.async_entries(DOMAIN, include_ignore=False)
    was_last_entry = all(other is entry for other in entries)
    if was_last_entry:
        await unregister_card(hass)
    delete_issues(hass, entry.entry_id)
    persistent_notification.async_dismiss(hass, import_notification_id(entry.entry_id))
    if CONF_ADDRESS in entry.data and "bluetooth" in hass.config.components:
        bluetooth.async_rediscover_address(hass, entry.data[CONF_ADDRESS])


async def async_remove_config_entry_device(
    hass: HomeAssistant, entry: BatteryGaugeEntry, device: dr.AnyDeviceEntry
) -> bool:
    """Remove a device: its entry or, on a shared link, that one battery."""
    if isinstance(device, dr.ChildDeviceEntry):
        return False
    devices = dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id)
    profile = PROFILES[entry.data[CONF_PROFILE]]
    if len(devices) > 1 and profile.shares_links:
        return _remove_pack(entry, device.id)
    await hass.config_entries.async_remove(entry.entry_id)
    return True


def _remove_pack(entry: BatteryGaugeEntry, device_id: str) -> bool:
    """Remove one battery of a shared link, and return whether that was possible."""
    if entry.state is not ConfigEntryState.LOADED:
        return False
    handle = entry.runtime_data.packs.find(device_id)
    # The first battery owns the link, and would take the others with it.
    if handle is None or not handle.pack:
        return False
    entry.runtime_data.remove_pack(handle)
    return True
