"""The options flow, which the user sees as Configure."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from homeassistant.config_entries import ConfigEntryState, ConfigFlowResult, OptionsFlow

from ..alerts.built_in import send_test_message
from ..alerts.targets import CONF_NOTIFY_TARGETS, NOTIFY_TARGETS, known_phones
from ..battery.alarms.table import ALARMS, LIMIT_OPTIONS, optional_alarms
from ..battery.settings import (
    INSTALLATION_FIELDS,
    LIMIT_SUFFIX,
    RATING_OPTIONS,
    option_fields,
)
from ..catalog import PROFILES
from ..helpers.errors import explained
from ..helpers.form_fields import form_schema
from ..helpers.words import Words
from ..model.const import CONF_LINK, CONF_PROFILE
from ..model.errors import InvalidInputError, TranslatedError
from ..model.fields import Choices, Field, Toggle, check_fields
from ..model.profile import Profile
from ..runtime.entry import BatteryGaugeEntry
from ..runtime.handle import DeviceHandle
from ..runtime.migrations import migrate_config_entry
from ..runtime.solar_forecast import async_list_solar_forecasts
from .device_form import DeviceForm
from .forms import build_form, merge_sections, only, without
from .in_force import in_force_texts
from .ratings_form import RatingsForm

ALARMS_SECTION = "alarms"
MORE_SECTION = "more"
"""The sections of the form. Their fields are stored beside the other options."""
TOP_LEVEL_OPTIONS = (
    "use",
    "low_level",
    *RATING_OPTIONS,
    *INSTALLATION_FIELDS,
)
"""What most owners of a battery set, in the form's order.

Programs rely on finding them outside a section.
"""
SEND_TEST = "send_test"
"""A field that sends a test message when the form is saved. It is not stored."""


class _OrderedLimits(NamedTuple):
    """Two options of which the first must be the lower, and the error if it is not."""

    lower: str
    upper: str
    error: str


_ORDERED_LIMITS = (
    _OrderedLimits("low_voltage_limit", "high_voltage_limit", "limits_cross"),
    _OrderedLimits("reserve", "charge_limit", "reserve_above_limit"),
)


class _FormError(Exception):
    """A submission was refused."""

    def __init__(self, errors: dict[str, str], reason: str = "") -> None:
        """Take the error keys by field, and the text that the error `failed` quotes."""
        super().__init__(errors)
        self.errors = errors
        self.reason = reason


class BatteryOptionsFlow(OptionsFlow):
    """Show the options that apply to an entry, then any form of the device's own."""

    _device_form: DeviceForm
    _shown: RatingsForm
    """What was in force when the form was opened. It may change meanwhile."""

    @property
    def _profile(self) -> Profile:
        return PROFILES[self.config_entry.data[CONF_PROFILE]]

    @property
    def _handle(self) -> DeviceHandle | None:
        """Return the entry's first device. None if the entry is not loaded."""
        entry: BatteryGaugeEntry = self.config_entry
        if entry.state is not ConfigEntryState.LOADED:
            return None
        return entry.runtime_data.packs.first

    @property
    def _device_form_toggles(self) -> dict[str, str]:
        """Return the keys of the device's forms, by the field that opens each."""
        if self._handle is None:
            return {}
        return {f"open_{key}": key for key in self._profile.forms}

    async def async_step_init(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Show the options, or save them."""
        # Home Assistant migrates an entry when it loads it, so never a disabled one.
        migrate_config_entry(self.hass, self.config_entry)
        fields = await self._option_fields()
        if user_input is None:
            self._shown = RatingsForm(self.config_entry, self._handle)
        config = self._shown
        fields = config.adapt_fields(fields)
        if user_input is None:
            values = {**self._offered_phones(), **config.form_values()}
            return await self._show_options(fields, values, _FormError({}))

        entered = self._entered_options(fields, user_input)
        try:
            options = await self._checked_options(fields, config, entered)
            options = await self._apply_phones(options)
            for toggle, key in self._device_form_toggles.items():
                if user_input.get(toggle):
                    return await self._open_device_form(key, options)
        except _FormError as error:
            return await self._show_options(fields, entered, error)
        return self.async_create_entry(data=options)

    def _offered_phones(self) -> dict[str, list[str]]:
        """Return what `notify_targets` is filled in with until the owner has chosen."""
        phones = known_phones(self.hass)
        if not phones or not self._profile.is_battery:
            return {}
        return {CONF_NOTIFY_TARGETS: phones}

    async def _apply_phones(self, entered: Mapping[str, Any]) -> dict[str, Any]:
        """Send the test message if that was asked, and return the options to store."""
        # Only an empty list removes the phones. A field that is left out keeps them.
        options = only(self.config_entry.options, [CONF_NOTIFY_TARGETS])
        options.update(without(entered, [SEND_TEST]))
        targets = options.get(CONF_NOTIFY_TARGETS, [])
        if entered.get(SEND_TEST) and self._handle:
            await send_test_message(self.hass, self._handle.device_id, targets)
        return options

    async def _show_options(
        self, fields: Mapping[str, Field], values: Mapping[str, Any], error: _FormError
    ) -> ConfigFlowResult:
        """Show the form, filled in with `values`."""
        present = RatingsForm(self.config_entry, self._handle).form_values()
        top_level = form_schema(_fields_in(fields, None), present)
        top_level |= form_schema(dict.fromkeys(self._device_form_toggles, Toggle()))
        sections = {
            section: form_schema(_fields_in(fields, section), present)
            for section in _sections(fields)
        }
        device = self._handle.device if self._handle else None
        in_force = in_force_texts(await Words.load(self.hass), device)
        return self.async_show_form(
            step_id="init",
            data_schema=build_form(self, top_level, sections, values),
            errors=error.errors,
            description_placeholders={"reason": error.reason, **in_force},
        )

    def _entered_options(
        self, fields: Mapping[str, Field], user_input: Mapping[str, Any]
    ) -> dict[str, Any]:
        """Return the submitted options. A section that is left out keeps its values."""
        sections = _sections(fields)
        entered = merge_sections(user_input, sections)
        for section in sections:
            if section not in user_input:
                section_fields = _fields_in(fields, section)
                entered = only(self.config_entry.options, section_fields) | entered
        return without(entered, self._device_form_toggles)

    async def _checked_options(
        self,
        fields: Mapping[str, Field],
        config: RatingsForm,
        entered: Mapping[str, Any],
    ) -> dict[str, Any]:
        """Return the options to store, or raise _FormError."""
        top_level = _fields_in(fields, None)
        try:
            options = config.options_to_store(check_fields(fields, entered))
        except InvalidInputError as error:
            name = error.placeholders.get("field")
            if not name:
                raise _FormError({"base": error.key}) from error
            # The frontend cannot show an error on a field in a section.
            place = name if name in top_level else "base"
            reason = await explained(self.hass, error)
            raise _FormError({place: "failed"}, reason) from error
        if limits := _crossed_limits(options):
            errors = {"base": limits.error}
            # The top of the form may be scrolled out of sight.
            if limits.lower in top_level:
                errors[limits.lower] = limits.error
            raise _FormError(errors)
        return options

    async def _option_fields(self) -> dict[str, Field]:
        """Return all the fields that apply to the entry's device and link."""
        profile = self._profile
        options = self._fields_of_link()
        if not profile.is_battery:
            return options
        fields: dict[str, Field] = {CONF_NOTIFY_TARGETS: NOTIFY_TARGETS}
        if self._handle:
            fields[SEND_TEST] = Toggle()
        if not profile.sleeps:
            options.update(await self._solar_forecast_field())
        for name in TOP_LEVEL_OPTIONS:
            if name in options:
                fields[name] = options[name]
        for name, field in self._alarm_fields().items():
            fields[name] = replace(field, section=ALARMS_SECTION)
        for name, field in without(options, TOP_LEVEL_OPTIONS).items():
            fields[name] = replace(field, section=MORE_SECTION)
        return fields

    def _fields_of_link(self) -> dict[str, Field]:
        """Return the shared options and the profile's own that apply to the link."""
        config = self.config_entry.data
        fields = {}
        for name, field in option_fields(self._profile, config).items():
            links = self._profile.option_links.get(name)
            if links is None or config[CONF_LINK] in links:
                fields[name] = field
        return fields

    async def _solar_forecast_field(self) -> dict[str, Field]:
        """Return the field for solar forecasts, if there is any to choose."""
        # A chosen forecast that has gone stays in the list, so the form stays valid.
        chosen = self.config_entry.options.get("solar_forecast", ())
        labels = {entry_id: entry_id for entry_id in chosen}
        labels.update(await async_list_solar_forecasts(self.hass))
        return {"solar_forecast": Choices(labels)} if labels else {}

    def _alarm_fields(self) -> dict[str, Field]:
        """Return the fields for the alarms that we check for this battery."""
        names = list(LIMIT_OPTIONS)
        if self._profile.own_alarms:
            names = [name for name in names if ALARMS[name].is_about_soc]
        if handle := self._handle:
            turned_off = self.config_entry.options.get("alarms_off", ())
            optional = optional_alarms(handle.keys)
            applicable = {*handle.alarm_names, *turned_off, *optional}
            names = [name for name in names if name in applicable]
        if not names:
            return {}
        fields: dict[str, Field] = {"alarms_off": Choices(tuple(names), "alarm")}
        for name in names:
            fields[name + LIMIT_SUFFIX] = LIMIT_OPTIONS[name]
        return fields

    async def _open_device_form(
        self, key: str, options: dict[str, Any]
    ) -> ConfigFlowResult:
        """Save the options, read the device and show its form, or raise _FormError."""
        self.hass.config_entries.async_update_entry(self.config_entry, options=options)
        self._device_form = DeviceForm(self.config_entry.runtime_data, key)
        try:
            await self._device_form.read()
        except TranslatedError as error:
            reason = await explained(self.hass, error, self._device_form.action)
            raise _FormError({"base": "saved_but_not_read"}, reason) from error
        return await self._device_step(key, None)

    async def _device_step(
        self, step_id: str, user_input: dict[str, Any] | None
    ) -> ConfigFlowResult:
        """Show the device's form, or write what it submitted."""
        form = self._device_form
        reason = ""
        if user_input is not None:
            try:
                await form.write(user_input)
            except TranslatedError as error:
                reason = await explained(self.hass, error, form.action)
            else:
                return self.async_create_entry(data=self.config_entry.options)
        values = user_input or form.form_values()
        return self.async_show_form(
            step_id=step_id,
            data_schema=self.add_suggested_values_to_schema(form.schema, values),
            errors={"base": "failed"} if reason else None,
            description_placeholders={"reason": reason},
        )

    async def async_step_app_settings(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Handle the form for a BatteryCheck's battery settings."""
        return await self._device_step("app_settings", user_input)

    async def async_step_relay(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Handle the form for a BlueBattery's relay."""
        return await self._device_step("relay", user_input)


def _sections(fields: Mapping[str, Field]) -> list[str]:
    """Return the names of the sections that these fields are in, in their order."""
    names = [field.section for field in fields.values() if field.section]
    return list(dict.fromkeys(names))


def _fields_in(fields: Mapping[str, Field], section: str | None) -> dict[str, Field]:
    """Return the fields of a section, or of the top level for None."""
    return {name: field for name, field in fields.items() if field.section == section}


def _crossed_limits(options: Mapping[str, Any]) -> _OrderedLimits | None:
    """Return the first pair of limits that is in the wrong order, if any."""
    for limits in _ORDERED_LIMITS:
        lower = options.get(limits.lower)
        upper = options.get(limits.upper)
        if lower and upper and lower >= upper:
            return limits
    return None
