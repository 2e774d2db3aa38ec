"""Diagnostics: counters and the last raw frames, with nothing that identifies."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import accumulate, pairwise
import re
from typing import Any

from homeassistant.components.diagnostics import async_redact_data
from homeassistant.const import CONF_ADDRESS, CONF_DEVICE
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from .const import CONF_CHANNEL, CONF_IDENTITY, CONF_LISTEN_ADDRESS, CONF_SENDER
from .coordinator import Coordinator, GaugeEntry
from .links.structures import NAMES, rebuild, walk
from .model.errors import BadFrameError
from .model.links import LinkKind

FORMAT = 1
_PRIVATE = {
    CONF_ADDRESS,
    CONF_CHANNEL,
    CONF_DEVICE,
    CONF_IDENTITY,
    CONF_LISTEN_ADDRESS,
    CONF_SENDER,
    "serial_number",
    "title",
}
_LONG_NUMBER = re.compile(rb"[0-9A-Z]{7,}")


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: GaugeEntry
) -> dict[str, Any]:
    """Return what `scripts/demo --replay` can play back."""
    coordinator = entry.runtime_data
    traffic = coordinator.traffic
    frames = [
        one if isinstance(one, bytes) else rebuild(one) for _, one in traffic.frames
    ]
    return {
        "format": FORMAT,
        "config": async_redact_data(dict(entry.data), _PRIVATE),
        "options": coordinator.options,
        "counters": {"received": traffic.received, "dropped": 0} | traffic.counters,
        "link_failure": getattr(coordinator.link, "failure", None),
        "devices": [
            {
                "connected": unit.monitor.connected,
                "values": unit.monitor.display.samples(),
                "alarms": unit.monitor.warnings.alarms,
                "gaps": len(unit.monitor.ledger.gaps) if unit.monitor.ledger else 0,
            }
            for unit in coordinator.units.values()
        ],
        "frames": [
            {"time": dt_util.utc_from_timestamp(wall).isoformat(), "hex": frame.hex()}
            for (wall, _), frame in zip(
                traffic.frames, _redact(coordinator, frames), strict=True
            )
        ],
    }


def _redact(coordinator: Coordinator, frames: list[bytes]) -> Iterable[bytes]:
    redact: Callable[[bytes], bytes] = coordinator.profile.redact or bytes
    if coordinator.link_kind is LinkKind.ADVERTISEMENT:
        address = bytes.fromhex(coordinator.identity.replace(":", ""))
        return (redact(_blank_packet(frame, address)) for frame in frames)
    # A serial number may lie across two chunks of a stream.
    whole = redact(b"".join(frames))
    ends = accumulate(map(len, frames), initial=0)
    return (whole[start:end] for start, end in pairwise(ends))


def _blank_packet(raw: bytes, address: bytes) -> bytes:
    """Blank the device's address, and the serial number in its name."""
    packet = bytearray(raw.replace(address, bytes(6)).replace(address[::-1], bytes(6)))
    with suppress(BadFrameError):
        for kind, start, end in walk(raw):
            if kind in NAMES:
                packet[start:end] = _LONG_NUMBER.sub(
                    lambda number: b"0" * len(number[0]), packet[start:end]
                )
    return bytes(packet)
