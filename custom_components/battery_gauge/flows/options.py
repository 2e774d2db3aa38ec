"""The options of an entry."""

from typing import Any

from homeassistant.config_entries import ConfigEntryState, ConfigFlowResult, OptionsFlow
from homeassistant.data_entry_flow import section
import probatio as vol

from ..battery.settings import ALARM_LIMITS, LEAD_LOW_LEVEL, option_fields
from ..catalog import PROFILES
from ..helpers.form_fields import form_schema
from ..helpers.solar_forecast import solar_forecasts
from ..model.chemistry import CHEMISTRIES
from ..model.const import CONF_LINK, CONF_PROFILE
from ..model.description import Source, guess_system_voltage
from ..model.errors import InvalidInputError
from ..model.fields import Choices, Field, check_fields
from ..runtime.entry import BatteryGaugeEntry
from ..runtime.handle import DeviceHandle

AMBIGUOUS_VOLTS = 33.0
ALARMS = "alarms"
"""The form's section. Its fields are stored beside the others."""


class BatteryOptionsFlow(OptionsFlow):
    """Shows the options that apply to the entry's device and link."""

    async def async_step_init(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        entry, fields, alarms = self.config_entry, await self._fields(), self._alarms()
        errors, present = {}, {**self._as_known(), **entry.options}
        present[ALARMS] = {name: present[name] for name in alarms if name in present}
        if user_input is not None:
            entered = {ALARMS: present[ALARMS], **user_input}
            try:
                options = check_fields(alarms, entered.pop(ALARMS))
                options |= check_fields(fields, entered)
            except InvalidInputError as error:
                field = error.placeholders["field"]
                errors["base" if field in alarms else field] = "invalid_option"
            else:
                low, high = (options.get(f"{n}_voltage_limit") for n in ("low", "high"))
                if not (low and high and low >= high):
                    return self.async_create_entry(data=options)
                errors["base"] = "limits_cross"
        schema = form_schema(fields, entry.options)
        if alarms:
            inner = vol.Schema(form_schema(alarms))
            schema[vol.Optional(ALARMS)] = section(inner, {"collapsed": True})
        return self.async_show_form(
            step_id="init",
            data_schema=self.add_suggested_values_to_schema(
                vol.Schema(schema), user_input or present
            ),
            errors=errors,
        )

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
            for name in ALARM_LIMITS
            if handle is None or name in handle.alarm_names or name in off
        ]
        limits: dict[str, Field] = {f"{n}_limit": ALARM_LIMITS[n] for n in names}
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
        volts = handle.device.display.number("voltage")
        if volts and volts < AMBIGUOUS_VOLTS:
            known["nominal_voltage"] = guess_system_voltage(volts)
        said = handle.device.description.chemistry
        if said and said.source is Source.DEVICE and said.value.is_lead:
            known["low_level"] = LEAD_LOW_LEVEL
        return known
