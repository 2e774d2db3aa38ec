"""Diagnostics: counters, frames and connections, with nothing that identifies."""

from dataclasses import asdict
from typing import Any

from homeassistant.components.diagnostics import async_redact_data
from homeassistant.const import CONF_ADDRESS, CONF_DEVICE
from homeassistant.core import HomeAssistant

from .alerts.targets import CONF_NOTIFY_TARGETS
from .battery.device import Device
from .battery.energy.totals import EnergyTotals
from .catalog import spec_of
from .flows.forms import without
from .flows.matching_case import build_matching_case
from .helpers.redaction import Redactor
from .links.redaction import FrameRedactor
from .model.const import (
    CONF_CHANNEL,
    CONF_IDENTITY,
    CONF_LINK,
    CONF_LISTEN_ADDRESS,
    CONF_SENDER,
)
from .model.description import Description
from .model.links import LinkKind
from .runtime.entry import BatteryGaugeEntry

FORMAT = 2
"""The version of the download's format. The replay must still open every older one."""

TO_REDACT = {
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

_PRIVATE_OPTIONS = (CONF_NOTIFY_TARGETS,)
"""Left out, since a phone is usually named after its owner."""


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: BatteryGaugeEntry
) -> dict[str, Any]:
    """Return what `scripts/demo --replay` can play back."""
    runtime = entry.runtime_data
    traffic = runtime.traffic
    address = runtime.config.get(CONF_ADDRESS, "")
    evidence = FrameRedactor(spec_of(runtime.config), runtime.profile.redact, address)
    case = None
    redact = Redactor()
    if runtime.config[CONF_LINK] == LinkKind.ENTITIES:
        setup = without({**entry.data, **entry.options}, _PRIVATE_OPTIONS)
        case, redact = await build_matching_case(hass, setup)
    diagnostics = {
        "format": FORMAT,
        "config": redact(async_redact_data(dict(entry.data), TO_REDACT)),
        "options": redact(without(runtime.options, _PRIVATE_OPTIONS)),
    }
    if case:
        diagnostics["case"] = case
    return {
        **diagnostics,
        "counters": {"received": traffic.received, "dropped": 0} | traffic.counters,
        "link_failure": runtime.link.failure,
        "devices": [_device_diagnostics(handle.device) for handle in runtime.packs],
        **evidence.describe(traffic),
    }


def _device_diagnostics(device: Device) -> dict[str, Any]:
    """Return the present values, ratings and alarms of one device."""
    energy = device.part(EnergyTotals)
    return {
        "connected": device.connected,
        "values": device.observations.values(),
        "derived": asdict(device.derived),
        "battery": _ratings(device.description),
        "alarms": device.warnings.alarms,
        "gaps": len(energy.gap_tracker.gaps) if energy else 0,
    }


def _ratings(description: Description) -> dict[str, Any]:
    """Return each of a battery's ratings that is known, with where it came from."""
    ratings = {}
    for name in ("chemistry", "cells", "capacity", "energy"):
        if rating := getattr(description, name):
            # A chemistry is an object, which its key stands for.
            value = getattr(rating.value, "key", rating.value)
            ratings[name] = {"value": value, "from": rating.source}
    return ratings
