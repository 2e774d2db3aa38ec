"""What the set-up form says of the chosen sensors, so that a wrong one stands out."""

from collections.abc import Iterator, Mapping
from typing import Any

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant, State

from ..helpers.markdown import escape_markdown
from ..helpers.words import Words
from ..sources.sensors import (
    ALARM_FIELD,
    CELLS_FIELD,
    ENTITY_FIELDS,
    SENSORS,
    read_alarm,
    read_cells,
    references,
)
from .survey import Survey


def summary(
    hass: HomeAssistant, words: Words, entered: Mapping[str, Any], survey: Survey
) -> str:
    """List each role with what its sensors read now."""
    return "\n".join(f"- {one}" for one in _lines(hass, words, entered, survey)) or "–"


def _lines(
    hass: HomeAssistant, words: Words, entered: Mapping[str, Any], survey: Survey
) -> Iterator[str]:
    for field in ENTITY_FIELDS:
        states = [hass.states.get(one) for one in references(entered, field)]
        if field == CELLS_FIELD and states:
            yield f"{_role(words, field)}: **{_cells(words, states)}**"
        elif any(states):
            values = (
                f"**{_value(words, field, one)}** ({escape_markdown(one.name)})"
                for one in filter(None, states)
            )
            yield f"{_role(words, field)}: {', '.join(values)}"
    for name, unit in (("capacity", "Ah"), ("capacity_energy", "kWh")):
        if survey.size_is_measured and name in survey.fields:
            size = f"{_number(words, survey.fields[name])} {unit}"
            yield words.say("setup_measured", size=size)
    for role, entity_id in survey.disabled.items():
        if role not in entered:
            sensor = f"~~{escape_markdown(entity_id)}~~"
            yield words.say("setup_disabled", role=_role(words, role), sensor=sensor)


def _role(words: Words, field: str) -> str:
    return words.say(f"role_{field.removesuffix('_entity')}")


def _number(words: Words, value: float) -> str:
    return f"{round(value, 3):z.10g}".replace(".", words.say("decimal_mark"))


def _value(words: Words, field: str, state: State) -> str:
    if field == ALARM_FIELD and (text := read_alarm(state)) is not None:
        return escape_markdown(text) or words.say("setup_all_is_well")
    if field == ALARM_FIELD or SENSORS[field].read(state) is None:
        return words.say("setup_no_value")
    unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT, "")
    return f"{_number(words, float(state.state))} {escape_markdown(unit)}"


def _cells(words: Words, states: list[State | None]) -> str:
    cells = read_cells(states)
    if not (known := list(filter(None, cells))):
        return words.say("setup_no_value")
    low, high = (_number(words, end(known)) for end in (min, max))
    return words.say("setup_cells", count=len(cells), low=low, high=high)
