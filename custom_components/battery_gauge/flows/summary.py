"""List what the chosen sensors read, so that a wrong one stands out in the form."""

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
from .battery_fields import CAPACITY_FIELDS
from .inference import inference_text
from .survey import Survey

MAX_LISTED_ALARMS = 3
"""Of more alarms, those that are off are only counted. A judgement: one line."""


def summary(
    hass: HomeAssistant, words: Words, entered: Mapping[str, Any], survey: Survey
) -> str:
    """Return a Markdown list of each role with what its sensors read now."""
    lines = [
        *_sensor_lines(hass, words, entered),
        *_measured_capacity_lines(words, survey),
        *_disabled_sensor_lines(words, entered, survey),
    ]
    if survey.inference:
        lines.append(inference_text(words, survey.inference))
    return "\n".join(f"- {line}" for line in lines) or words.say("setup_no_sensors")


def _sensor_lines(
    hass: HomeAssistant, words: Words, entered: Mapping[str, Any]
) -> Iterator[str]:
    for field in ENTITY_FIELDS:
        states = list(map(hass.states.get, references(entered, field)))
        if field == CELLS_FIELD and states:
            yield f"{_role_name(words, field)}: **{_cells_text(words, states)}**"
        elif field == ALARM_FIELD and len(states) > MAX_LISTED_ALARMS:
            yield f"{_role_name(words, field)}: {_many_alarms_text(words, states)}"
        elif any(states):
            readings = [_reading_text(words, field, state) for state in states if state]
            yield f"{_role_name(words, field)}: {', '.join(readings)}"


def _measured_capacity_lines(words: Words, survey: Survey) -> Iterator[str]:
    for name, field in CAPACITY_FIELDS.items():
        if survey.capacity_is_measured and name in survey.fields:
            capacity = f"{_number_text(words, survey.fields[name])} {field.unit}"
            yield words.say("setup_measured", size=capacity)


def _disabled_sensor_lines(
    words: Words, entered: Mapping[str, Any], survey: Survey
) -> Iterator[str]:
    for field, entity_id in survey.disabled.items():
        if field not in entered:
            role = _role_name(words, field)
            sensor = f"~~{escape_markdown(entity_id)}~~"
            yield words.say("setup_disabled", role=role, sensor=sensor)


def _role_name(words: Words, field: str) -> str:
    return words.say(f"role_{field.removesuffix('_entity')}")


def _number_text(words: Words, value: float) -> str:
    """Return a number with up to three decimals, and the language's decimal mark."""
    return f"{round(value, 3):z.10g}".replace(".", words.say("decimal_mark"))


def _reading_text(words: Words, field: str, state: State) -> str:
    """Return a sensor's value in bold, followed by its name."""
    return f"**{_value_text(words, field, state)}** ({escape_markdown(state.name)})"


def _value_text(words: Words, field: str, state: State) -> str:
    """Return what a sensor reads, in its own unit."""
    if field == ALARM_FIELD:
        return _alarm_text(words, state)
    if SENSORS[field].read(state) is None:
        return words.say("setup_no_value")
    unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT, "")
    return f"{_number_text(words, float(state.state))} {escape_markdown(unit)}"


def _alarm_text(words: Words, state: State) -> str:
    text = read_alarm(state)
    if text is None:
        return words.say("setup_no_value")
    return escape_markdown(text) or words.say("setup_all_is_well")


def _many_alarms_text(words: Words, states: list[State | None]) -> str:
    """Return how many alarms are off, and list each of the others."""
    others = [state for state in states if state and read_alarm(state) != ""]
    texts = [_reading_text(words, ALARM_FIELD, state) for state in others]
    if off_count := sum(read_alarm(state) == "" for state in states):
        all_is_well = words.say("setup_all_is_well")
        texts.append(f"**{off_count} \N{MULTIPLICATION SIGN} {all_is_well}**")
    return ", ".join(texts)


def _cells_text(words: Words, states: list[State | None]) -> str:
    """Return the number of cells, and their lowest and highest voltage."""
    cells = read_cells(states)
    voltages = list(filter(None, cells))
    if not voltages:
        return words.say("setup_no_value")
    low = _number_text(words, min(voltages))
    high = _number_text(words, max(voltages))
    return words.say("setup_cells", count=len(cells), low=low, high=high)
