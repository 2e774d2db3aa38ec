"""Asks the owner which way a flow runs, where nothing has proven that."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers.selector import selector
import probatio as vol

from ..helpers.words import Words
from ..model.errors import InvalidInputError
from ..sources.matching.sign import CLEAR_FLOW
from ..sources.sensors import SENSORS
from .survey import recorded_sign

SIGN, INVERT, GUESSED = "sign", "invert_current", "sign_guessed"
SIGNED_FIELDS = ("power_entity", "current_entity")
_ANSWERS = ["charging_positive", "discharging_positive"]


@dataclass(frozen=True, slots=True)
class ClearFlow:
    """A flow that is large enough for an owner to know its direction."""

    entity_id: str
    value: float
    unit: str


def clear_flow(hass: HomeAssistant, fields: Mapping[str, Any]) -> ClearFlow | None:
    for name in SIGNED_FIELDS:
        kind, state = SENSORS[name], hass.states.get(fields.get(name, ""))
        value, unit = kind.read(state) or 0.0, str(kind.quantity.unit)
        if abs(value) >= CLEAR_FLOW[unit]:
            return ClearFlow(fields[name], value, unit)
    return None


def sign_schema(reading: ClearFlow | None) -> dict[Any, Any]:
    """The answers keep their meaning, and are labelled to fit the question."""
    labels = SIGN
    if reading:
        labels = "sign_of_positive" if reading.value > 0 else "sign_of_negative"
    config = {"options": _ANSWERS, "translation_key": labels, "mode": "list"}
    return {vol.Optional(SIGN): selector({"select": config})}


def question(words: Words, reading: ClearFlow | None) -> str:
    if reading is None:
        return words.say("setup_sign")
    marks = {",": words.say("thousands_mark"), ".": words.say("decimal_mark")}
    digits = f"{reading.value:,.{0 if reading.unit == 'W' else 1}f}"
    value = "".join(marks.get(one, one) for one in digits)
    return words.say("setup_sign_now", value=f"{value} {reading.unit}")


async def settle_sign(
    hass: HomeAssistant,
    entered: Mapping[str, Any],
    suggested: Mapping[str, Any],
    asked: ClearFlow | None,
) -> dict[str, bool]:
    """Return what to store: the owner's word, or else the evidence, or else a guess."""
    flows = [entered[name] for name in SIGNED_FIELDS if name in entered]
    same = any(one in map(suggested.get, SIGNED_FIELDS) for one in flows)
    turned = bool(entered.get(INVERT)) and not suggested.get(INVERT)
    if not flows:
        # A pair has its own signs, whatever held for the sensor that it replaces.
        unchanged = suggested.keys().isdisjoint(SIGNED_FIELDS)
        return {INVERT: turned or (unchanged and bool(entered.get(INVERT)))}
    if SIGN in entered and not turned:
        now = (
            None if not asked or asked.entity_id in flows else clear_flow(hass, entered)
        )
        if asked and now and now.value * asked.value < 0:
            raise InvalidInputError("sign_again")
        return {INVERT: entered[SIGN] == _ANSWERS[1]}
    # A switch that was filled in for another sensor says little about this one.
    if INVERT in entered and (same or entered[INVERT] != suggested.get(INVERT)):
        return {INVERT: entered[INVERT]}
    inverted = suggested.get(INVERT) if same else None
    if inverted is None:
        inverted = await recorded_sign(hass, entered)
    if inverted is None:
        inverted = entered.get(INVERT)
    return {INVERT: False, GUESSED: True} if inverted is None else {INVERT: inverted}
