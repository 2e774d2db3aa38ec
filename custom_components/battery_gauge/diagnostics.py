"""Diagnostics: counters, frames and connections, with nothing that identifies."""

from dataclasses import asdict
from typing import Any

from homeassistant.components.diagnostics import async_redact_data
from homeassistant.const import CONF_ADDRESS, CONF_DEVICE
from homeassistant.core import HomeAssistant

from .battery.energy.totals import EnergyTotals
from .catalog import spec_of
from .flows.matching_case import build_matching_case
from .helpers.redaction import Redactor
from .links.evidence import Evidence
from .model.const import (
    CONF_CHANNEL,
    CONF_IDENTITY,
    CONF_LINK,
    CONF_LISTEN_ADDRESS,
    CONF_SENDER,
)
from .model.links import LinkKind
from .runtime.entry import BatteryGaugeEntry

FORMAT = 2
_PRIVATE = {
    CONF_ADDRESS,
    CONF_CHANNEL,
    CONF_DEVICE,
    CONF_IDENTITY,
    CONF_LISTEN_ADDRESS,
    CONF_SENDER,
    "serial_number",
    "name",
    "title",
}


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: BatteryGaugeEntry
) -> dict[str, Any]:
    """Return what `scripts/demo --replay` can play back."""
    runtime = entry.runtime_data
    traffic = runtime.traffic
    address = runtime.config.get(CONF_ADDRESS, "")
    evidence = Evidence(spec_of(runtime.config), runtime.profile.redact, address)
    adopted = runtime.config[CONF_LINK] == LinkKind.ENTITIES
    case, blank = (
        await build_matching_case(hass, entry.data) if adopted else (None, Redactor())
    )
    return {
        "format": FORMAT,
        "config": blank(async_redact_data(dict(entry.data), _PRIVATE)),
        "options": blank(runtime.options),
        **({"case": case} if case else {}),
        "counters": {"received": traffic.received, "dropped": 0} | traffic.counters,
        "link_failure": runtime.link.failure,
        "devices": [
            {
                "connected": handle.device.connected,
                "values": handle.device.observations.values(),
                "derived": asdict(handle.device.derived),
                "battery": {
                    name: {
                        "value": getattr(one.value, "key", one.value),
                        "from": one.source,
                    }
                    for name in ("chemistry", "cells", "capacity", "energy")
                    if (one := getattr(handle.device.description, name))
                },
                "alarms": handle.device.warnings.alarms,
                "gaps": len(energy.gap_tracker.gaps)
                if (energy := handle.device.part(EnergyTotals))
                else 0,
            }
            for handle in runtime.packs
        ],
        **evidence.of(traffic),
    }
