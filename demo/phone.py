"""A phone with the Home Assistant app, and a siren. Both show in the terminal."""

import asyncio
from collections.abc import Callable
from typing import Any

from .client import Client, eventually
from .esphome import Switch

YAML = "mobile_app:\n"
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
    """It takes local push over the WebSocket, so it needs no push server."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._webhook = ""
        self._presses: set[asyncio.Task[None]] = set()
        self.screen: dict[str, Push] = {}
        """The notifications on show, by their tags."""
        self.siren = Switch("Siren", lambda on: say(f"Siren: {'on' if on else 'off'}"))
        self.switches = [
            self.siren,
            Switch("Phone: acknowledge", lambda _: self._press_soon(0)),
            Switch("Phone: snooze", lambda _: self._press_soon(1)),
        ]
        """For the proxy. Each flip of the last two presses that button."""

    async def connect(self, client: Client) -> None:
        """Register the first time. Call it again after each restart."""
        self._client = client
        if not self._webhook:
            path = "mobile_app/registrations"
            answer = await client.request("POST", path, _REGISTRATION)
            self._webhook = answer["webhook_id"]
            await self._entity("mobile_app", "notify.")
        channel = "mobile_app/push_notification_channel"
        await client.ask(channel, self._receive, webhook_id=self._webhook)

    async def _entity(self, platform: str, mark: str) -> str:
        async def find() -> str:
            entities = await self._client.ask("config/entity_registry/list")
            ids = (one["entity_id"] for one in entities if one["platform"] == platform)
            return next((one for one in ids if mark in one), "")

        return await eventually(find)

    async def automate(self, **inputs: Any) -> None:
        """Save one automation for all batteries, with this phone and the siren."""
        await self._client.automate(
            "warnings",
            "All batteries",
            notify_targets=[await self._entity("mobile_app", "notify.")],
            sirens=[await self._entity("esphome", "siren")],
            **inputs,
        )

    def _receive(self, push: Push) -> None:
        data = push.get("data", {})
        before = self.screen.pop(data.get("tag"), None)
        if push["message"] != "clear_notification":
            self.screen[data.get("tag")] = push
            kind = " (critical)" if data.get("channel") == "alarm_stream" else ""
            self._say(f"Phone{kind}: {push['message']}")
        elif before:
            self._say(f"Phone: withdrawn: {before['title']}")

    def _press_soon(self, button: int) -> None:
        self._presses.add(task := asyncio.create_task(self.press(button)))
        task.add_done_callback(self._presses.discard)

    async def press(self, button: int) -> None:
        """Press the first or the second button of each notification."""
        for push in list(self.screen.values()):
            if actions := push.get("data", {}).get("actions"):
                event = {
                    "event_type": "mobile_app_notification_action",
                    "event_data": {"action": actions[button]["action"]},
                }
                body = {"type": "fire_event", "data": event}
                await self._client.request("POST", f"webhook/{self._webhook}", body)
