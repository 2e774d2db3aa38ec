"""Simulate a phone with the Home Assistant app, and a siren, in the terminal."""

import asyncio
from collections.abc import Callable
from typing import Any

from .client import Client, eventually
from .esphome import Switch

YAML = "mobile_app:\n"
"""What configuration.yaml needs for the phone."""
ACKNOWLEDGE_BUTTON = 0
SNOOZE_BUTTON = 1
_REGISTRATION = {
    "app_id": "example.demo",
    "app_name": "Demo",
    "app_version": "1",
    "device_id": "demo-phone",
    "device_name": "Demo phone",
    "manufacturer": "Demo",
    "model": "Phone",
    "os_name": "Android",
    "os_version": "16",
    "supports_encryption": False,
    "app_data": {"push_websocket_channel": True},
}

type Push = dict[str, Any]


class Phone:
    """Receives local push over the WebSocket, so it needs no push server."""

    def __init__(self, print_line: Callable[[str], None]) -> None:
        """Create a phone that reports what it shows through `print_line`."""
        self._print_line = print_line
        self._webhook_id = ""
        self.entity_id = ""
        """Its notify entity. Empty until `connect`."""
        self._presses: set[asyncio.Task[None]] = set()
        self.screen: dict[str, Push] = {}
        """The notifications on show, by their tags."""
        self.siren = Switch("Siren", self._print_siren)
        self.switches = [
            self.siren,
            Switch(
                "Phone: acknowledge", lambda _: self._press_soon(ACKNOWLEDGE_BUTTON)
            ),
            Switch("Phone: snooze", lambda _: self._press_soon(SNOOZE_BUTTON)),
        ]
        """Switches for the proxy. Toggling a "Phone" switch presses that button."""

    async def connect(self, client: Client) -> None:
        """Register if needed, and subscribe to pushes. Call it after every start."""
        self._client = client
        if not self._webhook_id:
            path = "mobile_app/registrations"
            answer = await client.request("POST", path, _REGISTRATION)
            self._webhook_id = answer["webhook_id"]
            self.entity_id = await self._find_entity("mobile_app", "notify.")
        channel = "mobile_app/push_notification_channel"
        await client.ask(channel, self._receive, webhook_id=self._webhook_id)

    async def _find_entity(self, platform: str, fragment: str) -> str:
        """Wait for an entity of a platform with `fragment` in its ID. Return the ID."""

        async def find() -> str:
            for entity in await self._client.ask("config/entity_registry/list"):
                entity_id: str = entity["entity_id"]
                if entity["platform"] == platform and fragment in entity_id:
                    return entity_id
            return ""

        return await eventually(find)

    async def automate_siren(self, **inputs: Any) -> None:
        """Save one automation that sounds the siren for all batteries."""
        await self._client.automate(
            "warnings",
            "Siren",
            sirens=[await self._find_entity("esphome", "siren")],
            **inputs,
        )

    def _print_siren(self, on: bool) -> None:
        self._print_line("Siren: on" if on else "Siren: off")

    def _receive(self, push: Push) -> None:
        """Show, replace or clear the notification that has the push's tag."""
        data = push.get("data", {})
        previous = self.screen.pop(data.get("tag"), None)
        if push["message"] != "clear_notification":
            self.screen[data.get("tag")] = push
            kind = " (critical)" if data.get("channel") == "alarm_stream" else ""
            self._print_line(f"Phone{kind}: {push['message']}")
        elif previous:
            self._print_line(f"Phone: withdrawn: {previous['title']}")

    def _press_soon(self, button: int) -> None:
        """Press a button in the background."""
        task = asyncio.create_task(self.press(button))
        self._presses.add(task)
        task.add_done_callback(self._presses.discard)

    async def press(self, button: int) -> None:
        """Press the button with this index on every notification that has buttons."""
        for push in list(self.screen.values()):
            if actions := push.get("data", {}).get("actions"):
                event = {
                    "event_type": "mobile_app_notification_action",
                    "event_data": {"action": actions[button]["action"]},
                }
                body = {"type": "fire_event", "data": event}
                await self._client.request("POST", f"webhook/{self._webhook_id}", body)
