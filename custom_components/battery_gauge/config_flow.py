"""The config flow, which adds and reconfigures entries. Its steps are in `flows`."""

from typing import Any, override

from homeassistant.config_entries import ConfigEntry, ConfigFlowResult
from homeassistant.const import CONF_ADDRESS
from homeassistant.core import callback

from .flows.bank import BankFlow
from .flows.bluetooth import BluetoothFlow
from .flows.existing import ExistingFlow
from .flows.gauge import GaugeFlow
from .flows.options import BatteryOptionsFlow
from .flows.wired import WiredFlow
from .model.const import CONF_LINK, CONF_PROFILE, DOMAIN
from .runtime.migrations import CONFIG_ENTRY_VERSION, migrate_config_entry

MENU = ("existing", "nearby", "serial", "udp", "can", "gauge", "bank")
"""The first step of each kind of set-up, in the order of the menu."""


class BatteryGaugeFlow(
    ExistingFlow, BluetoothFlow, WiredFlow, GaugeFlow, BankFlow, domain=DOMAIN
):
    """The config flow. Each base class has the steps of one kind of set-up."""

    VERSION = CONFIG_ENTRY_VERSION.major
    MINOR_VERSION = CONFIG_ENTRY_VERSION.minor

    @staticmethod
    @callback
    @override
    def async_get_options_flow(config_entry: ConfigEntry) -> BatteryOptionsFlow:
        """Return the flow behind Configure."""
        return BatteryOptionsFlow()

    @override
    async def async_step_user(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Show the menu of the kinds of set-up."""
        return self.async_show_menu(step_id="user", menu_options=MENU)

    async def async_step_reconfigure(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Go to the step that sets up this kind of entry."""
        entry = self._get_reconfigure_entry()
        # Home Assistant migrates an entry when it loads it, so never a disabled one.
        migrate_config_entry(self.hass, entry)
        if CONF_ADDRESS in entry.data:
            return await self.async_step_nearby()
        # A wired device's step is named after its link, the others after their profile.
        link = entry.data[CONF_LINK]
        step = link if link in MENU else entry.data[CONF_PROFILE]
        result: ConfigFlowResult = await getattr(self, f"async_step_{step}")()
        return result
