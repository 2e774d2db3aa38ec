"""The flow that fixes a repair issue, by an action, an option or other sensors."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, override

from homeassistant.components.repairs import RepairsFlow, RepairsFlowResult
from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
import probatio as vol

from ..battery.cell_count import CellCountCheck
from ..battery.energy.meters import SWAPPED_ISSUE
from ..battery.energy.totals import EnergyTotals
from ..battery.forecast import Forecast
from ..battery.settings import CELLS, CELLS_COUNTED, RESERVE
from ..helpers.errors import explained
from ..helpers.form_fields import FormFields, form_schema
from ..helpers.markdown import escape_markdown
from ..model.const import CONF_LINK, DOMAIN
from ..model.errors import InvalidInputError, TranslatedError
from ..model.fields import Field, Toggle, check_fields
from ..model.links import LinkKind
from ..model.profile import Correction, Fix
from ..runtime.entry import BatteryGaugeEntry
from ..runtime.restore import present_name
from ..sources.driver import has_flow
from ..sources.sensors import ENTITY_FIELDS, FLOW_FIELDS, METER_FIELDS, references
from ..sources.validation.charge_only import CHARGE_ONLY_ISSUE
from ..sources.validation.sign import SignFault
from ..sources.validator import CONF_SOC_FRACTION
from .forms import has_any, without
from .sensor_fields import sensor_schema, sensors_as_entered, sensors_to_store
from .sign import CONF_INVERT_CURRENT, CONF_SIGN_GUESSED, SIGNED_FIELDS

_OVERRIDABLE_DISABLERS = (
    er.RegistryEntryDisabler.USER,
    er.RegistryEntryDisabler.INTEGRATION,
)
"""A sensor disabled by these can be enabled alone, unlike one of a disabled device."""


class FixFlow(RepairsFlow):
    """Show one form, and apply the fix that the issue's profile names."""

    def __init__(self, entry_id: str, issue: str) -> None:
        """Take the entry, and the key of the issue in its profile's `issues`."""
        self._entry_id = entry_id
        self._issue = issue

    async def async_step_init(
        self, user_input: dict[str, Any] | None = None
    ) -> RepairsFlowResult:
        """Go to the form. `user_input` is the issue's data here, and no submission."""
        return await self.async_step_fix()

    async def async_step_fix(
        self, user_input: dict[str, Any] | None = None
    ) -> RepairsFlowResult:
        """Show the form, or apply what it submitted."""
        entry: BatteryGaugeEntry | None
        entry = self.hass.config_entries.async_get_entry(self._entry_id)
        if entry is None or entry.state is not ConfigEntryState.LOADED:
            return self.async_abort(reason="not_loaded")
        form = _fix_form(self.hass, entry, self._issue)
        reason = ""
        if user_input is not None:
            try:
                await form.apply(user_input)
            except TranslatedError as error:
                reason = await explained(self.hass, error, form.action)
            else:
                entry.runtime_data.issues.forget(self._issue)
                if form.needs_reload:
                    self.hass.config_entries.async_schedule_reload(entry.entry_id)
                return self.async_create_entry(data={})
        schema = self.add_suggested_values_to_schema(
            vol.Schema(form.fields), user_input or form.suggested
        )
        if form.checks_own_input:
            schema = _UncheckedSchema(schema.schema)
        return self.async_show_form(
            step_id="fix",
            data_schema=schema,
            errors={"base": "failed"} if reason else None,
            description_placeholders=self._placeholders(entry, reason),
        )

    def _placeholders(self, entry: BatteryGaugeEntry, reason: str) -> dict[str, str]:
        """Return the issue's own placeholders, with the entry's present name."""
        placeholders = {"sensors": "–"}
        issue = ir.async_get(self.hass).async_get_issue(DOMAIN, self.issue_id)
        if issue and issue.translation_placeholders:
            placeholders.update(issue.translation_placeholders)
        placeholders["name"] = escape_markdown(present_name(self.hass, entry))
        placeholders["reason"] = reason
        return placeholders


class _UncheckedSchema(vol.Schema):
    """A schema that accepts anything: a repair's dialog cannot show its errors."""

    @override
    def __call__(self, data: Any, *, context: Any = None) -> Any:
        """Return the submission without its empty fields."""
        return {name: value for name, value in data.items() if value != ""}


class _FixForm(ABC):
    """The fields of a fix, and what is done with them."""

    fields: FormFields
    suggested: dict[str, Any] | None = None
    action = ""
    """The action whose labels name the fields in an error. Empty for the options'."""
    checks_own_input = True
    needs_reload = False

    @abstractmethod
    async def apply(self, entered: dict[str, Any]) -> None:
        """Apply the fix, or raise TranslatedError."""


def _fix_form(hass: HomeAssistant, entry: BatteryGaugeEntry, issue: str) -> _FixForm:
    """Return the form that fixes an issue."""
    fix = entry.runtime_data.profile.issues[issue]
    device = entry.runtime_data.packs.first.device
    if isinstance(fix, Fix):
        return _ActionForm(entry, fix)
    if fix is Correction.CELLS:
        check = device.part(CellCountCheck)
        cells = replace(CELLS, default=check.suggestion if check else None)
        replaces = ("nominal_voltage", CELLS_COUNTED)
        return _OptionForm(hass, entry, "cells", cells, replaces)
    if fix is Correction.RESERVE:
        forecast = device.part(Forecast)
        soc = forecast.found_reserve if forecast else None
        reserve = replace(RESERVE, default=None if soc is None else round(soc))
        return _OptionForm(hass, entry, "reserve", reserve)
    if fix is Correction.SOC_SCALE:
        return _ScaleForm(hass, entry)
    return _SensorsForm(hass, entry, issue)


class _ActionForm(_FixForm):
    """Fix an issue by running one of the device's actions."""

    def __init__(self, entry: BatteryGaugeEntry, fix: Fix) -> None:
        """Ask for the action's fields that `fix` names."""
        self.action = fix.action
        self._runtime = entry.runtime_data
        action_fields = self._runtime.profile.actions[fix.action].fields
        self._asked = {
            name: replace(action_fields[name], required=True) for name in fix.fields
        }
        # The empty default keeps the frontend from filling in the first value.
        self.fields = {
            vol.Required(str(marker), default=""): selector
            for marker, selector in form_schema(self._asked).items()
        }

    @override
    async def apply(self, entered: dict[str, Any]) -> None:
        """Run the action. Only admins see repairs, so submitting confirms."""
        data = check_fields(self._asked, entered)
        handle = self._runtime.packs.first
        await self._runtime.actions.run(handle, self.action, data, confirmed=True)


class _OptionForm(_FixForm):
    """Fix an issue by setting one option."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: BatteryGaugeEntry,
        name: str,
        field: Field,
        replaces: tuple[str, ...] = (),
    ) -> None:
        """Ask for the option `name`. The options in `replaces` are then removed."""
        self._hass = hass
        self._entry = entry
        self._replaces = replaces
        self._asked = {name: replace(field, required=True)}
        self.fields = form_schema(self._asked)

    @override
    async def apply(self, entered: dict[str, Any]) -> None:
        """Store the option."""
        options = without(self._entry.options, self._replaces)
        options.update(check_fields(self._asked, entered))
        self._hass.config_entries.async_update_entry(self._entry, options=options)


class _ScaleForm(_FixForm):
    """Fix an issue by saying whether the state of charge is sent as 0 to 1."""

    needs_reload = True

    def __init__(self, hass: HomeAssistant, entry: BatteryGaugeEntry) -> None:
        """Offer to multiply the sensor's value by 100."""
        self._hass = hass
        self._entry = entry
        self.fields = form_schema({"is_fraction": Toggle(default=True)})

    @override
    async def apply(self, entered: dict[str, Any]) -> None:
        """Store the answer for the present sensor, so that another does not get it."""
        config = self._entry.data
        answer = {config["soc_entity"]: bool(entered.get("is_fraction", True))}
        data = {**config, CONF_SOC_FRACTION: answer}
        self._hass.config_entries.async_update_entry(self._entry, data=data)


class _SensorsForm(_FixForm):
    """Fix an issue by choosing other sensors, or by inverting the current."""

    checks_own_input = False
    needs_reload = True

    def __init__(
        self, hass: HomeAssistant, entry: BatteryGaugeEntry, issue: str
    ) -> None:
        """Ask for the entry's sensors and, if it has a flow, for the sign."""
        self._hass = hass
        self._entry = entry
        self._sensor_fields = _sensor_fields(entry.data, issue)
        self._issue = issue
        self.suggested = sensors_as_entered(hass, entry.data)
        if issue == SWAPPED_ISSUE:
            self.suggested = _with_counters_swapped(self.suggested)
        self.fields = sensor_schema(self._sensor_fields)
        if has_flow(entry.data):
            inverted = bool(entry.data.get(CONF_INVERT_CURRENT))
            if issue == SignFault.INVERTED:
                inverted = not inverted
            switch = {CONF_INVERT_CURRENT: Toggle(default=inverted)}
            self.fields.update(form_schema(switch))

    @override
    async def apply(self, entered: dict[str, Any]) -> None:
        """Store the sensors and the sign, and enable the sensors that are disabled."""
        before = self._entry.data
        if self.suggested and not has_any(entered, self._sensor_fields):
            entered = self.suggested | entered
        config = without(before, self._sensor_fields)
        config.update(sensors_to_store(self._hass, entered, self._entry))
        config = _with_sign(config, before, entered.get(CONF_INVERT_CURRENT, False))
        _check_same_measurements(config, before)
        for field in self._sensor_fields:
            for entity_id in references(entered, field):
                _enable_sensor(self._hass, entity_id)
        self._confirm_direction(config, before)
        self._hass.config_entries.async_update_entry(self._entry, data=config)

    def _confirm_direction(
        self, config: Mapping[str, Any], before: Mapping[str, Any]
    ) -> None:
        """Have the past corrected too, if the owner has turned the direction round."""
        totals = self._entry.runtime_data.packs.first.device.part(EnergyTotals)
        if totals is None:
            return
        was_inverted = bool(before.get(CONF_INVERT_CURRENT))
        sign_changed = config[CONF_INVERT_CURRENT] != was_inverted
        if self._issue == SignFault.INVERTED and sign_changed:
            totals.checks.confirm_inverted_flow()
        swapped = _with_counters_swapped(before)
        were_swapped = all(config.get(key) == swapped.get(key) for key in METER_FIELDS)
        if self._issue == SWAPPED_ISSUE and were_swapped:
            totals.checks.confirm_swapped_counters()


def _with_counters_swapped(sensors: Mapping[str, Any]) -> dict[str, Any]:
    """Return the sensors by field, with each energy counter in the other's field."""
    swapped = without(sensors, METER_FIELDS)
    for field, other_field in zip(METER_FIELDS, reversed(METER_FIELDS), strict=True):
        if field in sensors:
            swapped[other_field] = sensors[field]
    return swapped


def _sensor_fields(config: Mapping[str, Any], issue: str) -> list[str]:
    """Return the sensor fields that the form for an issue shows."""
    if config[CONF_LINK] != LinkKind.ENTITIES:
        return []
    shown = set(config)
    if issue in (SignFault.UNSIGNED, CHARGE_ONLY_ISSUE):
        # A flow without both signs is fixed by another sensor, or by a pair of them.
        shown.update(FLOW_FIELDS)
    if issue == SWAPPED_ISSUE:
        shown.update(METER_FIELDS)
    return [field for field in ENTITY_FIELDS if field in shown]


def _with_sign(
    config: Mapping[str, Any], before: Mapping[str, Any], inverted: bool
) -> dict[str, Any]:
    """Return the new entry data with its sign. `inverted` is the form's switch."""
    switch_was_moved = inverted != bool(before.get(CONF_INVERT_CURRENT))
    if not switch_was_moved and has_any(config, SIGNED_FIELDS):
        # The user gave no answer, so a guess stays a guess.
        return {**config, CONF_INVERT_CURRENT: inverted}
    if not switch_was_moved and has_any(before, SIGNED_FIELDS):
        # A pair of powers does not inherit the sign of the sensor that it replaces.
        inverted = False
    return {**without(config, [CONF_SIGN_GUESSED]), CONF_INVERT_CURRENT: inverted}


def _check_same_measurements(
    config: Mapping[str, Any], before: Mapping[str, Any]
) -> None:
    """Refuse to change what a battery measures: that needs Reconfigure's checks."""
    removed = before.keys() - config.keys()
    lost_main_sensor = "soc_entity" in removed or "voltage_entity" in removed
    if lost_main_sensor or has_flow(before) != has_flow(config):
        raise InvalidInputError("sensor_needed")


def _enable_sensor(hass: HomeAssistant, entity_id: str) -> None:
    """Enable a sensor if it is disabled. Raise InvalidInputError if we cannot."""
    registry = er.async_get(hass)
    entity = registry.async_get(entity_id)
    if entity is None or not entity.disabled:
        return
    if entity.disabled_by not in _OVERRIDABLE_DISABLERS:
        raise InvalidInputError("source_disabled")
    registry.async_update_entity(entity_id, disabled_by=None)
