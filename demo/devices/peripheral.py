"""What the proxy needs of a simulated Bluetooth device."""

from collections.abc import Callable, Mapping
from types import MappingProxyType

READ, WRITE_WITHOUT_RESPONSE, WRITE, NOTIFY = 0x02, 0x04, 0x08, 0x10
MOST_BYTES = 31
DEVICE_NAME = "00002a00-0000-1000-8000-00805f9b34fb"


class RestartedError(Exception):
    """The device dropped the connection instead of answering."""


def structure(kind: int, payload: bytes) -> bytes:
    return bytes((len(payload) + 1, kind)) + payload


def on_air(advertisement: bytes, scan_response: bytes = b"") -> bytes:
    """Join the two as a proxy does. Neither can be longer than the air allows."""
    if max(len(advertisement), len(scan_response)) > MOST_BYTES:
        raise ValueError(f"A Bluetooth packet holds at most {MOST_BYTES} bytes")
    return advertisement + scan_response


class Peripheral:
    """A device that broadcasts, and may take one connection."""

    service = ""
    characteristics: Mapping[str, int] = MappingProxyType({})
    """Each UUID with its properties."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.present = True
        self.connected = False
        self.subscribers: dict[str, Callable[[bytes], None]] = {}
        self.writes: list[tuple[str, bytes]] = []

    def advance(self, time: float) -> None:
        """Let time pass until so many seconds since the epoch."""

    def broadcast(self, *, active: bool) -> list[bytes]:
        """Return what a scanner in that mode hears in one half second."""
        raise NotImplementedError

    def read(self, uuid: str) -> bytes:
        raise NotImplementedError

    def write(self, uuid: str, data: bytes) -> None:
        self.writes = [*self.writes[-999:], (uuid, data)]

    def notify(self, uuid: str, data: bytes) -> None:
        if subscriber := self.subscribers.get(uuid):
            subscriber(data)

    def disconnect(self) -> None:
        self.connected = False
        self.subscribers.clear()
