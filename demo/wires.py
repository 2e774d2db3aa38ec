"""Connect a simulated device to a pseudo-terminal, or to TCP or UDP on loopback."""

import asyncio
from contextlib import suppress
import os
from pathlib import Path
import socket
import tty
from typing import Protocol, override

from .esphome import LOOPBACK


class Device(Protocol):
    """A simulated device that exchanges bytes."""

    def receive(self, data: bytes) -> bytes:
        """Handle bytes from the host, and return the reply."""

    def advance(self, seconds: float) -> bytes:
        """Let time pass, and return the bytes that the device sends unasked."""


class Wire:
    """Carries bytes while it is plugged in. The device keeps running when it is not."""

    def __init__(self, device: Device) -> None:
        """Create a wire that is not plugged in yet."""
        self.device = device
        self._descriptor: int | None = None

    def plug(self) -> None:
        """Make the device reachable."""
        raise NotImplementedError

    def unplug(self) -> None:
        """Make the device unreachable."""
        self._detach()

    def _detach(self) -> None:
        """Close the file descriptor, if one is open."""
        if self._descriptor is not None:
            asyncio.get_running_loop().remove_reader(self._descriptor)
            os.close(self._descriptor)
            self._descriptor = None

    def advance(self, seconds: float) -> None:
        """Let time pass for the device, and send its output."""
        self.send(self.device.advance(seconds))

    def send(self, data: bytes) -> None:
        """Send bytes to the host. As on a real wire, they are lost if nobody reads."""
        if data and self._descriptor is not None:
            with suppress(OSError):
                os.write(self._descriptor, data)

    def _attach(self, descriptor: int) -> None:
        """Exchange bytes through a file descriptor, in place of any earlier one."""
        self._detach()
        self._descriptor = descriptor
        os.set_blocking(descriptor, False)
        asyncio.get_running_loop().add_reader(descriptor, self._read, descriptor)

    def _read(self, descriptor: int) -> None:
        """Pass received bytes to the device, or detach if the host has closed."""
        with suppress(BlockingIOError, ConnectionRefusedError):
            try:
                data = os.read(descriptor, 4096)
            except ConnectionResetError:
                data = b""
            if data:
                self.send(self.device.receive(data))
            else:
                self._detach()


class Cable(Wire):
    """A USB serial adapter, whose path exists only while it is plugged in."""

    def __init__(self, device: Device, path: Path) -> None:
        """Create an adapter that will appear at `path`."""
        super().__init__(device)
        self.path = path
        self._client_end: int | None = None

    @override
    def plug(self) -> None:
        """Open a pseudo-terminal, and link the path to it."""
        device_end, self._client_end = os.openpty()
        tty.setraw(self._client_end)
        self.path.unlink(missing_ok=True)
        self.path.symlink_to(os.ttyname(self._client_end))
        self._attach(device_end)

    @override
    def unplug(self) -> None:
        """Close the pseudo-terminal, and remove the path."""
        super().unplug()
        self.path.unlink(missing_ok=True)
        if self._client_end is not None:
            os.close(self._client_end)
            self._client_end = None


class TcpPort(Wire):
    """A serial-to-TCP server for one client."""

    def __init__(self, device: Device) -> None:
        """Create a server that does not listen yet."""
        super().__init__(device)
        self.port = 0
        self._server: socket.socket | None = None

    @property
    def url(self) -> str:
        """Return the `socket://` URL of the port."""
        return f"socket://{LOOPBACK}:{self.port}"

    @override
    def plug(self) -> None:
        """Listen on a free port at first, and on the same one later."""
        server = socket.create_server((LOOPBACK, self.port))
        self._server = server
        self.port = server.getsockname()[1]
        asyncio.get_running_loop().add_reader(server, self._accept, server)

    def _accept(self, server: socket.socket) -> None:
        client, _ = server.accept()
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._attach(client.detach())

    @override
    def unplug(self) -> None:
        """Disconnect the client, and stop listening."""
        super().unplug()
        if self._server:
            asyncio.get_running_loop().remove_reader(self._server)
            self._server.close()
            self._server = None


class Ethernet(Wire):
    """Sends datagrams to a port of this machine, never to a broadcast address."""

    def __init__(self, device: Device, port: int, sender: str = LOOPBACK) -> None:
        """Prepare to send to `port` from the loopback address `sender`."""
        super().__init__(device)
        self.port = port
        self._sender = sender

    @override
    def plug(self) -> None:
        """Open the UDP socket."""
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.bind((self._sender, 0))
            sender.connect((LOOPBACK, self.port))
            self._attach(sender.detach())


def free_port(kind: socket.SocketKind = socket.SOCK_STREAM) -> int:
    """Return a loopback port that is free at this moment."""
    with socket.socket(type=kind) as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])
