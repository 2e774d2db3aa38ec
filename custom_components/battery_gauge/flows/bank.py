"""Set up a bank: several of our batteries that are wired together."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigFlowResult
from homeassistant.const import CONF_NAME
from homeassistant.core import HomeAssistant
from homeassistant.helpers.selector import selector
import probatio as vol

from ..battery.bank import WIRINGS
from ..helpers.form_fields import FormFields, device_selector, form_schema
from ..model.const import CONF_LINK, CONF_PROFILE
from ..model.description import value_of
from ..model.errors import InvalidInputError
from ..model.fields import Choice
from ..model.links import LinkKind
from ..sources.directory import directory
from .base import BaseFlow
from .battery_fields import NAME, entered_name
from .source_devices import BATTERY_PROFILES, check_source_devices
from .use import commonest_use

MAX_PARALLEL_VOLTAGE_RATIO = 1.4
"""The largest ratio between the voltages of batteries in parallel.

A judgement: a full battery beside an empty one is within it, and 24 V beside 12 is not.
"""


class BankFlow(BaseFlow):
    """The step that sets up a bank."""

    async def async_step_bank(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for the bank's name, its members and their wiring."""
        error_key = None
        if user_input is not None:
            self.take_shared_fields(user_input)
            try:
                return self._finish_bank(user_input)
            except InvalidInputError as error:
                error_key = error.key
        fields = _bank_fields() | self.shared_fields(commonest_use(self.hass))
        return self.show_form("bank", fields, user_input, error_key)

    def _finish_bank(self, entered: Mapping[str, Any]) -> ConfigFlowResult:
        """Check the submission and save the entry, or raise InvalidInputError."""
        members = list(dict.fromkeys(entered["members"]))
        if len(members) < 2:
            raise InvalidInputError("too_few_members")
        check_source_devices(self.hass, members, self.reconfigured_entry)
        if entered["wiring"] == "parallel":
            _check_same_voltage(self.hass, members)
        config = {
            CONF_PROFILE: "bank",
            CONF_LINK: LinkKind.DEVICES.value,
            "members": members,
            "wiring": entered["wiring"],
        }
        return self.finish(entered_name(entered), config, rename=True)


def _bank_fields() -> FormFields:
    members = selector(device_selector(BATTERY_PROFILES, multiple=True))
    return {
        **form_schema({CONF_NAME: NAME}),
        vol.Required("members"): members,
        **form_schema({"wiring": Choice(WIRINGS, "wiring", default="parallel")}),
    }


def _check_same_voltage(hass: HomeAssistant, device_ids: list[str]) -> None:
    """Raise InvalidInputError if the batteries' known voltages cannot be parallel."""
    voltages = []
    for device_id in device_ids:
        device = directory(hass).devices.get(device_id)
        if device is None:
            continue
        nominal_volts = value_of(device.description.voltage)
        if volts := nominal_volts or device.observations.number("voltage"):
            voltages.append(volts)
    if voltages and max(voltages) > MAX_PARALLEL_VOLTAGE_RATIO * min(voltages):
        raise InvalidInputError("different_voltages")
