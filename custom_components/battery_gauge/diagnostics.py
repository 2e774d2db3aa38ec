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

from .battery.energy.totals import EnergyTotals
from .links.structures import NAMES, rebuild, walk
from .model.const import (
    CONF_CHANNEL,
    CONF_IDENTITY,
    CONF_LINK,
    CONF_LISTEN_ADDRESS,
    CONF_SENDER,
)
from .model.errors import BadFrameError
from .model.links import LinkKind
from .runtime.entry import BatteryGaugeEntry, Runtime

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
    hass: HomeAssistant, entry: BatteryGaugeEntry
) -> dict[str, Any]:
    """Return what `scripts/demo --replay` can play back."""
    runtime = entry.runtime_data
    traffic = runtime.traffic
    frames = [
        one if isinstance(one, bytes) else rebuild(one) for _, one in traffic.frames
    ]
    return {
        "format": FORMAT,
        "config": async_redact_data(dict(entry.data), _PRIVATE),
        "options": runtime.options,
        "counters": {"received": traffic.received, "dropped": 0} | traffic.counters,
        "link_failure": runtime.link.failure,
        "devices": [
            {
                "connected": handle.device.connected,
                "values": handle.device.observations.values(),
                "battery": {
                    name: {
                        "value": getattr(one.value, "key", one.value),
                        "from": one.source,
                    }
                    for name in ("chemistry", "cells", "capacity", "energy")
                    if (one := getattr(handle.device.description, name))
                },
                "alarms": handle.device.warnings.alarms,
                "gaps": len(energy.absences.gaps)
                if (energy := handle.device.part(EnergyTotals))
                else 0,
            }
            for handle in runtime.packs
        ],
        "frames": [
            {"time": dt_util.utc_from_timestamp(wall).isoformat(), "hex": frame.hex()}
            for (wall, _), frame in zip(
                traffic.frames, _redact(runtime, frames), strict=True
            )
        ],
    }


def _redact(runtime: Runtime, frames: list[bytes]) -> Iterable[bytes]:
    redact: Callable[[bytes], bytes] = runtime.profile.redact or bytes
    if runtime.config[CONF_LINK] == LinkKind.ADVERTISEMENT:
        address = bytes.fromhex(runtime.identity.replace(":", ""))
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
