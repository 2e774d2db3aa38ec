"""Operate a running Home Assistant through the APIs that its frontend uses."""

import asyncio
from collections.abc import Awaitable, Callable
from itertools import count
import time
from typing import Any

import aiohttp

DOMAIN = "battery_gauge"
POLL_SECONDS = 0.2
"""The pause between two checks. A judgement: prompt, at little cost in CPU."""
DISCOVERY_TIMEOUT_SECONDS = 90
"""How long a device or entity may take to appear. A judgement, for a busy machine."""


class RefusedError(Exception):
    """Home Assistant answered with an error, which is the first argument."""


async def eventually[T](check: Callable[[], Awaitable[T]], seconds: float = 30) -> T:
    """Repeat a check until its result is true, and return that, or time out."""
    deadline = time.monotonic() + seconds
    while not (result := await check()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Still {result!r} after {seconds} s")
        await asyncio.sleep(POLL_SECONDS)
    return result


def _in_sections(form: list[dict[str, Any]], fields: dict[str, Any]) -> dict[str, Any]:
    """Return `fields`, with each moved into the section where the form shows it.

    The other fields of such a section keep the values that the form suggests.
    """
    entered = dict(fields)
    for section in form:
        section_fields = section.get("schema", ())
        if not any(field["name"] in fields for field in section_fields):
            continue
        values = {}
        for field in section_fields:
            suggested = field.get("description", {}).get("suggested_value")
            value = entered.pop(field["name"], suggested)
            if value is not None:
                values[field["name"]] = value
        entered[section["name"]] = values
    return entered


def _entity_key(entity: dict[str, Any]) -> str:
    """Return the key of an entity registry entry, which ends its unique ID."""
    unique_id: str = entity["unique_id"]
    return unique_id.rpartition("-")[2]


class Client:
    """One user's WebSocket and REST connection."""

    def __init__(self, url: str) -> None:
        """Prepare a connection to the Home Assistant at `url`."""
        self.url = url
        self._reader: asyncio.Task[None] | None = None
        self._ids = count(1)
        self._answers: dict[int, asyncio.Future[Any]] = {}
        self._subscribers: dict[int, Callable[[Any], None]] = {}

    async def open(self, token: str) -> None:
        """Connect, and log in with an access token."""
        headers = {"Authorization": f"Bearer {token}"}
        self.http = aiohttp.ClientSession(self.url, headers=headers)
        self._token = token
        try:
            await self._connect()
        except aiohttp.ClientError:
            await self.http.close()
            raise

    async def _connect(self) -> None:
        """Open and authenticate the WebSocket."""
        self._socket = await self.http.ws_connect("/api/websocket", max_msg_size=0)
        await self._socket.receive_json()
        await self._socket.send_json({"type": "auth", "access_token": self._token})
        await self._socket.receive_json()
        self._reader = asyncio.create_task(self._read())

    async def close(self) -> None:
        """Close the connection, if it is open."""
        if self._reader:
            self._reader.cancel()
            self._reader = None
            await self._socket.close()
            await self.http.close()

    async def _read(self) -> None:
        """Dispatch messages until the socket closes, then fail the open commands."""
        async for frame in self._socket:
            message = frame.json()
            if message["type"] == "event":
                self._subscribers[message["id"]](message["event"])
                continue
            answer = self._answers.pop(message["id"])
            if not answer.done():
                answer.set_result(message)
        for answer in self._answers.values():
            if not answer.done():
                answer.set_result({"success": False, "error": {"code": "closed"}})

    async def ask(
        self, kind: str, on_event: Callable[[Any], None] | None = None, /, **fields: Any
    ) -> Any:
        """Send a WebSocket command, and return its result or raise `RefusedError`.

        If the command is a subscription, `on_event` is called with each event.
        """
        if self._reader and self._reader.done():
            # A skip of the clock can outrun the server's heartbeat.
            await self._connect()
        message_id = next(self._ids)
        answer = asyncio.get_running_loop().create_future()
        self._answers[message_id] = answer
        if on_event:
            self._subscribers[message_id] = on_event
        await self._socket.send_json({"id": message_id, "type": kind, **fields})
        message = await answer
        if not message["success"]:
            raise RefusedError(message["error"])
        return message["result"]

    async def request(self, method: str, path: str, body: Any = None) -> Any:
        """Call the REST API, and return its JSON or raise `RefusedError`."""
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
        """Submit each step's input to a flow, and return the entry that it creates.

        `start` is the request for a new flow, or a flow in progress with its `flow_id`.
        """
        path = f"config/config_entries/{kind}"
        result = start
        if "flow_id" not in start:
            result = await self.request("POST", path, start)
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
        flow = await self.discovery(address, domain)
        return await self._first_device(await self.flow(flow, fields))

    async def add_server(self, domain: str, host: str, port: int) -> Device:
        """Add a device on the network to another integration."""
        entry = await self.flow({"handler": domain}, {"host": host, "port": port})
        return await self._first_device(entry)

    async def _first_device(self, entry: dict[str, Any]) -> Device:
        """Wait until a new entry has entities, and return its device."""
        entry_id = entry["entry_id"]

        async def registered() -> bool:
            entities = await self.ask("config/entity_registry/list")
            return any(entity["config_entry_id"] == entry_id for entity in entities)

        await eventually(registered)
        return await self.device(entry_id)

    async def adopt(self, peer: Device, **fields: Any) -> Device:
        """Add another integration's device as an existing battery."""
        steps = {"next_step_id": "existing"}, {"source_device": peer.id}, fields
        entry = await self.flow({"handler": DOMAIN}, *steps)
        return await self.device(entry["entry_id"])

    async def automate(self, blueprint: str, alias: str = "", **inputs: Any) -> None:
        """Save an automation from one of our blueprints, as the editor does."""
        alias = alias or blueprint
        automation_id = alias.replace(" ", "_")
        path = f"{DOMAIN}/{blueprint}.yaml"
        config = {"alias": alias, "use_blueprint": {"path": path, "input": inputs}}

        async def is_installed() -> bool:
            return path in await self.ask("blueprint/list", domain="automation")

        # They are installed in the background, just after the first battery is added.
        await eventually(is_installed)
        await self.request("POST", f"config/automation/config/{automation_id}", config)

    async def discovery(self, address: str, domain: str = DOMAIN) -> Any:
        """Wait until a Bluetooth device is offered, and return that flow."""

        async def offered() -> Any:
            for flow in await self.ask("config_entries/flow/progress"):
                unique_id = flow["context"].get("unique_id")
                if flow["handler"] == domain and unique_id == address:
                    return flow
            return None

        return await eventually(offered, DISCOVERY_TIMEOUT_SECONDS)

    async def confirm(self, address: str) -> Device:
        """Add the discovered Bluetooth device that has this address."""
        entry = await self.flow(await self.discovery(address), {})
        return await self.device(entry["entry_id"])

    async def device(self, entry_id: str) -> Device:
        """Return the main device of a config entry."""
        for device in await self.ask("config/device_registry/list"):
            is_child = bool(device.get("parent_device_id"))
            if device["config_entry_id"] == entry_id and not is_child:
                return Device(self, entry_id, device["id"])
        raise LookupError(f"Entry {entry_id} has no device")

    async def device_named(self, entry_id: str, name: str) -> Device:
        """Wait until a config entry has a device with this name, and return it."""

        async def find() -> str:
            for device in await self.ask("config/device_registry/list"):
                if device["config_entry_id"] == entry_id and device["name"] == name:
                    return str(device["id"])
            return ""

        return Device(self, entry_id, await eventually(find))


class Device:
    """A device of a config entry, whose entities are addressed by key."""

    def __init__(self, client: Client, entry_id: str, device_id: str) -> None:
        """Refer to a device or, with an empty `device_id`, to all of the entry's."""
        self.client = client
        self.entry_id = entry_id
        self.id = device_id
        self._entities: dict[str, str] = {}

    async def entity_id(self, key: str) -> str:
        """Return the ID of an entity, waiting until it is registered."""
        # An entry may have further batteries, and cells as child devices.
        any_device = not self.id or key.startswith("cell_")

        async def find() -> str:
            self._entities = {
                _entity_key(entity): entity["entity_id"]
                for entity in await self.client.ask("config/entity_registry/list")
                if entity["config_entry_id"] == self.entry_id
                and (any_device or entity["device_id"] == self.id)
            }
            return self._entities.get(key, "")

        return self._entities.get(key) or await eventually(
            find, DISCOVERY_TIMEOUT_SECONDS
        )

    async def keys(self) -> set[str]:
        """Return the keys of the enabled entities."""
        return {
            _entity_key(entity)
            for entity in await self.client.ask("config/entity_registry/list")
            if entity["device_id"] == self.id and not entity["disabled_by"]
        }

    async def state(self, key: str) -> str:
        """Return the present state of an entity."""
        path = f"states/{await self.entity_id(key)}"
        return str((await self.client.request("GET", path))["state"])

    async def until(self, key: str, *states: str, seconds: float = 30) -> str:
        """Wait for one of `states`, or for any value if none is given. Return it."""
        deadline = time.monotonic() + seconds
        while True:
            state = await self.state(key)
            has_value = state not in ("unknown", "unavailable")
            is_reached = state in states if states else has_value
            if is_reached:
                return state
            if time.monotonic() > deadline:
                raise TimeoutError(f"{key} is still {state} after {seconds} s")
            await asyncio.sleep(POLL_SECONDS)

    async def act(self, action: str, **fields: Any) -> Any:
        """Call one of our actions on this device, and return its response."""
        return await self.client.act(action, self.id, **fields)

    async def set_options(self, **options: Any) -> None:
        """Submit the options form, and wait until the entry is loaded."""
        await self.client.flow({"handler": self.entry_id}, options, kind="options/flow")
        await self.until_loaded()

    async def until_loaded(self) -> None:
        """Wait until the config entry is loaded."""

        async def loaded() -> bool:
            found = await self.client.ask(
                "config_entries/get_single", entry_id=self.entry_id
            )
            return bool(found["config_entry"]["state"] == "loaded")

        await eventually(loaded)

    async def rename(self, name: str) -> None:
        """Give the device a name, as its owner would."""
        await self.client.ask(
            "config/device_registry/update", device_id=self.id, name_by_user=name
        )

    async def remove(self) -> None:
        """Delete the config entry."""
        path = f"config/config_entries/entry/{self.entry_id}"
        await self.client.request("DELETE", path)

    async def diagnostics(self) -> Any:
        """Return the config entry's diagnostics download."""
        return await self.client.request(
            "GET", f"diagnostics/config_entry/{self.entry_id}"
        )
