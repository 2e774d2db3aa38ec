"""Puts a simulated device on a pseudo-terminal, a TCP port or UDP, on loopback only."""

import asyncio
from contextlib import suppress
import os
from pathlib import Path
import socket
import tty
from typing import Protocol, override

from .esphome import LOOPBACK


class Device(Protocol):
    """Anything that talks in bytes."""

    def receive(self, data: bytes) -> bytes:
        """Take bytes, and return the reply."""

    def advance(self, seconds: float) -> bytes:
        """Let time pass, and return what the device sends by itself."""


class Wire:
    """Carries bytes while it is plugged in. The device lives on either way."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self._descriptor: int | None = None

    def plug(self) -> None:
        raise NotImplementedError

    def unplug(self) -> None:
        if self._descriptor is not None:
            asyncio.get_running_loop().remove_reader(self._descriptor)
            os.close(self._descriptor)
            self._descriptor = None

    def advance(self, seconds: float) -> None:
        self.send(self.device.advance(seconds))

    def send(self, data: bytes) -> None:
        # Like a real wire, it loses what nobody reads.
        if data and self._descriptor is not None:
            with suppress(OSError):
                os.write(self._descriptor, data)

    def _attach(self, descriptor: int) -> None:
        Wire.unplug(self)
        self._descriptor = descriptor
        os.set_blocking(descriptor, False)
        asyncio.get_running_loop().add_reader(descriptor, self._read, descriptor)

    def _read(self, descriptor: int) -> None:
        with suppress(BlockingIOError, ConnectionRefusedError):
            try:
                data = os.read(descriptor, 4096)
            except ConnectionResetError:
                data = b""
            if data:
                self.send(self.device.receive(data))
            else:
                Wire.unplug(self)


class Cable(Wire):
    """A USB serial adapter: its path exists only while it is plugged in."""

    def __init__(self, device: Device, path: Path) -> None:
        super().__init__(device)
        self.path = path
        self._port: int | None = None

    @override
    def plug(self) -> None:
        ours, self._port = os.openpty()
        tty.setraw(self._port)
        self.path.unlink(missing_ok=True)
        self.path.symlink_to(os.ttyname(self._port))
        self._attach(ours)

    @override
    def unplug(self) -> None:
        super().unplug()
        self.path.unlink(missing_ok=True)
        if self._port is not None:
            os.close(self._port)
            self._port = None


class TcpPort(Wire):
    """A serial server, for `socket://`."""

    def __init__(self, device: Device) -> None:
        super().__init__(device)
        self.port = 0
        self._server: socket.socket | None = None

    @property
    def url(self) -> str:
        return f"socket://{LOOPBACK}:{self.port}"

    @override
    def plug(self) -> None:
        self._server = server = socket.create_server((LOOPBACK, self.port))
        self.port = server.getsockname()[1]
        asyncio.get_running_loop().add_reader(server, self._accept, server)

    def _accept(self, server: socket.socket) -> None:
        client, _ = server.accept()
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._attach(client.detach())

    @override
    def unplug(self) -> None:
        super().unplug()
        if self._server:
            asyncio.get_running_loop().remove_reader(self._server)
            self._server.close()
            self._server = None


class Ethernet(Wire):
    """Sends datagrams to a port of this machine, never to a broadcast address."""

    def __init__(self, device: Device, port: int, sender: str = LOOPBACK) -> None:
        super().__init__(device)
        self.port = port
        self._sender = sender

    @override
    def plug(self) -> None:
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.bind((self._sender, 0))
            sender.connect((LOOPBACK, self.port))
            self._attach(sender.detach())


def free_port(kind: socket.SocketKind = socket.SOCK_STREAM) -> int:
    with socket.socket(type=kind) as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])
