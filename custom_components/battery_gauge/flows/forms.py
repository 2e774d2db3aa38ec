"""Build forms that have collapsed sections, and read what they submit."""

from collections.abc import Collection, Mapping
from typing import Any

from homeassistant.data_entry_flow import FlowHandler, section
import probatio as vol

from ..helpers.form_fields import FormFields


def build_form(
    flow: FlowHandler[Any, Any, Any],
    top_level: FormFields,
    sections: Mapping[str, FormFields],
    values: Mapping[str, Any],
) -> vol.Schema:
    """Return a form's schema, filled in with `values`. Empty sections are left out."""
    fields = dict(top_level)
    suggested = dict(values)
    for name, section_fields in sections.items():
        if section_fields:
            schema = vol.Schema(section_fields)
            fields[vol.Optional(name)] = section(schema, {"collapsed": True})
            suggested[name] = values
    return flow.add_suggested_values_to_schema(vol.Schema(fields), suggested)


def merge_sections(
    user_input: Mapping[str, Any], sections: Collection[str]
) -> dict[str, Any]:
    """Return a submission with the fields of its sections moved to the top level."""
    merged: dict[str, Any] = {}
    for name in sections:
        merged.update(user_input.get(name, {}))
    return merged | without(user_input, sections)


def only(values: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    """Return the values that have one of these names."""
    return {name: value for name, value in values.items() if name in names}


def without(values: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    """Return the values that have none of these names."""
    return {name: value for name, value in values.items() if name not in names}


def has_any(values: Mapping[str, Any], names: Collection[str]) -> bool:
    """Return whether there is a value for any of these names."""
    return any(name in values for name in names)
