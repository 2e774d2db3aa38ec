"""Drives a running Home Assistant through the APIs that its own frontend uses."""

import asyncio
from collections.abc import Awaitable, Callable
from itertools import count
import time
from typing import Any

import aiohttp

DOMAIN = "battery_gauge"


class RefusedError(Exception):
    """Home Assistant answered with an error, which is the first argument."""


async def eventually[T](check: Callable[[], Awaitable[T]], seconds: float = 30) -> T:
    """Return the first true result of a check."""
    deadline = time.monotonic() + seconds
    while not (result := await check()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Still {result!r} after {seconds} s")
        await asyncio.sleep(0.2)
    return result


def _in_sections(form: list[dict[str, Any]], fields: dict[str, Any]) -> dict[str, Any]:
    """Return `fields`, with each moved into the section where the form shows it.

    The other fields of such a section keep the values that the form suggests.
    """
    entered = dict(fields)
    for section in form:
        inside = section.get("schema", ())
        if not any(field["name"] in fields for field in inside):
            continue
        values = {}
        for field in inside:
            suggested = field.get("description", {}).get("suggested_value")
            value = entered.pop(field["name"], suggested)
            if value is not None:
                values[field["name"]] = value
        entered[section["name"]] = values
    return entered


class Client:
    """One user's connection."""

    def __init__(self, url: str) -> None:
        self.url = url
        self._reader: asyncio.Task[None] | None = None
        self._ids = count(1)
        self._answers: dict[int, asyncio.Future[Any]] = {}
        self._subscribers: dict[int, Callable[[Any], None]] = {}

    async def open(self, token: str) -> None:
        headers = {"Authorization": f"Bearer {token}"}
        self.http = aiohttp.ClientSession(self.url, headers=headers)
        self._token = token
        try:
            await self._connect()
        except aiohttp.ClientError:
            await self.http.close()
            raise

    async def _connect(self) -> None:
        self._socket = await self.http.ws_connect("/api/websocket", max_msg_size=0)
        await self._socket.receive_json()
        await self._socket.send_json({"type": "auth", "access_token": self._token})
        await self._socket.receive_json()
        self._reader = asyncio.create_task(self._read())

    async def close(self) -> None:
        if self._reader:
            self._reader.cancel()
            self._reader = None
            await self._socket.close()
            await self.http.close()

    async def _read(self) -> None:
        async for frame in self._socket:
            message = frame.json()
            if message["type"] == "event":
                self._subscribers[message["id"]](message["event"])
            elif not (answer := self._answers.pop(message["id"])).done():
                answer.set_result(message)
        for answer in self._answers.values():
            if not answer.done():
                answer.set_result({"success": False, "error": {"code": "closed"}})

    async def ask(
        self, kind: str, on_event: Callable[[Any], None] | None = None, /, **fields: Any
    ) -> Any:
        if self._reader and self._reader.done():
            # A skip of the clock can outrun the server's heartbeat.
            await self._connect()
        number = next(self._ids)
        answer = self._answers[number] = asyncio.get_running_loop().create_future()
        if on_event:
            self._subscribers[number] = on_event
        await self._socket.send_json({"id": number, "type": kind, **fields})
        if not (message := await answer)["success"]:
            raise RefusedError(message["error"])
        return message["result"]

    async def request(self, method: str, path: str, body: Any = None) -> Any:
        async with self.http.request(method, f"/api/{path}", json=body) as response:
            if not response.ok:
                raise RefusedError(await response.text())
            return await response.json()

    async def act(self, action: str, device_id: str, **fields: Any) -> Any:
        """Call one of our actions, and return its response."""
        result = await self.ask(
            "call_service",
            domain=DOMAIN,
            service=action,
            service_data={"device_id": device_id, **fields},
            return_response=True,
        )
        return result["response"]

    async def flow(self, start: dict[str, Any], *steps: Any, kind: str = "flow") -> Any:
        """Start a config flow, or go on with one that has a `flow_id`."""
        path = f"config/config_entries/{kind}"
        result = (
            start if "flow_id" in start else await self.request("POST", path, start)
        )
        for step in steps:
            entered = _in_sections(result.get("data_schema") or [], step)
            result = await self.request("POST", f"{path}/{result['flow_id']}", entered)
        if result["type"] != "create_entry":
            raise RefusedError(result)
        return result.get("result")

    async def add(self, menu_option: str, **fields: Any) -> Device:
        """Add a device through the menu."""
        entry = await self.flow(
            {"handler": DOMAIN}, {"next_step_id": menu_option}, fields
        )
        return await self.device(entry["entry_id"])

    async def add_peer(self, domain: str, address: str, **fields: Any) -> Device:
        """Add a Bluetooth device to another integration."""
        entry = await self.flow(await self.discovery(address, domain), fields)

        async def registered() -> bool:
            entities = await self.ask("config/entity_registry/list")
            return any(one["config_entry_id"] == entry["entry_id"] for one in entities)

        await eventually(registered)
        return await self.device(entry["entry_id"])

    async def adopt(self, peer: Device, **fields: Any) -> Device:
        """Add another integration's device as an existing battery."""
        steps = {"next_step_id": "existing"}, {"source_device": peer.id}, fields
        entry = await self.flow({"handler": DOMAIN}, *steps)
        return await self.device(entry["entry_id"])

    async def automate(self, blueprint: str, alias: str = "", **inputs: Any) -> None:
        """Save an automation from one of our blueprints, as the editor does."""
        use = {"path": f"{DOMAIN}/{blueprint}.yaml", "input": inputs}
        alias = alias or blueprint
        saved, name = {"alias": alias, "use_blueprint": use}, alias.replace(" ", "_")
        await self.request("POST", f"config/automation/config/{name}", saved)

    async def discovery(self, address: str, domain: str = DOMAIN) -> Any:
        """Wait until a Bluetooth device is offered, and return that flow."""

        async def offered() -> Any:
            flows = await self.ask("config_entries/flow/progress")
            return next(
                (
                    f
                    for f in flows
                    if (f["handler"], f["context"].get("unique_id"))
                    == (domain, address)
                ),
                None,
            )

        return await eventually(offered, 90)

    async def confirm(self, address: str) -> Device:
        entry = await self.flow(await self.discovery(address), {})
        return await self.device(entry["entry_id"])

    async def device(self, entry_id: str) -> Device:
        devices = await self.ask("config/device_registry/list")
        own = (d for d in devices if d["config_entry_id"] == entry_id)
        first = next(d for d in own if not d.get("parent_device_id"))
        return Device(self, entry_id, first["id"])


class Device:
    """One of our entries, with its entities by key."""

    def __init__(self, client: Client, entry_id: str, device_id: str) -> None:
        self.client = client
        self.entry_id = entry_id
        self.id = device_id
        self._entities: dict[str, str] = {}

    async def entity_id(self, key: str) -> str:
        async def find() -> str:
            self._entities = {
                entity["unique_id"].rpartition("-")[2]: entity["entity_id"]
                for entity in await self.client.ask("config/entity_registry/list")
                if entity["config_entry_id"] == self.entry_id
                # An entry may have further batteries, and cells as child devices.
                and (self.id in ("", entity["device_id"]) or key.startswith("cell_"))
            }
            return self._entities.get(key, "")

        return self._entities.get(key) or await eventually(find, 90)

    async def keys(self) -> set[str]:
        """Return the keys of the enabled entities."""
        return {
            entity["unique_id"].rpartition("-")[2]
            for entity in await self.client.ask("config/entity_registry/list")
            if entity["device_id"] == self.id and not entity["disabled_by"]
        }

    async def state(self, key: str) -> str:
        path = f"states/{await self.entity_id(key)}"
        return str((await self.client.request("GET", path))["state"])

    async def until(self, key: str, *states: str, seconds: float = 30) -> str:
        """Wait for one of the states; with none given, for any that is a value."""
        deadline = time.monotonic() + seconds
        while True:
            state = await self.state(key)
            if state in states or (
                not states and state not in ("unknown", "unavailable")
            ):
                return state
            if time.monotonic() > deadline:
                raise TimeoutError(f"{key} is still {state} after {seconds} s")
            await asyncio.sleep(0.2)

    async def act(self, action: str, **fields: Any) -> Any:
        return await self.client.act(action, self.id, **fields)

    async def set_options(self, **options: Any) -> None:
        await self.client.flow({"handler": self.entry_id}, options, kind="options/flow")
        await self.until_loaded()

    async def until_loaded(self) -> None:
        async def loaded() -> bool:
            found = await self.client.ask(
                "config_entries/get_single", entry_id=self.entry_id
            )
            return bool(found["config_entry"]["state"] == "loaded")

        await eventually(loaded)

    async def remove(self) -> None:
        path = f"config/config_entries/entry/{self.entry_id}"
        await self.client.request("DELETE", path)

    async def diagnostics(self) -> Any:
        return await self.client.request(
            "GET", f"diagnostics/config_entry/{self.entry_id}"
        )
