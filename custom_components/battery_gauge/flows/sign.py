"""Ask the user for the sign of the current, where nothing has proven it.

The user can answer with the question `sign` or with the switch `invert_current`. The
entry stores only `invert_current`, and `sign_guessed` while there is no answer.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers.selector import selector
import probatio as vol

from ..helpers.form_fields import FormFields
from ..helpers.words import Words
from ..model.errors import InvalidInputError
from ..sources.matching.sign import CLEAR_FLOW
from ..sources.sensors import SENSORS
from .forms import has_any, only
from .sensor_fields import read_sensor
from .survey import recorded_sign

CONF_SIGN = "sign"
CONF_INVERT_CURRENT = "invert_current"
CONF_SIGN_GUESSED = "sign_guessed"
SIGNED_FIELDS = ("power_entity", "current_entity")
"""The fields of sensors that measure both directions, and so have a sign."""

_CHARGING_POSITIVE = "charging_positive"
_DISCHARGING_POSITIVE = "discharging_positive"


@dataclass(frozen=True, slots=True)
class ClearFlow:
    """A power or current that is large enough for the user to know its direction."""

    entity_id: str
    value: float
    unit: str


def clear_flow(hass: HomeAssistant, entered: Mapping[str, Any]) -> ClearFlow | None:
    """Return the present flow of the entered sensors. None if it is too small."""
    for field in SIGNED_FIELDS:
        value = read_sensor(hass, entered, field) or 0.0
        unit = str(SENSORS[field].quantity.unit)
        if abs(value) >= CLEAR_FLOW[unit]:
            return ClearFlow(entered[field], value, unit)
    return None


def sign_schema(flow: ClearFlow | None) -> FormFields:
    """Return the field `sign`, with its answers labelled to fit the question."""
    labels = "sign"
    if flow:
        labels = "sign_of_positive" if flow.value > 0 else "sign_of_negative"
    config = {
        "options": [_CHARGING_POSITIVE, _DISCHARGING_POSITIVE],
        "translation_key": labels,
        "mode": "list",
    }
    return {vol.Optional(CONF_SIGN): selector({"select": config})}


def sign_question(words: Words, flow: ClearFlow | None) -> str:
    """Return the question about the sign, which quotes the flow if there is one."""
    if flow is None:
        return words.say("setup_sign")
    decimals = 0 if flow.unit == "W" else 1
    number = words.number(flow.value, decimals)
    return words.say("setup_sign_now", value=f"{number} {flow.unit}")


async def sign_to_store(
    hass: HomeAssistant,
    entered: Mapping[str, Any],
    suggested: Mapping[str, Any],
    quoted: ClearFlow | None,
) -> dict[str, bool]:
    """Return the entry data for the sign: the user's answer, the evidence or a guess.

    `suggested` is what the form was filled in with, and `quoted` is the flow that its
    question quoted.
    """
    switch_is_on = bool(entered.get(CONF_INVERT_CURRENT))
    if switch_is_on and not suggested.get(CONF_INVERT_CURRENT):
        return {CONF_INVERT_CURRENT: True}
    if not has_any(entered, SIGNED_FIELDS):
        # A pair of powers does not inherit the sign of the sensor that it replaces.
        replaces_signed_sensor = has_any(suggested, SIGNED_FIELDS)
        return {CONF_INVERT_CURRENT: switch_is_on and not replaces_signed_sensor}
    if CONF_SIGN in entered:
        _check_answer_applies(hass, entered, quoted)
        return {CONF_INVERT_CURRENT: entered[CONF_SIGN] == _DISCHARGING_POSITIVE}
    inverted = await _inverted_without_answer(hass, entered, suggested)
    if inverted is None:
        return {CONF_INVERT_CURRENT: False, CONF_SIGN_GUESSED: True}
    return {CONF_INVERT_CURRENT: inverted}


def _signed_sensors(values: Mapping[str, Any]) -> set[str]:
    """Return the entity IDs of the power and current sensors."""
    return set(only(values, SIGNED_FIELDS).values())


def _check_answer_applies(
    hass: HomeAssistant, entered: Mapping[str, Any], quoted: ClearFlow | None
) -> None:
    """Ask again if the user replaced the quoted sensor with one of opposite sign."""
    if quoted is None or quoted.entity_id in _signed_sensors(entered):
        return
    flow = clear_flow(hass, entered)
    if flow and flow.value * quoted.value < 0:
        raise InvalidInputError("sign_again")


async def _inverted_without_answer(
    hass: HomeAssistant, entered: Mapping[str, Any], suggested: Mapping[str, Any]
) -> bool | None:
    """Return whether the flow is inverted, by the switch or the evidence, or None."""
    switch: bool | None = entered.get(CONF_INVERT_CURRENT)
    proven: bool | None = suggested.get(CONF_INVERT_CURRENT)
    same_sensor = bool(_signed_sensors(entered) & _signed_sensors(suggested))
    # A switch that was filled in for another sensor says little about this one.
    if switch is not None and (same_sensor or switch != proven):
        return switch
    if same_sensor and proven is not None:
        return proven
    recorded = await recorded_sign(hass, entered)
    return switch if recorded is None else recorded
