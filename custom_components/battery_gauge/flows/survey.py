"""Gathers what Home Assistant already knows about another integration's battery."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from ..history.source_sensors import read_flows_and_soc, sensors_with_recorded_value
from ..internals.energy import dashboard_batteries
from ..model.const import DOMAIN
from ..model.errors import InvalidInputError
from ..sources.matching.candidate import Candidate, Match
from ..sources.matching.flow_history import FlowAssessments, assess_flow
from ..sources.matching.match import match
from ..sources.matching.roles import CAPACITY, CURRENT, POWER, SOC, VOLTAGE
from ..sources.sensors import FLOW_FIELDS, SENSORS
from .battery_fields import SIZES
from .candidates import OUR_UNITS, Group, Groups, in_our_unit
from .discovery import is_adopted, is_likely_battery
from .sensor_fields import LIST_FIELDS

MOST_FLOWS_READ = 6
MOST_SILENT_READ = 24
"""Each sensor costs the recorder a query."""


@dataclass(slots=True)
class Survey:
    """Suggestions for the form. They hold `invert_current` only if it is proven."""

    fields: dict[str, Any] = field(default_factory=dict)
    disabled: dict[str, str] = field(default_factory=dict)
    """By role, the sensor that would fill it."""
    size_is_measured: bool = False
    """The capacity comes from the recorder, and not from a sensor."""
    reasons: dict[str, Any] = field(default_factory=dict)
    """Why each candidate was picked or left, as plain data."""


async def survey(hass: HomeAssistant, key: str | None) -> Survey:
    """Look at a device, or at a group that has none. With no key, look for one."""
    groups = Groups(hass)
    group = groups.get(key) if key else None
    battery = await _dashboard_battery(hass, group)
    if not key and not battery:
        loose = groups.without_device().values()
        likely = [
            one
            for one in loose
            if is_likely_battery(hass, groups, one) and not is_adopted(hass, one)
        ]
        group = likely[0] if len(likely) == 1 else None
    found = await _match(hass, groups.candidates(group) if group else [])
    result = _suggestions(found)
    if battery:
        _use_dashboard(hass, battery, result)
    if group:
        result.fields["name"] = group.name
    return result


async def _match(hass: HomeAssistant, candidates: list[Candidate]) -> Match:
    """Choose on what is known now, and again if the recorder knows more."""
    found = match(candidates)
    doubts = list(dict.fromkeys(found.in_doubt))
    silent = [one.entity_id for one in doubts if one.text is None][:MOST_SILENT_READ]
    seen = await sensors_with_recorded_value(hass, silent) if silent else set()
    picked = [*found.picks.get(POWER, ()), *found.picks.get(CURRENT, ())]
    others = (one for one in doubts if one.text and one not in picked)
    flows = [{one.entity_id: 1} for one in (*picked, *others)][:MOST_FLOWS_READ]
    if 0 < len(found.pair) <= MOST_FLOWS_READ:
        flows.append(found.pair)
    charge = found.first(SOC)
    records = await _records(hass, flows, charge.entity_id) if charge else {}
    if not seen and not records:
        return found
    known = [replace(one, had_value=one.entity_id in seen) for one in candidates]
    return match(known, records)


async def _records(
    hass: HomeAssistant, flows: list[dict[str, int]], charge: str
) -> FlowAssessments:
    """Judge each flow, which is a sum of sensors with their signs."""

    def factor(entity_id: str) -> float:
        state = hass.states.get(entity_id)
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) if state else None
        return in_our_unit(1.0, unit) if unit in OUR_UNITS else 1.0

    scaled = [{name: sign * factor(name) for name, sign in f.items()} for f in flows]
    past = await read_flows_and_soc(hass, scaled, charge) if flows else []

    def judge_all() -> FlowAssessments:
        return {
            frozenset(flow): record
            for flow, series in zip(flows, past, strict=True)
            if (record := next(filter(None, map(assess_flow, series)), None))
        }

    return await hass.async_add_executor_job(judge_all) if past else {}


async def recorded_sign(hass: HomeAssistant, fields: Mapping[str, Any]) -> bool | None:
    """Say whether the flow is positive while discharging, if the recorder shows it."""
    flows = [{fields[name]: 1} for name in (POWER, CURRENT) if name in fields]
    records = await _records(hass, flows, fields[SOC]) if SOC in fields else {}
    return next((one.inverted for one in records.values()), None)


def _suggestions(found: Match) -> Survey:
    fields: dict[str, Any] = {}
    for role, picks in found.picks.items():
        if role != CAPACITY:
            entity_ids = [one.entity_id for one in picks]
            fields[role] = entity_ids if role in LIST_FIELDS else entity_ids[0]
    if found.inverted is not None:
        fields["invert_current"] = found.inverted
    told = found.first(CAPACITY)
    size = _size(found, told.unit, found.value(CAPACITY)) if told else {}
    measured = {} if size else _measured_size(found)
    disabled = {role: one.entity_id for role, one in found.disabled.items()}
    return Survey(fields | size | measured, disabled, bool(measured), found.explained())


def _measured_size(found: Match) -> dict[str, float]:
    for flow, unit, scale in (
        ([one.entity_id for one in found.picks.get(CURRENT, ())], "Ah", 1),
        ([one.entity_id for one in found.picks.get(POWER, ())], "kWh", 1000),
        (list(found.pair), "kWh", 1000),
    ):
        if size := found.record(*flow).size:
            return _size(found, unit, float(f"{size / scale:.2g}"))
    return {}


def _size(found: Match, unit: str, value: float | None) -> dict[str, float]:
    """Return the field for a size, unless the form would refuse it."""
    name = "capacity" if unit == "Ah" else "capacity_energy"
    flows = found.picks.keys() & FLOW_FIELDS
    if VOLTAGE in found.picks or not flows or (CURRENT in flows) == (unit == "Ah"):
        with suppress(InvalidInputError):
            return {name: round(SIZES[name].check(name, value), 3)}
    return {}


async def _dashboard_battery(
    hass: HomeAssistant, group: Group | None
) -> dict[str, Any] | None:
    """Return this device's battery on the Energy dashboard, or else its only one."""
    registry = er.async_get(hass)
    ours = {one.entity_id for one in group.entities} if group else None
    found = []
    for source in await dashboard_batteries(hass):
        values = (*source.values(), *source.get("power_config", {}).values())
        named = {one for one in values if isinstance(one, str)}
        platforms = {e.platform for one in named if (e := registry.async_get(one))}
        if DOMAIN not in platforms and (ours is None or named & ours):
            found.append(source)
    return found[0] if len(found) == 1 else None


def _use_dashboard(hass: HomeAssistant, battery: dict[str, Any], found: Survey) -> None:
    """The user has settled these there, with positive meaning discharge."""
    power, fields, taken = (
        battery.get("power_config", {}),
        found.fields,
        dict[str, Any](),
    )
    pair = [power.get(name) for name in ("stat_rate_to", "stat_rate_from")]
    # For the four directions, Home Assistant makes one sensor of their sum.
    rate = (
        power.get("stat_rate_inverted")
        or power.get("stat_rate")
        or battery.get("stat_rate")
    )
    if all(one and hass.states.get(one) for one in pair):
        taken = {"charge_power_entity": pair[:1], "discharge_power_entity": pair[1:]}
    elif rate and hass.states.get(rate):
        taken = {POWER: rate, "invert_current": "stat_rate_inverted" not in power}
    for name in (*FLOW_FIELDS, "invert_current") if taken else ():
        fields.pop(name, None)
        found.disabled.pop(name, None)
    if hass.states.get(battery.get("stat_soc", "")):
        taken[SOC] = battery["stat_soc"]
    size = SENSORS["energy_in_entity"].read(
        hass.states.get(battery.get("entity_capacity", ""))
    )
    if energy := battery.get("capacity") or size:
        fields.pop("capacity", None)
        taken["capacity_energy"], found.size_is_measured = round(energy, 3), False
    found.reasons["energy_dashboard"] = dict(taken)
    fields |= taken | ({"name": battery["name"]} if battery.get("name") else {})
