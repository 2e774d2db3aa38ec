"""Battery Gauge: watch a battery from Home Assistant."""

from homeassistant.components import bluetooth
from homeassistant.const import CONF_ADDRESS, Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.typing import ConfigType

from .blueprints import install_blueprints
from .const import DOMAIN
from .coordinator import GaugeEntry
from .frontend import register_card, unregister_card
from .profiles import build_link
from .restore import restore_coordinator
from .services import register_actions
from .store import EntryStore
from .unit import directory

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)

PLATFORMS = (
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.EVENT,
    Platform.SENSOR,
    Platform.SWITCH,
)


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Register what does not depend on an entry."""
    register_actions(hass)
    await install_blueprints(hass)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: GaugeEntry) -> bool:
    """Set up an entry, also while its device is absent: its warnings must show."""
    coordinator = entry.runtime_data = await restore_coordinator(hass, entry)
    for unit in coordinator.units.values():
        unit.register()
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    await register_card(hass)
    coordinator.start(build_link(hass, coordinator.driver, coordinator.traffic))
    return True


async def async_unload_entry(hass: HomeAssistant, entry: GaugeEntry) -> bool:
    """Unload an entry."""
    await entry.runtime_data.stop()
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: GaugeEntry) -> None:
    """Remove an entry's store and repairs, and let its device be discovered again."""
    await EntryStore(hass, entry).async_remove()
    others = hass.config_entries.async_entries(DOMAIN, include_ignore=False)
    if all(other is entry for other in others):
        await unregister_card(hass)
    for domain, issue_id in list(ir.async_get(hass).issues):
        if domain == DOMAIN and issue_id.endswith(entry.entry_id):
            ir.async_delete_issue(hass, DOMAIN, issue_id)
    if CONF_ADDRESS in entry.data and "bluetooth" in hass.config.components:
        bluetooth.async_rediscover_address(hass, entry.data[CONF_ADDRESS])


async def async_remove_config_entry_device(
    hass: HomeAssistant, entry: GaugeEntry, device: dr.AnyDeviceEntry
) -> bool:
    """Allow removing a further battery on a shared link, once it is silent."""
    unit = directory(hass).units.get(device.id)
    if unit is None or not unit.slot or unit.monitor.connected:
        return False
    unit.coordinator.remove_unit(unit)
    return True
