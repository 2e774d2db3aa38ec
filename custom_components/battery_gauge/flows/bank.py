"""Set up a bank: several of our batteries that are wired together."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigFlowResult
from homeassistant.const import CONF_NAME
from homeassistant.core import HomeAssistant
from homeassistant.helpers.selector import selector
import probatio as vol

from ..battery.bank import PARALLEL, WIRINGS, find_meter
from ..helpers.form_fields import FormFields, device_selector, form_schema
from ..model.const import CONF_LINK, CONF_PROFILE
from ..model.description import value_of
from ..model.errors import InvalidInputError
from ..model.fields import Choice
from ..model.links import LinkKind
from ..sources.bank import member_of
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

    _has_offered_meter = False

    async def async_step_bank(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for the bank's name, its members and their wiring."""
        error_key = None
        if user_input is not None:
            self.take_shared_fields(user_input)
            if offer := self._offer_meter(user_input):
                user_input = offer
                error_key = "meter_found"
            else:
                try:
                    return self._finish_bank(user_input)
                except InvalidInputError as error:
                    error_key = error.key
        fields = _bank_fields() | self.shared_fields(commonest_use(self.hass))
        return self.show_form("bank", fields, user_input, error_key)

    def _offer_meter(self, entered: Mapping[str, Any]) -> dict[str, Any] | None:
        """Return the form with a member moved to `meter`, if one measures the others.

        It is offered only once, since a large pack beside two small ones looks alike.
        """
        if self._has_offered_meter or "meter" in entered:
            return None
        member_ids = list(dict.fromkeys(entered["members"]))
        loaded = directory(self.hass).devices
        are_loaded = bool(member_ids) and loaded.keys() >= set(member_ids)
        if entered["wiring"] != PARALLEL or not are_loaded:
            return None
        index = find_meter([member_of(loaded[member_id]) for member_id in member_ids])
        if index is None:
            return None
        self._has_offered_meter = True
        meter_id = member_ids.pop(index)
        return {**entered, "members": member_ids, "meter": meter_id}

    def _finish_bank(self, entered: Mapping[str, Any]) -> ConfigFlowResult:
        """Check the submission and save the entry, or raise InvalidInputError."""
        meter = entered.get("meter")
        members = [each for each in dict.fromkeys(entered["members"]) if each != meter]
        everyone = [*members, meter] if meter else members
        if len(everyone) < 2:
            raise InvalidInputError("too_few_members")
        check_source_devices(self.hass, everyone, self.reconfigured_entry)
        if entered["wiring"] == PARALLEL:
            _check_same_voltage(self.hass, everyone)
        config = {
            CONF_PROFILE: "bank",
            CONF_LINK: LinkKind.DEVICES.value,
            "members": members,
            "wiring": entered["wiring"],
        }
        if meter:
            config["meter"] = meter
        return self.finish(entered_name(entered), config, rename=True)


def _bank_fields() -> FormFields:
    members = selector(device_selector(BATTERY_PROFILES, multiple=True))
    return {
        **form_schema({CONF_NAME: NAME}),
        vol.Required("members"): members,
        **form_schema({"wiring": Choice(WIRINGS, "wiring", default="parallel")}),
        vol.Optional("meter"): selector(device_selector(BATTERY_PROFILES)),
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
