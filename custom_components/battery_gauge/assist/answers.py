"""Answers how a battery is, and how long it will last."""

from typing import Any, ClassVar, override

from homeassistant.components.homeassistant.exposed_entities import async_should_expose
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import intent
import probatio as vol

from ..alerts.messages import status_message
from ..helpers.words import Words
from ..runtime.battery import Battery, all_batteries

INTENT = "BatteryGaugeGetStatus"


def exposed_batteries(hass: HomeAssistant, assistant: str | None) -> list[Battery]:
    """Return those whose state of charge the user has exposed to this assistant."""
    return [
        battery
        for battery in all_batteries(hass)
        if (handle := battery.handle)
        and (entity_id := handle.sensor_id("state_of_charge"))
        and (assistant is None or async_should_expose(hass, assistant, entity_id))
    ]


class StatusIntent(intent.IntentHandler):
    """Without a name, it answers for every battery."""

    intent_type = INTENT
    description = (
        "Tells how a battery of a van, boat, car or home is: its charge, its alarms, "
        "and how long it is expected to last. Leave the name out for all of them."
    )
    _slots: ClassVar[dict[Any, Any]] = {vol.Optional("name"): cv.string}

    @property
    @override
    def slot_schema(self) -> dict[Any, Any]:
        return self._slots

    @override
    async def async_handle(self, intent_obj: intent.Intent) -> intent.IntentResponse:
        hass = intent_obj.hass
        slots = self.async_validate_slots(intent_obj.slots)
        name = slots.get("name", {}).get("value", "").strip().casefold()
        words = await Words.load(hass, intent_obj.language.partition("-")[0])
        exposed = exposed_batteries(hass, intent_obj.assistant)
        asked = [one for one in exposed if one.name.casefold() == name] or [
            one for one in exposed if name in one.name.casefold()
        ]
        if not asked:
            names = ", ".join(one.name for one in exposed) or "-"
            raise intent.IntentHandleError(words.say("no_such_battery", names=names))
        response = intent_obj.create_response()
        response.response_type = intent.IntentResponseType.QUERY_ANSWER
        answers = [(await status_message(words, one))["message"] for one in asked]
        response.async_set_speech(" ".join(answers))
        return response
