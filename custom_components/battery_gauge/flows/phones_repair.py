"""The flow of the repair that gives phones to all the batteries that have none."""

from typing import Any

from homeassistant.components.repairs import RepairsFlow, RepairsFlowResult
from homeassistant.core import HomeAssistant
from homeassistant.helpers.selector import selector
import probatio as vol

from ..alerts.phones_issue import battery_names, entries_without_phones
from ..alerts.targets import (
    CONF_NOTIFY_TARGETS,
    NOTIFY_TARGETS,
    known_phones,
    set_notify_targets,
)
from ..helpers.form_fields import FormFields, selector_config


def notify_targets_field(hass: HomeAssistant) -> FormFields:
    """Return the field `notify_targets`, filled in with every phone."""
    phones = known_phones(hass)
    marker = vol.Optional(CONF_NOTIFY_TARGETS)
    if phones:
        marker = vol.Optional(CONF_NOTIFY_TARGETS, default=phones)
    return {marker: selector(selector_config(NOTIFY_TARGETS))}


class PhonesFlow(RepairsFlow):
    """Ask for the phones. Choosing none is an answer too, and ends the repair."""

    async def async_step_init(
        self, user_input: dict[str, Any] | None = None
    ) -> RepairsFlowResult:
        """Go to the form. `user_input` is the issue's data here, and no submission."""
        return await self.async_step_fix()

    async def async_step_fix(
        self, user_input: dict[str, Any] | None = None
    ) -> RepairsFlowResult:
        """Show the form, or store the phones that it submitted."""
        hass = self.hass
        entries = entries_without_phones(hass)
        if user_input is None:
            return self.async_show_form(
                step_id="fix",
                data_schema=vol.Schema(notify_targets_field(hass)),
                description_placeholders={"names": battery_names(hass, entries)},
            )
        for entry in entries:
            set_notify_targets(hass, entry, user_input.get(CONF_NOTIFY_TARGETS, []))
        return self.async_create_entry(data={})
