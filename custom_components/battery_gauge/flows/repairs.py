"""The flows that mend a repair. Only admins see repairs, so submitting confirms."""

from dataclasses import replace
from typing import Any

from homeassistant.components.repairs import RepairsFlow, RepairsFlowResult
from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
import probatio as vol

from ..battery.cell_count import CellCountCheck
from ..battery.forecast import Forecast
from ..battery.settings import CELLS, RESERVE
from ..helpers.errors import explained
from ..helpers.form_fields import form_schema
from ..helpers.markdown import escape_markdown
from ..model.const import CONF_LINK, DOMAIN
from ..model.errors import InvalidInputError, TranslatedError
from ..model.fields import Field, Toggle, check_fields
from ..model.links import LinkKind
from ..model.profile import Correction, Fix
from ..runtime.entry import BatteryGaugeEntry
from ..sources.driver import has_flow
from ..sources.sensors import ENTITY_FIELDS, FLOW_FIELDS, MAIN_FIELDS, references
from ..sources.validation.sign import SignFault
from .forms import unchecked
from .sensor_fields import sensor_schema, sensors_as_entered, sensors_to_store
from .sign import GUESSED, INVERT, SIGNED_FIELDS


class FixFlow(RepairsFlow):
    """One form: an action's fields, an option, or the source's sensors."""

    def __init__(self, entry_id: str, issue: str) -> None:
        self._entry_id = entry_id
        self._issue = issue

    async def async_step_init(
        self, user_input: dict[str, Any] | None = None
    ) -> RepairsFlowResult:
        return await self.async_step_fix()

    async def async_step_fix(
        self, user_input: dict[str, Any] | None = None
    ) -> RepairsFlowResult:
        entry: BatteryGaugeEntry | None
        entry = self.hass.config_entries.async_get_entry(self._entry_id)
        if entry is None or entry.state is not ConfigEntryState.LOADED:
            return self.async_abort(reason="not_loaded")
        fix = entry.runtime_data.profile.issues[self._issue]
        mend: _Mend
        if isinstance(fix, Fix):
            mend = _ByAction(entry, fix)
        elif fix is Correction.CELLS:
            check = entry.runtime_data.packs.first.device.part(CellCountCheck)
            cells = replace(CELLS, default=check and check.suggestion)
            mend = _ByOption(self.hass, entry, "cells", cells, "nominal_voltage")
        elif fix is Correction.RESERVE:
            forecast = entry.runtime_data.packs.first.device.part(Forecast)
            level = forecast.found_reserve if forecast else None
            reserve = replace(RESERVE, default=level and round(level))
            mend = _ByOption(self.hass, entry, "reserve", reserve)
        else:
            mend = _BySensors(self.hass, entry, self._issue)
        reason = ""
        if user_input is not None:
            try:
                await mend.apply(user_input)
            except TranslatedError as error:
                action = fix.action if isinstance(fix, Fix) else ""
                reason = await explained(self.hass, error, action)
            else:
                entry.runtime_data.issues.forget(self._issue)
                if isinstance(mend, _BySensors):
                    self.hass.config_entries.async_schedule_reload(entry.entry_id)
                return self.async_create_entry(data={})
        schema = self.add_suggested_values_to_schema(
            vol.Schema(mend.schema), user_input or mend.suggested
        )
        issue = ir.async_get(self.hass).async_get_issue(DOMAIN, self.issue_id)
        return self.async_show_form(
            step_id="fix",
            data_schema=schema if isinstance(mend, _BySensors) else unchecked(schema),
            errors={"base": "failed"} if reason else None,
            description_placeholders={
                "sensors": "–",
                **((issue and issue.translation_placeholders) or {}),
                "name": escape_markdown(entry.title),
                "reason": reason,
            },
        )


class _Mend:
    schema: dict[Any, Any]
    suggested: dict[str, Any] | None = None

    async def apply(self, entered: dict[str, Any]) -> None:
        raise NotImplementedError


class _ByAction(_Mend):
    def __init__(self, entry: BatteryGaugeEntry, fix: Fix) -> None:
        self._runtime, self._action = entry.runtime_data, fix.action
        fields = self._runtime.profile.actions[fix.action].fields
        self._asked = {
            name: replace(fields[name], required=True) for name in fix.fields
        }
        # The empty default keeps the frontend from filling in the first value.
        self.schema = {
            vol.Required(str(name), default=""): one
            for name, one in form_schema(self._asked).items()
        }

    async def apply(self, entered: dict[str, Any]) -> None:
        data, runtime = check_fields(self._asked, entered), self._runtime
        await runtime.actions.run(
            runtime.packs.first, self._action, data, confirmed=True
        )


class _ByOption(_Mend):
    def __init__(
        self,
        hass: HomeAssistant,
        entry: BatteryGaugeEntry,
        name: str,
        field: Field,
        supersedes: str = "",
    ) -> None:
        self._hass, self._entry, self._supersedes = hass, entry, supersedes
        self._asked = {name: replace(field, required=True)}
        self.schema = form_schema(self._asked)

    async def apply(self, entered: dict[str, Any]) -> None:
        options = {
            k: v for k, v in self._entry.options.items() if k != self._supersedes
        }
        options |= check_fields(self._asked, entered)
        self._hass.config_entries.async_update_entry(self._entry, options=options)


class _BySensors(_Mend):
    def __init__(
        self, hass: HomeAssistant, entry: BatteryGaugeEntry, issue: str
    ) -> None:
        self._hass, self._entry = hass, entry
        config, self._fields = entry.data, list[str]()
        if config[CONF_LINK] == LinkKind.ENTITIES:
            # Without a sign, the way out is another sensor or a pair.
            unsigned = FLOW_FIELDS if issue == SignFault.UNSIGNED else ()
            self._fields = [f for f in ENTITY_FIELDS if f in config or f in unsigned]
        self.suggested = sensors_as_entered(hass, config)
        self.schema = sensor_schema(self._fields)
        if has_flow(config):
            inverted = bool(config.get(INVERT)) != (issue == SignFault.INVERTED)
            self.schema |= form_schema({INVERT: Toggle(default=inverted)})

    async def apply(self, entered: dict[str, Any]) -> None:
        before = self._entry.data
        if entered.keys().isdisjoint(self._fields):
            entered = (self.suggested or {}) | entered
        config = {name: one for name, one in before.items() if name not in self._fields}
        config |= sensors_to_store(self._hass, entered, self._entry)
        config[INVERT] = entered.get(INVERT, False)
        untouched = config[INVERT] == bool(before.get(INVERT))
        signed, was_signed = (
            not one.keys().isdisjoint(SIGNED_FIELDS) for one in (config, before)
        )
        if was_signed and not signed and untouched:
            # A pair has its own signs.
            config[INVERT] = False
        if not (signed and untouched):
            config.pop(GUESSED, None)
        measures = [field for field in MAIN_FIELDS if field not in FLOW_FIELDS]
        if has_flow(before) != has_flow(config) or any(
            field in before and field not in config for field in measures
        ):
            raise InvalidInputError("sensor_needed")
        registry = er.async_get(self._hass)
        for entity_id in (one for f in self._fields for one in references(entered, f)):
            if (entity := registry.async_get(entity_id)) and entity.disabled:
                if entity.disabled_by not in (
                    er.RegistryEntryDisabler.USER,
                    er.RegistryEntryDisabler.INTEGRATION,
                ):
                    raise InvalidInputError("source_disabled")
                registry.async_update_entity(entity_id, disabled_by=None)
        self._hass.config_entries.async_update_entry(self._entry, data=config)
