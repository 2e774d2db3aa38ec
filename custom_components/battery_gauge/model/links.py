"""The interfaces through which a driver talks to its device."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol

from .errors import DeviceError

CONF_UNRECOGNISED = "unrecognised"
"""Set in an entry whose model the owner chose, although we did not recognise it."""


class LinkKind(StrEnum):
    """How an entry reaches its device. The values are stored in config entries."""

    ADVERTISEMENT = "advertisement"
    GATT = "gatt"
    SERIAL = "serial"
    UDP = "udp"
    CAN = "can"
    ENTITIES = "entities"
    DEVICES = "devices"


@dataclass(slots=True)
class Advertisement:
    """One Bluetooth packet. Name and UUIDs may come from earlier packets."""

    address: str
    name: str = ""
    service_uuids: Sequence[str] = ()
    service_data: Mapping[str, bytes] = field(default_factory=dict)
    manufacturer_data: Sequence[bytes] = ()
    """Every manufacturer structure, each beginning with its two company ID bytes."""
    whole: bool = True
    """False where the scanner kept only the last structure for each company ID."""
    candidates: Sequence[bytes] = ()
    """In place of `manufacturer_data`, where the scanner hides which is the newest."""


class GattLink(Protocol):
    """An open GATT connection. Every failure is a DeviceError."""

    async def read(self, uuid: str) -> bytes:
        """Read a characteristic."""

    async def write(self, uuid: str, data: bytes, *, changes: bool = True) -> None:
        """Write a characteristic. `changes` is False if it only asks for data."""

    async def subscribe(self, uuid: str, receive: Callable[[bytes], None]) -> None:
        """Pass on notifications until the connection ends."""

    def has(self, uuid: str) -> bool:
        """Return whether the device has a characteristic."""


class StreamLink(Protocol):
    """An open byte stream. What arrives goes to the driver's `on_data`."""

    async def write(self, data: bytes) -> None:
        """Send bytes, or raise DeviceError("link_lost")."""


async def write_and_verify(link: GattLink, uuid: str, data: bytes) -> None:
    """Write a characteristic, and fail unless it reads back as the same bytes."""
    await link.write(uuid, data)
    read_back = await link.read(uuid)
    if read_back != data:
        raise DeviceError("read_back_differs", wrote=data, holds=read_back)
