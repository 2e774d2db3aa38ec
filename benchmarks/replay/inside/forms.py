"""Fills in the set-up and the options from their schemas, as the frontend does."""

from collections.abc import Iterator, Mapping
from typing import Any

from homeassistant.config_entries import SOURCE_USER, ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.data_entry_flow import FlowManager, FlowResultType, section
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.selector import BooleanSelector
from homeassistant.helpers.translation import async_get_translations
import probatio as vol

from demo.client import DOMAIN

from ...spreadsheet import TraceError

MAX_STEPS = 20
UNLESS_GIVEN = {"name": "Battery", "sign": "charging_positive"}


class Forms:
    """Answers the flows. Each field goes to the first form that has it."""

    def __init__(self, hass: HomeAssistant, fields: Mapping[str, str]) -> None:
        """Keep the FIELD=VALUE arguments, by field."""
        self._hass = hass
        self._fields = fields
        self._known: set[str] = set()

    @property
    def _unused(self) -> list[str]:
        """Return the given fields that no form has had so far."""
        return [name for name in self._fields if name not in self._known]

    async def set_up(self) -> ConfigEntry:
        """Add an existing battery, and return its entry."""
        flows = self._hass.config_entries.flow
        menu = await flows.async_init(DOMAIN, context={"source": SOURCE_USER})
        step = await flows.async_configure(
            menu["flow_id"], {"next_step_id": "existing"}
        )
        fields = UNLESS_GIVEN | dict(self._fields)
        entry: ConfigEntry = await self._finish(flows, step, fields, "config")
        return entry

    async def configure(self, entry: ConfigEntry) -> None:
        """Give the fields that set-up did not take to the options."""
        fields = {name: self._fields[name] for name in self._unused}
        if not fields:
            return
        flows = self._hass.config_entries.options
        step = await flows.async_init(entry.entry_id)
        await self._finish(flows, step, fields, "options")
        if self._unused:
            raise TraceError(f"This battery has no field {self._unused_and_known()}")

    def _unused_and_known(self) -> str:
        known = ", ".join(sorted(self._known))
        return f"{', '.join(self._unused)}. The fields are: {known}"

    async def _finish(
        self,
        flows: FlowManager[Any, Any, Any],
        step: Any,
        fields: Mapping[str, str],
        category: str,
    ) -> Any:
        """Submit a flow's forms until it ends, and return its result."""
        shown: list[str] = []
        for _ in range(MAX_STEPS):
            if step["type"] is FlowResultType.CREATE_ENTRY:
                return step.get("result")
            if step["type"] is not FlowResultType.FORM:
                raise TraceError(f"The form ended: {step.get('reason', step['type'])}")
            schema = step["data_schema"] or vol.Schema({})
            shown_before = shown
            shown = list(_names(schema))
            new_fields = set(shown).difference(shown_before)
            # A form that comes back with a further field is only asking for that.
            if step["errors"] and fields.keys().isdisjoint(new_fields):
                raise TraceError(await self._refusal(step, category))
            self._known.update(shown)
            step = await flows.async_configure(step["flow_id"], fill(schema, fields))
        raise TraceError(f"The form {step.get('step_id')} does not end")

    async def _refusal(self, step: Any, category: str) -> str:
        """Return a form's errors in English."""
        texts = await async_get_translations(self._hass, "en", category, [DOMAIN])
        lines = []
        for name, key in step["errors"].items():
            text = texts.get(f"component.{DOMAIN}.{category}.error.{key}", key)
            for placeholder, value in (step["description_placeholders"] or {}).items():
                text = text.replace(f"{{{placeholder}}}", value)
            lines.append(f"{'The form says' if name == 'base' else name}: {text}")
        # A misspelt field is the likeliest cause.
        if self._unused:
            lines.append(f"It has no field {self._unused_and_known()}")
        return "\n".join(lines)


def _names(schema: vol.Schema) -> Iterator[str]:
    """Yield the names of a form's fields, also of those in sections."""
    for marker, kind in schema.schema.items():
        if isinstance(kind, section):
            yield from _names(kind.schema)
        else:
            yield str(marker)


def fill(schema: vol.Schema, fields: Mapping[str, str]) -> dict[str, Any]:
    """Return what to submit: the given fields, and otherwise the suggested values."""
    entered: dict[str, Any] = {}
    for marker, kind in schema.schema.items():
        name = str(marker)
        suggested = (marker.description or {}).get("suggested_value")
        if isinstance(kind, section):
            entered[name] = fill(kind.schema, fields)
        elif name in fields:
            entered[name] = _value(name, fields[name], kind)
        elif suggested is not None:
            entered[name] = suggested
        elif isinstance(marker, vol.Required) and not callable(marker.default):
            raise TraceError(f"The form asks for {name}; add {name}=VALUE")
    return entered


def _value(name: str, text: str, kind: Any) -> Any:
    """Return an argument's text as the value that its selector takes."""
    try:
        if isinstance(kind, BooleanSelector):
            return cv.boolean(text)
        value = text.split(",") if getattr(kind, "config", {}).get("multiple") else text
        return kind(value)
    except vol.Invalid as error:
        raise TraceError(f"{name} is {text!r}: {error}") from None
