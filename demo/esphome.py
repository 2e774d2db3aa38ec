"""The plain-text ESPHome API, as far as a proxy with a few switches needs it."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from aioesphomeapi import api_pb2
from aioesphomeapi.core import MESSAGE_TYPE_TO_PROTO

pb: Any = api_pb2
LOOPBACK = "127.0.0.1"
_TYPES: dict[int, Any] = dict(MESSAGE_TYPE_TO_PROTO)
_NUMBERS = {kind: number for number, kind in _TYPES.items()}


@dataclass
class Switch:
    """Lets the demo's user change the simulated world from Home Assistant."""

    name: str
    turn: Callable[[bool], None]
    on: bool = False


def _varint(number: int) -> bytes:
    low, rest = number & 0x7F, number >> 7
    return bytes((low | 0x80,)) + _varint(rest) if rest else bytes((low,))


async def _read_varint(reader: asyncio.StreamReader) -> int:
    byte = (await reader.readexactly(1))[0]
    return byte & 0x7F | (await _read_varint(reader) << 7 if byte & 0x80 else 0)


class Node:
    """Serves one client. A message of type X goes to the method `on_X`, if any."""

    bluetooth_features = 0

    def __init__(self, name: str, mac: str) -> None:
        self.name = name
        self.mac = mac
        self.port = 0
        self.switches: list[Switch] = []
        self._ponged = asyncio.Event()
        self._server: asyncio.Server | None = None
        self._writer: asyncio.StreamWriter | None = None

    async def start(self) -> None:
        self._server = await asyncio.start_server(self._serve, LOOPBACK, self.port)
        self.port = self._server.sockets[0].getsockname()[1]

    async def stop(self) -> None:
        if self._server:
            self._server.close()
            self._server.close_clients()
            await self._server.wait_closed()

    def send(self, message: Any) -> None:
        if self._writer and not self._writer.is_closing():
            body = message.SerializeToString()
            head = b"\0" + _varint(len(body)) + _varint(_NUMBERS[type(message)])
            self._writer.write(head + body)

    async def caught_up(self) -> None:
        """Return once the client has handled everything that was sent to it."""
        self._ponged.clear()
        self.send(pb.PingRequest())
        await asyncio.wait_for(self._ponged.wait(), 120)

    def on_PingResponse(self, _: Any) -> None:
        self._ponged.set()

    async def _serve(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        self._writer = writer
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while await reader.readexactly(1) == b"\0":
                size, number = await _read_varint(reader), await _read_varint(reader)
                message = _TYPES[number].FromString(await reader.readexactly(size))
                if handle := getattr(self, f"on_{type(message).__name__}", None):
                    handle(message)
        writer.close()
        if self._writer is writer:
            self._writer = None
            self.client_left()

    def client_left(self) -> None:
        """Forget what the client subscribed to."""

    def on_HelloRequest(self, _: Any) -> None:
        self.send(
            pb.HelloResponse(api_version_major=1, api_version_minor=12, name=self.name)
        )

    def on_PingRequest(self, _: Any) -> None:
        self.send(pb.PingResponse())

    def on_DisconnectRequest(self, _: Any) -> None:
        self.send(pb.DisconnectResponse())

    def on_DeviceInfoRequest(self, _: Any) -> None:
        self.send(
            pb.DeviceInfoResponse(
                name=self.name,
                friendly_name=self.name.replace("-", " ").capitalize(),
                mac_address=self.mac,
                bluetooth_mac_address=self.mac,
                esphome_version="2026.12.0",
                model="Emulated",
                manufacturer="Battery Gauge demo",
                bluetooth_proxy_feature_flags=self.bluetooth_features,
            )
        )

    def on_ListEntitiesRequest(self, _: Any) -> None:
        for key, switch in enumerate(self.switches, 1):
            object_id = switch.name.lower().replace(" ", "_")
            self.send(
                pb.ListEntitiesSwitchResponse(
                    key=key, object_id=object_id, name=switch.name
                )
            )
        self.send(pb.ListEntitiesDoneResponse())

    def on_SubscribeStatesRequest(self, _: Any) -> None:
        for key, switch in enumerate(self.switches, 1):
            self.send(pb.SwitchStateResponse(key=key, state=switch.on))

    def on_SwitchCommandRequest(self, message: Any) -> None:
        switch = self.switches[message.key - 1]
        if switch.on != message.state:
            switch.on = message.state
            switch.turn(switch.on)
        self.send(pb.SwitchStateResponse(key=message.key, state=switch.on))
