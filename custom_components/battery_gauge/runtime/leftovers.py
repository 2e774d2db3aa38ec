"""A sensor that is taken out of a battery's set-up takes its entities along."""

from collections.abc import Callable
from dataclasses import replace
import re

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from ..catalog import PROFILES
from ..model.capabilities import Capabilities
from ..model.const import CONF_LINK, CONF_PROFILE
from ..model.links import LinkKind
from ..model.quantities import ALARM_PREFIX
from ..sources.sensors import CELLS_FIELD, SENSORS, references
from .stored_entry import StoredDevice, StoredEntry

_METERS = ("energy_charged", "energy_discharged")

type _Test = Callable[[Capabilities], bool]


def _has(*keys: str) -> _Test:
    return lambda has: not has.keys.isdisjoint(keys)


_NEEDS: dict[str, _Test] = {
    "voltage|alarm_(low_voltage|high_voltage|charger_lost)": _has("voltage"),
    "current|remaining_charge": lambda has: has.amps,
    "power|base_load": lambda has: has.watts,
    "energy_(dis)?charged": lambda has: has.watts or _has(*_METERS)(has),
    "cycles|spare_energy|measured_capacity|efficiency": lambda has: has.flow,
    "status|charging|time_to_(empty|full)": lambda has: has.flow or has.own_soc,
    "internal_resistance|weaker": lambda has: has.volts and has.amps,
    "temperature|alarm_high_temperature": _has("temperature"),
    "alarm_cold_charge": lambda has: has.flow and _has("temperature")(has),
    "lowest_temperature": _has("lowest_temperature"),
    "state_of_health": lambda has: (
        _has("state_of_health")(has) or (has.own_soc and _has("current")(has))
    ),
    "starter_voltage|alarm_starter_low": _has("starter_voltage"),
    "solar_(power|energy)": _has("solar_power"),
    r"cell_\d+_voltage|weakest_cell": _has("cells"),
    "(lowest|highest)_cell_voltage": _has("lowest_cell_voltage"),
    "cell_spread|alarm_cell_(imbalance|voltage)": _has("cells", "lowest_cell_voltage"),
    "alarm_source": _has("alarm_source"),
    "charge_uncertainty": _has("charge_uncertainty"),
    "(last_)?synchronised|sensor_offset|set_soc_full": _has("synchronised"),
}
"""The entities that depend on a sensor, by a pattern of their keys."""


def without_leftovers(
    hass: HomeAssistant, entry: ConfigEntry, stored: StoredEntry
) -> StoredEntry:
    """Remove the entities that nothing supplies any more, and forget their alarms."""
    if (config := entry.data)[CONF_LINK] != LinkKind.ENTITIES:
        return stored
    keys = set(PROFILES[config[CONF_PROFILE]].capabilities(config).keys)
    keys |= {SENSORS[field].key for field in SENSORS.keys() & config.keys()}
    keys |= {"cells"} if CELLS_FIELD in config else set()
    if len(references(config, "temperature_entity")) > 1:
        keys.add("lowest_temperature")
    has = Capabilities(frozenset(keys))
    gone = re.compile("|".join(k for k, test in _NEEDS.items() if not test(has)))
    registry = er.async_get(hass)
    for entity in er.async_entries_for_config_entry(registry, entry.entry_id):
        if gone.fullmatch(entity.unique_id.rpartition("-")[2]):
            registry.async_remove(entity.entity_id)
    packs = {name: _without(one, gone) for name, one in stored.packs.items()}
    memory = dict(stored.memory)
    if "alarm_source" not in keys:
        memory.pop("alarm_text", None)
    return replace(stored, packs=packs, memory=memory)


def _without(device: StoredDevice, gone: re.Pattern[str]) -> StoredDevice:
    def kept[T](stored: dict[str, T], prefix: str = ALARM_PREFIX) -> dict[str, T]:
        return {k: one for k, one in stored.items() if not gone.fullmatch(prefix + k)}

    before = device.warnings
    return replace(
        device,
        keys=[key for key in device.keys if not gone.fullmatch(key)],
        # If the sensor returns, its total goes on from the recorder's last value.
        energy=device.energy
        and replace(device.energy, totals=kept(device.energy.totals, "")),
        warnings=replace(
            before,
            shown=kept(before.shown, ""),
            reported=kept(before.reported),
            latched=kept(before.latched),
            limits=kept(before.limits),
            findings=kept(before.findings),
        ),
        claims=(
            replace(device.claims, cells=None)
            if gone.fullmatch("weakest_cell")
            else device.claims
        ),
    )
