"""The options of an entry."""

from typing import Any

from homeassistant.config_entries import ConfigEntryState, ConfigFlowResult, OptionsFlow
import probatio as vol

from ..battery.settings import option_fields
from ..catalog import PROFILES
from ..helpers.form_fields import form_schema
from ..model.chemistry import CHEMISTRIES
from ..model.const import CONF_LINK, CONF_PROFILE
from ..model.description import guess_system_voltage
from ..model.errors import InvalidInputError
from ..model.fields import check_fields

AMBIGUOUS_VOLTS = 33.0


class BatteryOptionsFlow(OptionsFlow):
    """Shows the options that apply to the entry's device and link."""

    async def async_step_init(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        entry = self.config_entry
        profile, link = PROFILES[entry.data[CONF_PROFILE]], entry.data[CONF_LINK]
        fields = {
            name: field
            for name, field in option_fields(profile, entry.data).items()
            if link in profile.option_links.get(name, (link,))
        }
        errors, present = {}, {**self._as_known(), **entry.options}
        if user_input is not None:
            try:
                options = check_fields(fields, user_input)
            except InvalidInputError as error:
                errors[error.placeholders["field"]] = "invalid_option"
            else:
                return self.async_create_entry(data=options)
        schema = vol.Schema(form_schema(fields, present))
        return self.async_show_form(
            step_id="init",
            data_schema=self.add_suggested_values_to_schema(
                schema, user_input or present
            ),
            errors=errors,
        )

    def _as_known(self) -> dict[str, Any]:
        config = self.config_entry.data
        if "cells" in config and "chemistry" in config:
            chemistry = CHEMISTRIES[config["chemistry"]]
            return {"nominal_voltage": chemistry.system_voltage(config["cells"])}
        if self.config_entry.state is ConfigEntryState.LOADED:
            display = self.config_entry.runtime_data.packs.first.device.display
            # "48 V" is 15 cells or 16, so it would be a choice that nobody has made.
            if (volts := display.number("voltage")) and volts < AMBIGUOUS_VOLTS:
                return {"nominal_voltage": guess_system_voltage(volts)}
        return {}
