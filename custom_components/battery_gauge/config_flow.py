"""Adding and reconfiguring entries. The steps themselves are in `flows`."""

from typing import Any, override

from homeassistant.config_entries import ConfigEntry, ConfigFlowResult
from homeassistant.const import CONF_ADDRESS
from homeassistant.core import callback

from .flows.bluetooth import BluetoothFlow
from .flows.existing import ExistingFlow
from .flows.options import BatteryOptionsFlow
from .flows.virtual import VirtualFlow
from .flows.wired import WiredFlow
from .model.const import CONF_LINK, CONF_PROFILE, DOMAIN

MENU = ("existing", "nearby", "serial", "udp", "can", "gauge", "bank")


class BatteryGaugeFlow(
    ExistingFlow, BluetoothFlow, WiredFlow, VirtualFlow, domain=DOMAIN
):
    """Every way in."""

    VERSION = 1
    MINOR_VERSION = 1

    @staticmethod
    @callback
    @override
    def async_get_options_flow(config_entry: ConfigEntry) -> BatteryOptionsFlow:
        return BatteryOptionsFlow()

    @override
    async def async_step_user(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        return self.async_show_menu(step_id="user", menu_options=MENU)

    async def async_step_reconfigure(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        config = self._get_reconfigure_entry().data
        if CONF_ADDRESS in config:
            return await self.async_step_nearby()
        step = config[CONF_LINK] if config[CONF_LINK] in MENU else config[CONF_PROFILE]
        result: ConfigFlowResult = await getattr(self, f"async_step_{step}")()
        return result
