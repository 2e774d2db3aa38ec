"""What the proxy needs of a simulated Bluetooth device."""

from collections.abc import Callable, Mapping
from types import MappingProxyType

# The properties of a characteristic.
READ = 0x02
WRITE_WITHOUT_RESPONSE = 0x04
WRITE = 0x08
NOTIFY = 0x10

MAX_PACKET_BYTES = 31
"""The limit of an advertisement, and of a scan response."""
KEPT_WRITES = 1000
DEVICE_NAME = "00002a00-0000-1000-8000-00805f9b34fb"


class RestartedError(Exception):
    """The device dropped the connection instead of answering."""


def structure(ad_type: int, payload: bytes) -> bytes:
    """Return an advertising structure: its length, its type and the payload."""
    return bytes((len(payload) + 1, ad_type)) + payload


def on_air(advertisement: bytes, scan_response: bytes = b"") -> bytes:
    """Join the two as a proxy does. Neither can be longer than the air allows."""
    if max(len(advertisement), len(scan_response)) > MAX_PACKET_BYTES:
        raise ValueError(f"A Bluetooth packet holds at most {MAX_PACKET_BYTES} bytes")
    return advertisement + scan_response


class Peripheral:
    """A device that broadcasts, and may take one connection."""

    service = ""
    characteristics: Mapping[str, int] = MappingProxyType({})
    """Each UUID with its properties."""

    def __init__(self, address: str) -> None:
        """Start in range and not connected."""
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
        """Return a characteristic's value."""
        raise NotImplementedError

    def write(self, uuid: str, data: bytes) -> None:
        """Record a write, for tests to inspect. Subclasses also act on it."""
        self.writes = [*self.writes, (uuid, data)][-KEPT_WRITES:]

    def notify(self, uuid: str, data: bytes) -> None:
        """Send data to a characteristic's subscriber, if it has one."""
        if subscriber := self.subscribers.get(uuid):
            subscriber(data)

    def disconnect(self) -> None:
        """End the connection and its subscriptions."""
        self.connected = False
        self.subscribers.clear()
