"""The structures of a raw Bluetooth advertisement."""

from collections.abc import Iterator
from uuid import UUID

from ..model.errors import BadFrameError
from ..model.links import Advertisement

# The types of structure, from the Bluetooth Assigned Numbers.
MANUFACTURER = 0xFF
_SERVICE_DATA_16 = 0x16
_SERVICE_DATA_128 = 0x21
_SERVICE_UUIDS_128 = 0x07
_FLAGS = 0x01
_SERVICE_UUID_LISTS = range(0x02, 0x08)
_TX_POWER = 0x0A
NAMELESS = frozenset(
    (
        _FLAGS,
        *_SERVICE_UUID_LISTS,
        _TX_POWER,
        _SERVICE_DATA_16,
        _SERVICE_DATA_128,
        MANUFACTURER,
    )
)
"""The types that describe a product or carry its data, and are no name or address."""
_BASE_UUID = "-0000-1000-8000-00805f9b34fb"
_MAX_PAYLOAD_BYTES = 254


def walk(raw: bytes) -> Iterator[tuple[int, int, int]]:
    """Yield each structure's type, and where its payload starts and ends."""
    start = 0
    size = len(raw)
    while start < size:
        end = start + 1 + raw[start]
        if end > size:
            raise BadFrameError("length")
        # Zeros pad the space between an advertisement and its scan response.
        if end > start + 1:
            yield raw[start + 1], start + 2, end
        start = end


def manufacturer_structures(raw: bytes) -> list[bytes]:
    """Return the payload of each manufacturer structure, with its company ID."""
    return [raw[start:end] for kind, start, end in walk(raw) if kind == MANUFACTURER]


def rebuild(advertisement: Advertisement) -> bytes:
    """Return a raw packet that holds what a scanner without raw data passed on."""
    parts = [
        (_SERVICE_UUIDS_128, UUID(uuid).bytes[::-1])
        for uuid in advertisement.service_uuids
    ]
    for uuid, data in advertisement.service_data.items():
        if uuid.startswith("0000") and uuid.endswith(_BASE_UUID):
            parts.append((_SERVICE_DATA_16, bytes.fromhex(uuid[4:8])[::-1] + data))
        else:
            parts.append((_SERVICE_DATA_128, UUID(uuid).bytes[::-1] + data))
    parts += [(MANUFACTURER, data) for data in advertisement.manufacturer_data]
    packet = b""
    for kind, data in parts:
        payload = data[:_MAX_PAYLOAD_BYTES]
        packet += bytes((len(payload) + 1, kind)) + payload
    return packet
