"""Gathers what Home Assistant already knows about another integration's battery."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from homeassistant.const import (
    ATTR_DEVICE_CLASS,
    ATTR_UNIT_OF_MEASUREMENT,
    EntityCategory,
)
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.util.unit_conversion import EnergyConverter

from ..battery.validation.sign import runs_against
from ..history.series import flow_and_charge
from ..internals.energy import dashboard_batteries
from ..model.const import DOMAIN
from ..virtual.matching import Candidate, Match, match
from ..virtual.sensors import FLOW_FIELDS, SENSORS

CLEAR_FLOW = {"current": 1.0, "power": 20.0}


@dataclass(slots=True)
class Survey:
    """Suggestions for the form."""

    fields: dict[str, Any] = field(default_factory=dict)
    disabled: list[str] = field(default_factory=list)


def candidates(hass: HomeAssistant, device: dr.AnyDeviceEntry) -> list[Candidate]:
    """Return the entities of a device's entry, since a battery may span devices."""
    found = []
    for entity in er.async_entries_for_config_entry(
        er.async_get(hass), device.config_entry_id
    ):
        if entity.domain not in ("sensor", "binary_sensor"):
            continue
        state = hass.states.get(entity.entity_id)
        attributes: Any = state.attributes if state else {}
        words = (entity.translation_key, entity.unique_id, entity.original_name)
        found.append(
            Candidate(
                entity_id=entity.entity_id,
                platform=entity.platform,
                words=" ".join(filter(None, words)).lower(),
                unit=attributes.get(
                    ATTR_UNIT_OF_MEASUREMENT, entity.unit_of_measurement
                ),
                device_class=attributes.get(
                    ATTR_DEVICE_CLASS, entity.original_device_class
                ),
                own=entity.device_id == device.id,
                disabled=entity.disabled,
                diagnostic=entity.entity_category is EntityCategory.DIAGNOSTIC,
                lists_cells="cell_voltages" in attributes,
            )
        )
    return found


async def survey(hass: HomeAssistant, device: dr.AnyDeviceEntry | None) -> Survey:
    entities = candidates(hass, device) if device else []
    found = match(entities)
    fields = found.fields | _capacity(hass, found.capacities)
    if battery := await _dashboard_battery(hass, entities):
        _use_dashboard(hass, battery, found, fields)
    if found.inverted is None:
        found.inverted = await sign_from_evidence(hass, fields, entities)
    fields["invert_current"] = bool(found.inverted)
    if device:
        fields["name"] = device.name_by_user or device.name
    return Survey(
        {k: one for k, one in fields.items() if one is not None}, found.disabled
    )


def _capacity(hass: HomeAssistant, entity_ids: list[str]) -> dict[str, float]:
    totals: dict[str, float] = {}
    for state in filter(None, map(hass.states.get, entity_ids)):
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        with suppress(ValueError, HomeAssistantError):
            name, value = "capacity", float(state.state)
            if unit != "Ah":
                name, value = (
                    "capacity_energy",
                    EnergyConverter.convert(value, unit, "kWh"),
                )
            if 0 < value < 100_000:
                totals[name] = round(totals.get(name, 0.0) + value, 3)
    return totals


async def _dashboard_battery(
    hass: HomeAssistant, entities: list[Candidate]
) -> dict[str, Any] | None:
    """Return this device's battery on the Energy dashboard, or else its only one."""
    registry, ours = er.async_get(hass), {one.entity_id for one in entities if one.own}
    found = []
    for source in await dashboard_batteries(hass):
        values = (*source.values(), *source.get("power_config", {}).values())
        named = {one for one in values if isinstance(one, str)}
        platforms = {e.platform for one in named if (e := registry.async_get(one))}
        if DOMAIN not in platforms and (named & ours or not entities):
            found.append(source)
    return found[0] if len(found) == 1 else None


def _use_dashboard(
    hass: HomeAssistant, battery: dict[str, Any], found: Match, fields: dict[str, Any]
) -> None:
    """The user has settled these there, with positive meaning discharge."""
    power, flow = battery.get("power_config", {}), {}
    if "stat_rate_from" in power and "stat_rate_to" in power:
        flow = {
            "charge_power_entity": power["stat_rate_to"],
            "discharge_power_entity": power["stat_rate_from"],
        }
    elif (
        rate := power.get("stat_rate_inverted")
        or power.get("stat_rate")
        or battery.get("stat_rate")
    ):
        # For the four directions, Home Assistant makes one sensor of their sum.
        flow = {"power_entity": rate}
    if flow and all(map(hass.states.get, flow.values())):
        for name in FLOW_FIELDS:
            fields.pop(name, None)
        fields |= flow
        found.inverted = "power_entity" in flow and "stat_rate_inverted" not in power
    if hass.states.get(battery.get("stat_soc", "")):
        fields["soc_entity"] = battery["stat_soc"]
    size = _capacity(hass, [battery.get("entity_capacity", "")])
    if energy := battery.get("capacity") or size.get("capacity_energy"):
        fields.pop("capacity", None)
        fields["capacity_energy"] = energy
    fields["name"] = battery.get("name")


async def sign_from_evidence(
    hass: HomeAssistant, fields: dict[str, Any], entities: list[Candidate]
) -> bool | None:
    """Say whether the flow is positive while discharging, if anything shows that."""
    name = next(
        (one for one in ("current_entity", "power_entity") if one in fields), None
    )
    if name is None:
        return None
    if "soc_entity" in fields:
        for series in await flow_and_charge(hass, fields[name], fields["soc_entity"]):
            if (against := runs_against(series)) is not None:
                return against
    kind = SENSORS[name]
    flow = kind.read(hass.states.get(fields[name])) or 0.0
    flags = [e for e in entities if e.own and e.device_class == "battery_charging"]
    state = hass.states.get(flags[0].entity_id) if len(flags) == 1 else None
    if state and state.state in ("on", "off") and abs(flow) >= CLEAR_FLOW[kind.key]:
        return (flow > 0) != (state.state == "on")
    return None
