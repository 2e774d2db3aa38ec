"""Shows the model's fields as Home Assistant's selectors."""

from collections.abc import Iterable, Mapping
from typing import Any

from homeassistant.helpers.selector import selector
import probatio as vol

from ..model.const import DOMAIN
from ..model.fields import Choice, Choices, Entity, Field, Number, TimeOfDay, Toggle
from ..model.profile import Profile


def selector_config(field: Field) -> dict[str, Any]:
    match field:
        case Number():
            config = {"min": field.low, "max": field.high, "mode": "box"}
            config["step"] = field.step if field.step >= 0.001 else "any"
            unit = {"unit_of_measurement": field.unit} if field.unit else {}
            return {"number": config | unit}
        case Choice():
            options = [str(choice) for choice in field.choices]
            labels = {"translation_key": field.labels} if field.labels else {}
            return {"select": {"options": options, "mode": "dropdown"} | labels}
        case Choices(choices=Mapping() as labelled):
            listed = [{"value": key, "label": one} for key, one in labelled.items()]
            return {"select": {"options": listed, "multiple": True}}
        case Choices():
            words = {"options": list(field.choices), "multiple": True}
            labels = {"translation_key": field.labels} if field.labels else {}
            return {"select": words | labels}
        case Entity():
            return {"entity": {"filter": {"domain": list(field.domains)}}}
        case Toggle():
            return {"boolean": {}}
        case TimeOfDay():
            return {"time": {}}
    return {"text": {}}


def device_selector(profiles: Iterable[Profile], **more: Any) -> dict[str, Any]:
    """Offer only these kinds of device. A real one names its own model."""
    filters = [
        {"integration": DOMAIN, "manufacturer": manufacturer}
        | ({"model": profile.model} if profile.is_virtual else {})
        for profile in profiles
        for manufacturer in (profile.manufacturer, *profile.other_makes)
    ]
    return {"device": {"filter": filters, **more}}


def form_schema(
    fields: Mapping[str, Field], present: Mapping[str, Any] | None = None
) -> dict[Any, Any]:
    """Return a form's schema. A field with a default keeps its `present` value."""
    schema: dict[Any, Any] = {}
    for name, field in fields.items():
        marker: Any
        if field.default is not None:
            default = (present or {}).get(name, field.default)
            shown = str(default) if isinstance(field, Choice) else default
            marker = vol.Required(name, default=shown)
        else:
            # The frontend fills a required number or choice with its first value,
            # which is then submitted unread. The flow must ask for these itself.
            required = field.required and not isinstance(field, Number | Choice)
            marker = vol.Required(name) if required else vol.Optional(name)
        schema[marker] = selector(selector_config(field))
    return schema
