"""Infer an existing battery's chemistry for its form, and put inferences into words."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_NAME
from homeassistant.core import HomeAssistant

from ..helpers.words import Words
from ..model.inference import ANY_LEAD, Evidence, Inference, infer_chemistry
from ..sources.names import name_clues
from ..sources.sensors import CELLS_FIELD, SENSORS, read_cells, references
from .sensor_fields import EXTREME_CELL_FIELDS, read_sensor

MAX_UNSIGNED_AMPS = 2.5
"""Up to this, a current of unproven sign counts as a light load.

A judgement: if it is a charge after all, it lifts half-full lead only to about 12.9 V.
"""


def infer_from_sensors(
    hass: HomeAssistant, fields: Mapping[str, Any]
) -> Inference | None:
    """Return what the names and present states of a form's sensors show, if any."""
    cell_states = list(map(hass.states.get, references(fields, CELLS_FIELD)))
    cells = read_cells(cell_states) if cell_states else []
    for field in EXTREME_CELL_FIELDS:
        states = map(hass.states.get, references(fields, field))
        cells.extend(map(SENSORS[field].read, states))
    evidence = Evidence(
        words=name_clues(hass, fields.get(CONF_NAME, ""), fields).own,
        cell_volts=list(filter(None, cells)),
        volts=read_sensor(hass, fields, "voltage_entity"),
        soc=read_sensor(hass, fields, "soc_entity"),
        amps=_charging_amps(hass, fields),
        capacity_ah=fields.get("capacity"),
    )
    return infer_chemistry(evidence)


def _charging_amps(hass: HomeAssistant, fields: Mapping[str, Any]) -> float | None:
    """Return the current, positive while charging. None if that cannot be known."""
    amps = read_sensor(hass, fields, "current_entity")
    if amps is None:
        return None
    if "invert_current" in fields:
        return -amps if fields["invert_current"] else amps
    return -abs(amps) if abs(amps) <= MAX_UNSIGNED_AMPS else None


def chemistry_name(words: Words, key: str) -> str:
    """Return a chemistry's name, as the forms list it."""
    return words.lookup(f"selector.chemistry.options.{key}", key)


def inference_text(words: Words, inference: Inference) -> str:
    """Return a sentence that says what was inferred, and asks the user to check it."""
    if inference.chemistry == ANY_LEAD:
        return words.say("inferred_lead")
    name = chemistry_name(words, inference.chemistry)
    if inference.cells is None:
        return words.say("inferred_chemistry", chemistry=name)
    return words.say("inferred_cells", chemistry=name, cells=inference.cells)
