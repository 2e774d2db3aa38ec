"""Serve the plain-text ESPHome API, as far as a proxy with switches needs it."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from aioesphomeapi import api_pb2
from aioesphomeapi.core import MESSAGE_TYPE_TO_PROTO

pb: Any = api_pb2
LOOPBACK = "127.0.0.1"
PING_TIMEOUT_SECONDS = 120
"""How long the client may lag. A judgement: benchmarks send it large backlogs."""
_PREAMBLE = b"\0"
"""The first byte of a plain-text frame. The size and the type follow as varints."""
_MESSAGE_TYPES: dict[int, Any] = dict(MESSAGE_TYPE_TO_PROTO)
_TYPE_NUMBERS = {kind: number for number, kind in _MESSAGE_TYPES.items()}


@dataclass
class Switch:
    """A switch entity with which the demo's user changes the simulation."""

    name: str
    turn: Callable[[bool], None]
    """Called with the new state when it changes."""
    on: bool = False


def _encode_varint(number: int) -> bytes:
    """Encode a Protocol Buffers varint: seven bits a byte, the lowest first."""
    low_bits = number & 0x7F
    rest = number >> 7
    if not rest:
        return bytes((low_bits,))
    return bytes((low_bits | 0x80,)) + _encode_varint(rest)


async def _read_varint(reader: asyncio.StreamReader) -> int:
    """Read a Protocol Buffers varint."""
    [byte] = await reader.readexactly(1)
    if not byte & 0x80:
        return byte
    rest = await _read_varint(reader)
    return (rest << 7) | (byte & 0x7F)


class Node:
    """An ESPHome device for one client. A message of type X goes to `on_X`, if any."""

    bluetooth_features = 0

    def __init__(self, name: str, mac: str) -> None:
        """Create a node that has no switches and does not listen yet."""
        self.name = name
        self.mac = mac
        self.port = 0
        self.switches: list[Switch] = []
        self._ping_answered = asyncio.Event()
        self._server: asyncio.Server | None = None
        self._writer: asyncio.StreamWriter | None = None

    async def start(self) -> None:
        """Listen on loopback: on a free port at first, and on the same one later."""
        self._server = await asyncio.start_server(self._serve, LOOPBACK, self.port)
        self.port = self._server.sockets[0].getsockname()[1]

    async def stop(self) -> None:
        """Stop listening, and disconnect the client."""
        if self._server:
            self._server.close()
            self._server.close_clients()
            await self._server.wait_closed()

    def send(self, message: Any) -> None:
        """Send a message, or drop it if no client is connected."""
        if self._writer and not self._writer.is_closing():
            body = message.SerializeToString()
            size = _encode_varint(len(body))
            type_number = _encode_varint(_TYPE_NUMBERS[type(message)])
            self._writer.write(_PREAMBLE + size + type_number + body)

    async def caught_up(self) -> None:
        """Return once the client has handled everything that was sent to it."""
        self._ping_answered.clear()
        self.send(pb.PingRequest())
        await asyncio.wait_for(self._ping_answered.wait(), PING_TIMEOUT_SECONDS)

    def on_PingResponse(self, _: Any) -> None:
        """End the wait in `caught_up`."""
        self._ping_answered.set()

    async def _serve(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        """Dispatch a client's messages until it disconnects."""
        self._writer = writer
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while await reader.readexactly(1) == _PREAMBLE:
                size = await _read_varint(reader)
                type_number = await _read_varint(reader)
                body = await reader.readexactly(size)
                message = _MESSAGE_TYPES[type_number].FromString(body)
                if handler := getattr(self, f"on_{type(message).__name__}", None):
                    handler(message)
        writer.close()
        if self._writer is writer:
            self._writer = None
            self.client_left()

    def client_left(self) -> None:
        """Forget what the client subscribed to."""

    def on_HelloRequest(self, _: Any) -> None:
        """Send the API version and the node's name."""
        self.send(
            pb.HelloResponse(api_version_major=1, api_version_minor=12, name=self.name)
        )

    def on_PingRequest(self, _: Any) -> None:
        """Answer the client's keep-alive."""
        self.send(pb.PingResponse())

    def on_DisconnectRequest(self, _: Any) -> None:
        """Acknowledge that the client is about to disconnect."""
        self.send(pb.DisconnectResponse())

    def on_DeviceInfoRequest(self, _: Any) -> None:
        """Describe the node and its Bluetooth features."""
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
        """List the switches. Their keys count from 1."""
        for key, switch in enumerate(self.switches, 1):
            object_id = switch.name.lower().replace(" ", "_")
            self.send(
                pb.ListEntitiesSwitchResponse(
                    key=key, object_id=object_id, name=switch.name
                )
            )
        self.send(pb.ListEntitiesDoneResponse())

    def on_SubscribeStatesRequest(self, _: Any) -> None:
        """Send the state of every switch."""
        for key, switch in enumerate(self.switches, 1):
            self.send(pb.SwitchStateResponse(key=key, state=switch.on))

    def on_SwitchCommandRequest(self, message: Any) -> None:
        """Set a switch, and send its new state."""
        switch = self.switches[message.key - 1]
        if switch.on != message.state:
            switch.on = message.state
            switch.turn(switch.on)
        self.send(pb.SwitchStateResponse(key=message.key, state=switch.on))
