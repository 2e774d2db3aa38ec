"""The intent that answers how a battery is, and how long it will last."""

from typing import Any, override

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
    """Return the batteries whose state of charge is exposed to an assistant.

    None stands for a caller that is no assistant, to which all are exposed.
    """
    return [
        battery
        for battery in all_batteries(hass)
        if _is_exposed(hass, battery, assistant)
    ]


def _is_exposed(hass: HomeAssistant, battery: Battery, assistant: str | None) -> bool:
    handle = battery.handle
    if handle is None:
        return False
    entity_id = handle.sensor_id("state_of_charge")
    if entity_id is None:
        return False
    return assistant is None or async_should_expose(hass, assistant, entity_id)


def _match_name(batteries: list[Battery], name: str) -> list[Battery]:
    """Return the batteries with this name or, if none has it, with it as a part."""
    name = name.strip().casefold()
    exact = [battery for battery in batteries if battery.name.casefold() == name]
    if exact:
        return exact
    return [battery for battery in batteries if name in battery.name.casefold()]


class StatusIntent(intent.IntentHandler):
    """Answers with the status of the named battery or, without a name, of all."""

    intent_type = INTENT
    description = (
        "Tells how a battery of a van, boat, car or home is: its charge, its alarms, "
        "and how long it is expected to last. Leave the name out for all of them."
    )

    @property
    @override
    def slot_schema(self) -> dict[Any, Any]:
        """Return the schema of the only slot, the battery's name."""
        return {vol.Optional("name"): cv.string}

    @override
    async def async_handle(self, intent_obj: intent.Intent) -> intent.IntentResponse:
        """Answer in the language of the question."""
        hass = intent_obj.hass
        slots = self.async_validate_slots(intent_obj.slots)
        name = slots.get("name", {}).get("value", "")
        words = await Words.load(hass, intent_obj.language)

        exposed = exposed_batteries(hass, intent_obj.assistant)
        matches = _match_name(exposed, name)
        if not matches:
            names = ", ".join(battery.name for battery in exposed) or "-"
            raise intent.IntentHandleError(words.say("no_such_battery", names=names))

        messages = [await status_message(words, battery) for battery in matches]
        response = intent_obj.create_response()
        response.response_type = intent.IntentResponseType.QUERY_ANSWER
        response.async_set_speech(" ".join(message["message"] for message in messages))
        return response
