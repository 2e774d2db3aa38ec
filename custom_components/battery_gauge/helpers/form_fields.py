"""Convert the model's fields to Home Assistant's selectors and form schemas."""

from collections.abc import Iterable, Mapping
from typing import Any

from homeassistant.helpers.selector import selector
import probatio as vol

from ..model.const import DOMAIN
from ..model.fields import (
    Choice,
    Choices,
    Entities,
    Entity,
    Field,
    Number,
    TimeOfDay,
    Toggle,
)
from ..model.profile import Profile

type FormFields = dict[Any, Any]
"""Selectors by their `vol.Required` or `vol.Optional` marker, in the order shown."""

_MIN_SELECTOR_STEP = 0.001
"""The smallest step that Home Assistant's number selector accepts."""


def selector_config(field: Field) -> dict[str, Any]:
    """Return the configuration of the selector that shows a field."""
    match field:
        case Number():
            return {"number": _number_config(field)}
        case Choice() | Choices():
            return {"select": _select_config(field)}
        case Entity():
            return {"entity": {"filter": {"domain": list(field.domains)}}}
        case Entities():
            domains = {"domain": list(field.domains)}
            return {"entity": {"filter": domains, "multiple": True}}
        case Toggle():
            return {"boolean": {}}
        case TimeOfDay():
            return {"time": {}}
    return {"text": {}}


def _number_config(field: Number) -> dict[str, Any]:
    config = {
        "min": field.low,
        "max": field.high,
        "mode": "box",
        "step": field.step if field.step >= _MIN_SELECTOR_STEP else "any",
    }
    if field.unit:
        config["unit_of_measurement"] = field.unit
    return config


def _select_config(field: Choice | Choices) -> dict[str, Any]:
    if isinstance(field.choices, Mapping):
        options = [
            {"value": value, "label": label} for value, label in field.choices.items()
        ]
        return {"options": options, "multiple": True}
    config: dict[str, Any] = {"options": [str(choice) for choice in field.choices]}
    if isinstance(field, Choices):
        config["multiple"] = True
    else:
        config["mode"] = "dropdown"
    if field.labels:
        config["translation_key"] = field.labels
    return config


def device_selector(profiles: Iterable[Profile], **more: Any) -> dict[str, Any]:
    """Return the configuration of a selector for our devices of these profiles."""
    filters = []
    for profile in profiles:
        for manufacturer in (profile.manufacturer, *profile.other_makes):
            device_filter = {"integration": DOMAIN, "manufacturer": manufacturer}
            # A real device reports its own model, which may not be the profile's.
            if profile.is_virtual:
                device_filter["model"] = profile.model
            filters.append(device_filter)
    return {"device": {"filter": filters, **more}}


def form_schema(
    fields: Mapping[str, Field], present: Mapping[str, Any] | None = None
) -> FormFields:
    """Return a form's fields. A value in `present` replaces its field's default."""
    return {
        _marker(name, field, present or {}): selector(selector_config(field))
        for name, field in fields.items()
    }


def _marker(name: str, field: Field, present: Mapping[str, Any]) -> vol.Marker:
    """Return the schema key that makes a field required or optional."""
    if field.default is not None:
        default = present.get(name, field.default)
        if isinstance(field, Choice):
            default = str(default)
        return vol.Required(name, default=default)
    # The frontend fills a required number or choice with its first value, which is
    # then submitted unread. So these are optional, and the flow must ask for them.
    if field.required and not isinstance(field, Number | Choice):
        return vol.Required(name)
    return vol.Optional(name)
