"""Removes the entities of a sensor that was taken out of a battery's set-up."""

from collections.abc import Callable, Mapping
from dataclasses import replace
import re
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from ..battery.alarms.table import ALARMS
from ..catalog import PROFILES
from ..model.capabilities import Capabilities
from ..model.chargers import CHARGER_POWERS
from ..model.const import CONF_LINK, CONF_PROFILE
from ..model.links import LinkKind
from ..model.quantities import ALARM_PREFIX
from ..sources.sensors import CELLS_FIELD, SENSORS, references
from .stored_entry import StoredDevice, StoredEntry

_ENERGY_METER_KEYS = ("energy_charged", "energy_discharged")

type _Requirement = Callable[[Capabilities], bool]


def _has_any(*keys: str) -> _Requirement:
    """Return the requirement that at least one of the keys is measured."""
    return lambda has: not has.keys.isdisjoint(keys)


_REQUIREMENTS: dict[str, _Requirement] = {
    "voltage": _has_any("voltage"),
    "current|remaining_charge": lambda has: has.amps,
    "power|base_load": lambda has: has.watts,
    "energy_(dis)?charged": lambda has: has.watts or _has_any(*_ENERGY_METER_KEYS)(has),
    "cycles|spare_energy|measured_capacity|efficiency": lambda has: has.flow,
    "status|charging|time_to_(empty|full)": lambda has: has.flow or has.own_soc,
    "internal_resistance|weaker": lambda has: has.volts and has.amps,
    "temperature": _has_any("temperature"),
    "lowest_temperature": _has_any("lowest_temperature"),
    "state_of_health": lambda has: (
        _has_any("state_of_health")(has) or (has.own_soc and _has_any("current")(has))
    ),
    "starter_voltage": _has_any("starter_voltage"),
    "solar_(power|energy)": _has_any("solar_power"),
    "alternator_(power|energy)": _has_any("alternator_power"),
    "mains_(power|energy)": _has_any("mains_power"),
    "other_source_(power|energy)": _has_any("other_source_power"),
    "consumption_(power|energy)": lambda has: (
        has.watts and _has_any(*CHARGER_POWERS)(has)
    ),
    r"cell_\d+_voltage|weakest_cell": _has_any("cells"),
    "(lowest|highest)_cell_voltage": _has_any("lowest_cell_voltage"),
    "cell_spread|alarm_cell_(imbalance|voltage)": _has_any(
        "cells", "lowest_cell_voltage"
    ),
    "alarm_source": _has_any("alarm_source"),
    "charge_uncertainty": _has_any("charge_uncertainty"),
    "(last_)?synchronised|sensor_offset|set_soc_full": _has_any("synchronised"),
    **{
        alarm.key: alarm.check.has_fn
        for alarm in ALARMS.values()
        if alarm.check and alarm.check.has_fn
    },
}
"""What each entity that depends on a sensor requires, by a pattern of its key."""


def without_leftovers(
    hass: HomeAssistant, entry: ConfigEntry, stored: StoredEntry
) -> StoredEntry:
    """Remove the entities that no sensor supplies. Return the store without them."""
    if entry.data[CONF_LINK] != LinkKind.ENTITIES:
        return stored
    capabilities = _configured_capabilities(entry.data)
    unsupplied = _unsupplied_keys(capabilities)
    _remove_entities(hass, entry, unsupplied)
    packs = {
        pack: _without_keys(device, unsupplied) for pack, device in stored.packs.items()
    }
    memory = dict(stored.memory)
    if "alarm_source" not in capabilities.keys:
        memory.pop("alarm_text", None)
    return replace(stored, packs=packs, memory=memory)


def _configured_capabilities(config: Mapping[str, Any]) -> Capabilities:
    """Return every key that the sensors in a set-up can supply."""
    profile = PROFILES[config[CONF_PROFILE]]
    keys = set(profile.capabilities(config).keys)
    keys.update(SENSORS[field].key for field in SENSORS.keys() & config.keys())
    if CELLS_FIELD in config:
        keys.add("cells")
    if len(references(config, "temperature_entity")) > 1:
        keys.add("lowest_temperature")
    return Capabilities(frozenset(keys))


def _unsupplied_keys(capabilities: Capabilities) -> re.Pattern[str]:
    """Return a pattern of the keys whose requirement is not met."""
    patterns = [
        pattern for pattern, is_met in _REQUIREMENTS.items() if not is_met(capabilities)
    ]
    return re.compile("|".join(patterns))


def _remove_entities(
    hass: HomeAssistant, entry: ConfigEntry, keys: re.Pattern[str]
) -> None:
    """Remove from the registry each of an entry's entities whose key matches."""
    registry = er.async_get(hass)
    for entity in er.async_entries_for_config_entry(registry, entry.entry_id):
        key = entity.unique_id.rpartition("-")[2]
        if keys.fullmatch(key):
            registry.async_remove(entity.entity_id)


def _without_keys(device: StoredDevice, keys: re.Pattern[str]) -> StoredDevice:
    """Return a stored device without the totals and alarms of the keys that match."""

    def by_key[T](stored: dict[str, T]) -> dict[str, T]:
        return {key: value for key, value in stored.items() if not keys.fullmatch(key)}

    def by_alarm_name[T](stored: dict[str, T]) -> dict[str, T]:
        return {
            name: value
            for name, value in stored.items()
            if not keys.fullmatch(ALARM_PREFIX + name)
        }

    energy = device.energy
    if energy is not None:
        # If the sensor returns, its total goes on from the recorder's last value.
        energy = replace(energy, totals=by_key(energy.totals))
    warnings = replace(
        device.warnings,
        shown=by_key(device.warnings.shown),
        reported=by_alarm_name(device.warnings.reported),
        latched=by_alarm_name(device.warnings.latched),
        limits=by_alarm_name(device.warnings.limits),
        findings=by_alarm_name(device.warnings.findings),
    )
    claims = device.claims
    if keys.fullmatch("weakest_cell"):
        claims = replace(claims, cells=None)
    return replace(
        device,
        keys=[key for key in device.keys if not keys.fullmatch(key)],
        energy=energy,
        warnings=warnings,
        claims=claims,
    )
