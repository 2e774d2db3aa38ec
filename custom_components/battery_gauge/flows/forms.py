"""Forms with collapsed sections, whose fields may also be submitted flat."""

from collections.abc import Mapping
from typing import Any, override

from homeassistant.data_entry_flow import FlowHandler, section
import probatio as vol

type Markers = dict[Any, Any]


class _Form(vol.Schema):
    flat: Markers
    """Accepted beside what the form shows at its top level."""

    @override
    def __call__(self, data: Any, *, context: Any = None) -> Any:
        flat = {name: data[name] for name in self.flat if name in data}
        rest = {name: one for name, one in data.items() if name not in flat}
        return super().__call__(rest) | vol.Schema(self.flat)(flat)


class _Unchecked(vol.Schema):
    @override
    def __call__(self, data: Any, *, context: Any = None) -> Any:
        return {name: one for name, one in data.items() if one != ""}


def build_form(
    flow: FlowHandler[Any, Any, Any],
    top: Markers,
    sections: Mapping[str, Markers],
    shown: Mapping[str, Any],
) -> vol.Schema:
    """Return a form that suggests the values in `shown`, wherever their fields are."""
    sections = {name: inner for name, inner in sections.items() if inner}
    schema = top | {
        vol.Optional(name): section(vol.Schema(inner), {"collapsed": True})
        for name, inner in sections.items()
    }
    suggested = {**shown, **dict.fromkeys(sections, shown)}
    form = _Form(
        flow.add_suggested_values_to_schema(vol.Schema(schema), suggested).schema
    )
    form.flat = {str(k): one for inner in sections.values() for k, one in inner.items()}
    return form


def flattened(entered: Mapping[str, Any], *sections: str) -> dict[str, Any]:
    """Return a submission without its sections. What was given flat comes first."""
    inner = {k: one for name in sections for k, one in entered.get(name, {}).items()}
    return inner | {k: one for k, one in entered.items() if k not in sections}


def unchecked(schema: vol.Schema) -> vol.Schema:
    """Leave the checks to the flow: a repair's dialog cannot show a schema's error."""
    return _Unchecked(schema.schema)
