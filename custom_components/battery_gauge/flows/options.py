"""The options of an entry."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from homeassistant.config_entries import ConfigEntryState, ConfigFlowResult, OptionsFlow

from ..battery.alarms.table import LIMIT_OPTIONS
from ..battery.settings import option_fields
from ..catalog import PROFILES
from ..helpers.errors import explained
from ..helpers.form_fields import form_schema
from ..model.const import CONF_LINK, CONF_PROFILE
from ..model.errors import InvalidInputError, TranslatedError
from ..model.fields import Choices, Field, Toggle, check_fields
from ..runtime.entry import BatteryGaugeEntry
from ..runtime.handle import DeviceHandle
from ..runtime.solar_forecast import async_list_solar_forecasts
from .device_form import DeviceForm
from .effective_config import EffectiveConfig
from .forms import build_form, flattened

ALARMS = "alarms"
"""The form's section. Its fields are stored beside the others."""


class BatteryOptionsFlow(OptionsFlow):
    """Shows the options that apply to the entry's device and link."""

    _form: DeviceForm

    async def async_step_init(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        entry, fields = self.config_entry, await self._fields()
        forms = self._handle.profile.forms if self._handle else {}
        battery, errors, reason = EffectiveConfig(entry, self._handle), {}, ""
        fields = battery.labelled(fields)
        shown = {**entry.options, **battery.shown}
        sections = _by_section(fields)
        top = sections.pop("", {})
        if user_input is not None:
            # A section that is left out stays as it is.
            kept = {
                name: entry.options[name]
                for section in sections.keys() - user_input.keys()
                for name in sections[section].keys() & entry.options.keys()
            }
            shown = entered = kept | flattened(user_input, *sections)
            wanted = [key for key in forms if entered.pop(f"open_{key}", False)]
            try:
                options = battery.to_store(check_fields(fields, entered))
            except InvalidInputError as error:
                field = error.placeholders.get("field")
                errors[field if field in top else "base"] = (
                    "failed" if field else error.key
                )
                reason = await explained(self.hass, error) if field else ""
            else:
                if crossed := _crossed(options):
                    key, field = crossed
                    errors = {"base": key}
                    # The form's top may be scrolled out of sight.
                    if field in top:
                        errors[field] = key
                elif not wanted:
                    return self.async_create_entry(data=options)
                elif reason := await self._open(wanted[0], options):
                    errors["base"] = "failed"
                else:
                    return await self._device_step(wanted[0], None)
        present = {**entry.options, **battery.shown}
        schema = form_schema(top, present)
        schema |= form_schema({f"open_{key}": Toggle() for key in forms})
        inner = {name: form_schema(one, present) for name, one in sections.items()}
        return self.async_show_form(
            step_id="init",
            data_schema=build_form(self, schema, inner, shown),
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
        forecasts = chosen | await async_list_solar_forecasts(self.hass)
        if forecasts and profile.is_battery and not profile.sleeps:
            fields["solar_forecast"] = Choices(forecasts)
        alarms = self._alarms().items()
        return fields | {name: replace(one, section=ALARMS) for name, one in alarms}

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


def _crossed(options: Mapping[str, Any]) -> tuple[str, str] | None:
    """Return the error and the field of a limit that is not below its upper one."""
    for error, lower, upper in (
        ("limits_cross", "low_voltage_limit", "high_voltage_limit"),
        ("reserve_above_limit", "reserve", "charge_limit"),
    ):
        low, high = options.get(lower), options.get(upper)
        if low and high and low >= high:
            return error, lower
    return None


def _by_section(fields: Mapping[str, Field]) -> dict[str, dict[str, Field]]:
    sections: dict[str, dict[str, Field]] = {}
    for name, field in fields.items():
        sections.setdefault(field.section or "", {})[name] = field
    return sections
