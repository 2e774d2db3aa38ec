"""Datagrams from one sender, on a port that several entries may share."""

import asyncio
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from math import inf
from typing import Any, cast, override

from homeassistant.core import HomeAssistant
from homeassistant.util.hass_dict import HassKey

from ..model.driver import StreamDriver
from ..model.errors import DeviceError
from .stream import Stream
from .traffic import Traffic

type Endpoint = tuple[str, int]

_PORTS: HassKey[dict[Endpoint, _Port]] = HassKey("battery_gauge_udp_ports")
NEW_PORT_SECONDS = 3.0
"""After this much silence, the sender's address may come back from another port."""
MAX_DATAGRAM_BYTES = 1024
"""Several times the longest line of a meter."""


class _Port(asyncio.DatagramProtocol):
    """One socket, open while any link uses it."""

    def __init__(self) -> None:
        self.links: list[UdpLink] = []
        self.opening = asyncio.Lock()
        self.transport: asyncio.DatagramTransport | None = None

    @override
    def datagram_received(self, data: bytes, addr: tuple[Any, ...]) -> None:
        """Pass a datagram to the links that may want it."""
        sender = cast(Endpoint, addr[:2])
        owners = [link for link in self.links if link.sender == sender]
        probes = [link for link in self.links if link.sender is None]
        # With no owner, any link may be the one whose sender has changed its port.
        receivers = [*owners, *probes] if owners else self.links
        for link in receivers:
            link.receive(data, sender)


class UdpLink(Stream):
    """The datagrams of one sender."""

    def __init__(
        self,
        hass: HomeAssistant,
        local: Endpoint,
        sender: Endpoint | None,
        traffic: Traffic,
        taken: Collection[Endpoint] = (),
    ) -> None:
        """Prepare a link. With no sender it probes, for any that is not `taken`."""
        super().__init__(hass, f"UDP port {local[1]}", traffic)
        self._local = local
        self.sender = sender
        self._taken = taken
        self._received_at = -inf
        self._last_sender: Endpoint = ("", 0)
        self._port = hass.data.setdefault(_PORTS, {}).setdefault(local, _Port())

    def receive(self, data: bytes, sender: Endpoint) -> None:
        """Take a datagram, unless it is another sender's or too long."""
        now = self._hass.loop.time()
        if self.sender is None:
            if sender in self._taken:
                return
            self._last_sender = sender
        elif self._is_same_device(self.sender, sender, now):
            self.sender = sender
            self._received_at = now
        else:
            self._traffic.counters["other_senders"] += 1
            return
        if len(data) > MAX_DATAGRAM_BYTES:
            self._traffic.reject("length")
        else:
            self._receive(data)

    def _is_same_device(self, known: Endpoint, sender: Endpoint, now: float) -> bool:
        """Return whether a sender is ours, perhaps back on another port."""
        if sender == known:
            return True
        was_silent = now - self._received_at > NEW_PORT_SECONDS
        return was_silent and sender[0] == known[0]

    @override
    async def _identify(self, driver: StreamDriver) -> dict[str, Any]:
        found = await super()._identify(driver)
        host, port = self._last_sender
        return found | {"sender": host, "sender_port": port}

    @override
    @asynccontextmanager
    async def _open(self) -> AsyncIterator[None]:
        port = self._port
        loop = self._hass.loop
        async with port.opening:
            if port.transport is None:
                # A socket closed just now lets go of its port on the next turn.
                await asyncio.sleep(0)
                try:
                    port.transport, _ = await loop.create_datagram_endpoint(
                        lambda: port, local_addr=self._local
                    )
                except OSError as error:
                    raise DeviceError("cannot_open") from error
            port.links.append(self)
        self._received_at = loop.time()
        try:
            yield
        finally:
            port.links.remove(self)
            if not port.links and port.transport:
                port.transport.close()
                port.transport = None

    @override
    async def _watch(self) -> None:
        await self._until_silent()

    @override
    async def _send(self, data: bytes) -> None:
        # The socket lacks SO_BROADCAST, so the system would refuse a broadcast too.
        if self._port.transport is None or self.sender is None:
            raise DeviceError("link_lost")
        self._port.transport.sendto(data, self.sender)
