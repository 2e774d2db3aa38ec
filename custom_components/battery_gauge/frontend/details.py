"""What the card needs of a device, beyond its entities and their statistics."""

import time
from typing import Any

from homeassistant.auth.permissions.const import POLICY_READ
from homeassistant.components import websocket_api
from homeassistant.core import HomeAssistant
import probatio as vol

from ..automation.battery import Battery
from ..battery.forecast import Forecast
from ..helpers.rights import authorise
from ..model.const import DOMAIN

PAST_SECONDS = 26 * 3600
SHOWN_RESULTS = 8


@websocket_api.websocket_command(
    {vol.Required("type"): f"{DOMAIN}/card", vol.Required("device_id"): str}
)
@websocket_api.async_response
async def card_details(
    hass: HomeAssistant, connection: websocket_api.ActiveConnection, msg: dict[str, Any]
) -> None:
    """Times are in milliseconds."""
    battery = Battery(hass, msg["device_id"])
    await authorise(hass, connection.context(msg), battery.id, POLICY_READ)
    if (handle := battery.handle) is None:
        connection.send_error(msg["id"], websocket_api.ERR_NOT_FOUND, "Not loaded")
        return
    journal, now = handle.device.journal, time.time()
    silences = journal.silences_between(now - PAST_SECONDS, now)
    details = {
        "outlook": handle.forecast() if handle.device.part(Forecast) else None,
        "silences": [(1000 * start, 1000 * end) for start, end in silences],
        "heard": journal.heard and 1000 * journal.heard,
        "sleeps": handle.profile.sleeps,
        "members": [one.id for one in battery.members],
    }
    if handle.profile.child_cells and (runtime := battery.runtime):
        asked = {"limit": SHOWN_RESULTS}
        details |= await runtime.actions.run(handle, "get_test_results", asked) or {}
    connection.send_result(msg["id"], details)
