"""What the cards' WebSocket commands share."""

from collections.abc import Awaitable, Callable
from typing import Any

from homeassistant.auth.permissions.const import POLICY_READ
from homeassistant.components import websocket_api
from homeassistant.components.websocket_api.const import WebSocketCommandHandler
from homeassistant.core import HomeAssistant
import probatio as vol

from ..helpers.errors import translate_errors
from ..helpers.permissions import authorise
from ..history.deadline import recorder_deadline
from ..model.const import DOMAIN
from ..runtime.battery import Battery
from ..runtime.handle import DeviceHandle

type Answer = Callable[
    [Battery, DeviceHandle, dict[str, Any]], Awaitable[dict[str, Any]]
]
"""Returns the result of a command, given its loaded battery and its message."""


def device_command(
    name: str, fields: dict[Any, Any], answer: Answer
) -> WebSocketCommandHandler:
    """Make a command about one device, for users who may read all of it."""

    @websocket_api.websocket_command(
        {vol.Required("type"): f"{DOMAIN}/{name}", vol.Required("device_id"): str}
        | fields
    )
    @websocket_api.async_response
    async def command(
        hass: HomeAssistant,
        connection: websocket_api.ActiveConnection,
        msg: dict[str, Any],
    ) -> None:
        """Check the user's rights, and send the result or an error."""
        battery = Battery(hass, msg["device_id"])
        await authorise(hass, connection.context(msg), battery.id, POLICY_READ)
        handle = battery.handle
        if handle is None:
            connection.send_error(msg["id"], websocket_api.ERR_NOT_FOUND, "Not loaded")
            return
        with translate_errors(hass, ""):
            async with recorder_deadline():
                result = await answer(battery, handle, msg)
        connection.send_result(msg["id"], result)

    return command
