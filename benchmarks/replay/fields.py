"""The FIELD=VALUE arguments, and the sensors that they name."""

from collections.abc import Sequence

from ..spreadsheet import TraceError

UNITS = {
    "soc": "%",
    "health": "%",
    "reserve": "%",
    "limit": "%",
    "voltage": "V",
    "cell": "V",
    "starter": "V",
    "current": "A",
    "energy": "kWh",
    "power": "W",
    "solar": "W",
    "temperature": "°C",
    "grid": "V",
}
"""A download has no units, so the first of these words in a field's name gives one."""
WITH_UNITS = ("sensor.", "number.", "input_number.")


def parse_fields(arguments: Sequence[str]) -> tuple[dict[str, str], dict[str, str]]:
    """Return the fields' values, and the unit of each entity, which may be empty."""
    fields: dict[str, str] = {}
    units: dict[str, str] = {}
    for argument in arguments:
        name, _, value = argument.partition("=")
        if not (name and value):
            raise TraceError(f"{argument!r} is not FIELD=VALUE, such as capacity=100")
        if name in fields:
            raise TraceError(f"{name} is given twice; join a list with commas")
        if name.endswith(("_entity", "_entities")):
            named = dict(_parse_entity(name, text) for text in value.split(","))
            for entity_id, unit in named.items():
                if units.setdefault(entity_id, unit) != unit:
                    raise TraceError(
                        f"{name}: {entity_id} cannot be in both "
                        f"{units[entity_id]!r} and {unit!r}"
                    )
            value = ",".join(named)
        fields[name] = value
    return fields, units


def _parse_entity(field: str, text: str) -> tuple[str, str]:
    """Return the entity ID and the unit in ENTITY or ENTITY:UNIT."""
    entity_id, _, unit = text.strip().partition(":")
    if not unit and entity_id.startswith(WITH_UNITS):
        unit = next((UNITS[word] for word in UNITS if word in field.split("_")), "")
    return entity_id, unit
