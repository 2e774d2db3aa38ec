"""Diagnostics: counters, frames and connections, with nothing that identifies.

A text is shown only if it is known to be safe, so that a new one starts redacted.
"""

from collections.abc import Collection, Mapping
from dataclasses import asdict
from typing import Any

from homeassistant.components.diagnostics import REDACTED
from homeassistant.const import CONF_ADDRESS
from homeassistant.core import HomeAssistant

from .battery.alarms.table import ALARMS
from .battery.device import Device
from .battery.energy.totals import EnergyTotals
from .battery.settings import option_fields
from .catalog import spec_of
from .flows.matching_case import build_matching_case
from .links.can import INTERFACES
from .links.redaction import FrameRedactor
from .model.const import CONF_LINK
from .model.description import Description
from .model.fields import Choice
from .model.links import LinkKind
from .model.profile import Profile
from .model.quantities import Value
from .runtime.entry import BatteryGaugeEntry, Runtime

FORMAT = 2
"""The version of the download's format. The replay must still open every older one."""

_CODE_KEYS = ("charger_status", "last_fault", "self_test_code", "status_code")
"""The text values that are a device's status codes."""


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: BatteryGaugeEntry
) -> dict[str, Any]:
    """Return what `scripts/demo --replay` can play back."""
    runtime = entry.runtime_data
    traffic = runtime.traffic
    address = runtime.config.get(CONF_ADDRESS, "")
    evidence = FrameRedactor(spec_of(runtime.config), runtime.profile.redact, address)
    safe_words = _safe_words(runtime)
    diagnostics = {
        "format": FORMAT,
        "config": _safe_settings(entry.data, safe_words),
        "options": _safe_settings(runtime.options, safe_words),
    }
    if runtime.config[CONF_LINK] == LinkKind.ENTITIES:
        case = await build_matching_case(hass, {**entry.data, **entry.options})
        if case:
            diagnostics["case"] = case
    return {
        **diagnostics,
        "counters": {"received": traffic.received, "dropped": 0} | traffic.counters,
        "link_failure": runtime.link.failure,
        "devices": [
            _device_diagnostics(handle.device, handle.profile)
            for handle in runtime.packs
        ],
        **evidence.describe(traffic),
    }


def _safe_words(runtime: Runtime) -> set[object]:
    """Return the words of ours that an entry's config and options can hold."""
    words: set[object] = {runtime.profile.key, *LinkKind, *INTERFACES, *ALARMS}
    for field in option_fields(runtime.profile, runtime.config).values():
        if isinstance(field, Choice):
            words.update(field.choices)
    return words


def _safe_settings(
    settings: Mapping[str, Any], safe_words: Collection[object]
) -> dict[str, Any]:
    """Return a config or options with only numbers, flags and safe words."""
    return {name: _safe(value, safe_words) for name, value in settings.items()}


def _safe(value: Any, safe_words: Collection[object]) -> Any:
    """Return a number, a flag, a safe word or a list of them. Redact anything else."""
    if isinstance(value, list | tuple):
        return [_safe(item, safe_words) for item in value]
    if value is None or isinstance(value, int | float):
        return value
    return value if isinstance(value, str) and value in safe_words else REDACTED


def _safe_values(device: Device, profile: Profile) -> dict[str, Value]:
    """Return the present values, without any text but codes and an enum's states."""
    values = {}
    for key, value in device.observations.values().items():
        quantity = profile.quantity(key)
        states = quantity.choices if quantity else ()
        values[key] = value if key in _CODE_KEYS else _safe(value, states)
    return values


def _device_diagnostics(device: Device, profile: Profile) -> dict[str, Any]:
    """Return the present values, ratings and alarms of one device."""
    energy = device.part(EnergyTotals)
    return {
        "connected": device.connected,
        "values": _safe_values(device, profile),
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
