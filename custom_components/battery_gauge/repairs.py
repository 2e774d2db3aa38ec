"""Mends a repair by running the action that its profile names."""

from dataclasses import replace
from typing import Any

from homeassistant.components.repairs import RepairsFlow, RepairsFlowResult
from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import HomeAssistant
from homeassistant.helpers.translation import async_get_translations
import probatio as vol

from .helpers.form_fields import form_schema
from .helpers.markdown import plain_text
from .model.const import DOMAIN
from .model.errors import TranslatedError
from .model.fields import check_fields
from .runtime.entry import BatteryGaugeEntry


async def async_create_fix_flow(
    hass: HomeAssistant, issue_id: str, data: dict[str, Any]
) -> RepairsFlow:
    """Start mending a repair."""
    return ActionFlow(data["entry_id"], data["notice"])


class ActionFlow(RepairsFlow):
    """Asks for the action's fields. Only admins see repairs; submitting confirms."""

    def __init__(self, entry_id: str, notice: str) -> None:
        self._entry_id = entry_id
        self._notice = notice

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
        runtime = entry.runtime_data
        fix = runtime.profile.notices[self._notice]
        assert fix is not None
        fields = runtime.profile.actions[fix.action].fields
        asked = {name: replace(fields[name], required=True) for name in fix.fields}
        reason = ""
        if user_input is not None:
            try:
                handle = runtime.packs.first
                data = check_fields(asked, user_input)
                await runtime.actions.run(handle, fix.action, data, confirmed=True)
            except TranslatedError as error:
                reason = await self._explain(error)
            else:
                runtime.notices.forget(self._notice)
                return self.async_create_entry(data={})
        return self.async_show_form(
            step_id="fix",
            data_schema=self.add_suggested_values_to_schema(
                vol.Schema(form_schema(asked)), user_input
            ),
            errors={"base": "failed"} if reason else None,
            description_placeholders={
                "name": plain_text(entry.title),
                "reason": reason,
            },
        )

    async def _explain(self, error: TranslatedError) -> str:
        messages = await async_get_translations(
            self.hass, self.hass.config.language, "exceptions", [DOMAIN]
        )
        message = messages[f"component.{DOMAIN}.exceptions.{error.key}.message"]
        return message.format_map(error.placeholders)
