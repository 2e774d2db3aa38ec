"""The options of an entry."""

from typing import Any

from homeassistant.config_entries import ConfigEntryState, ConfigFlowResult, OptionsFlow
from homeassistant.data_entry_flow import section
import probatio as vol

from ..battery.alarms.table import LIMIT_OPTIONS
from ..battery.settings import LEAD_LOW_LEVEL, option_fields
from ..catalog import PROFILES
from ..helpers.errors import explained
from ..helpers.form_fields import form_schema
from ..helpers.solar_forecast import solar_forecasts
from ..model.chemistry import CHEMISTRIES
from ..model.const import CONF_LINK, CONF_PROFILE
from ..model.description import Source, guess_system_voltage
from ..model.errors import InvalidInputError, TranslatedError
from ..model.fields import Choices, Field, Toggle, check_fields
from ..runtime.entry import BatteryGaugeEntry
from ..runtime.handle import DeviceHandle
from .device_form import DeviceForm

AMBIGUOUS_VOLTS = 33.0
ALARMS = "alarms"
"""The form's section. Its fields are stored beside the others."""


class BatteryOptionsFlow(OptionsFlow):
    """Shows the options that apply to the entry's device and link."""

    _form: DeviceForm

    async def async_step_init(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        entry, fields, alarms = self.config_entry, await self._fields(), self._alarms()
        errors, present = {}, {**self._as_known(), **entry.options}
        forms = self._handle.profile.forms if self._handle else {}
        reason = ""
        present[ALARMS] = {name: present[name] for name in alarms if name in present}
        if user_input is not None:
            entered = {ALARMS: present[ALARMS], **user_input}
            wanted = [key for key in forms if entered.pop(f"open_{key}", False)]
            try:
                options = check_fields(alarms, entered.pop(ALARMS))
                options |= check_fields(fields, entered)
            except InvalidInputError as error:
                field = error.placeholders["field"]
                errors["base" if field in alarms else field] = "invalid_option"
            else:
                low, high = (options.get(f"{n}_voltage_limit") for n in ("low", "high"))
                if low and high and low >= high:
                    errors["base"] = "limits_cross"
                elif not wanted:
                    return self.async_create_entry(data=options)
                elif reason := await self._open(wanted[0], options):
                    errors["base"] = "failed"
                else:
                    return await self._device_step(wanted[0], None)
        schema = form_schema(fields, entry.options)
        schema |= form_schema({f"open_{key}": Toggle() for key in forms})
        if alarms:
            inner = vol.Schema(form_schema(alarms))
            schema[vol.Optional(ALARMS)] = section(inner, {"collapsed": True})
        return self.async_show_form(
            step_id="init",
            data_schema=self.add_suggested_values_to_schema(
                vol.Schema(schema), user_input or present
            ),
            errors=errors,
            description_placeholders={"reason": reason},
        )

    async def _open(self, key: str, options: dict[str, Any]) -> str:
        """Save the options and read the device. Return why that failed, if it did."""
        self.hass.config_entries.async_update_entry(self.config_entry, options=options)
        self._form = DeviceForm(self.config_entry.runtime_data, key)
        try:
            await self._form.read()
        except TranslatedError as error:
            return await explained(self.hass, error, self._form.action)
        return ""

    async def _device_step(
        self, step: str, user_input: dict[str, Any] | None
    ) -> ConfigFlowResult:
        form, reason = self._form, ""
        if user_input is not None:
            try:
                await form.write(user_input)
            except TranslatedError as error:
                reason = await explained(self.hass, error, form.action)
            else:
                return self.async_create_entry(data=self.config_entry.options)
        return self.async_show_form(
            step_id=step,
            data_schema=self.add_suggested_values_to_schema(
                form.schema, user_input or form.shown
            ),
            errors={"base": "failed"} if reason else None,
            description_placeholders={"reason": reason},
        )

    async def async_step_app_settings(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        return await self._device_step("app_settings", user_input)

    async def async_step_relay(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        return await self._device_step("relay", user_input)

    @property
    def _handle(self) -> DeviceHandle | None:
        entry: BatteryGaugeEntry = self.config_entry
        loaded = entry.state is ConfigEntryState.LOADED
        return entry.runtime_data.packs.first if loaded else None

    async def _fields(self) -> dict[str, Field]:
        entry = self.config_entry
        profile, link = PROFILES[entry.data[CONF_PROFILE]], entry.data[CONF_LINK]
        fields = {
            name: field
            for name, field in option_fields(profile, entry.data).items()
            if link in profile.option_links.get(name, (link,))
        }
        chosen = {one: one for one in entry.options.get("solar_forecast", ())}
        forecasts = chosen | await solar_forecasts(self.hass)
        if forecasts and profile.is_battery and not profile.sleeps:
            fields["solar_forecast"] = Choices(forecasts)
        return fields

    def _alarms(self) -> dict[str, Field]:
        """Return the fields of the alarms that we judge for this battery."""
        profile, handle = PROFILES[self.config_entry.data[CONF_PROFILE]], self._handle
        if profile.own_alarms or not profile.is_battery:
            return {}
        off = self.config_entry.options.get("alarms_off", ())
        names = [
            name
            for name in LIMIT_OPTIONS
            if handle is None or name in handle.alarm_names or name in off
        ]
        limits: dict[str, Field] = {f"{n}_limit": LIMIT_OPTIONS[n] for n in names}
        return {"alarms_off": Choices(tuple(names), "alarm"), **limits} if names else {}

    def _as_known(self) -> dict[str, Any]:
        config, handle = self.config_entry.data, self._handle
        if "cells" in config and "chemistry" in config:
            chemistry = CHEMISTRIES[config["chemistry"]]
            return {"nominal_voltage": chemistry.system_voltage(config["cells"])}
        known: dict[str, Any] = {}
        if handle is None:
            return known
        # "48 V" is 15 cells or 16, so it would be a choice that nobody has made.
        volts = handle.device.observations.number("voltage")
        if volts and volts < AMBIGUOUS_VOLTS:
            known["nominal_voltage"] = guess_system_voltage(volts)
        said = handle.device.description.chemistry
        if said and said.source is Source.DEVICE and said.value.is_lead:
            known["low_level"] = LEAD_LOW_LEVEL
        return known
