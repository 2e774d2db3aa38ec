"""Suggest the values of the form for an existing battery.

They come from matching the device's sensors, from the recorder, and from the Energy
dashboard, which takes precedence because the user has set it up.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant

from ..history.deadline import recorder_deadline
from ..history.source_sensors import read_flows_and_soc, sensors_with_recorded_value
from ..model.errors import DeviceError, InvalidInputError
from ..model.inference import Inference
from ..sources.matching.candidate import Candidate, Match
from ..sources.matching.flow_history import FlowAssessments, assess_flow
from ..sources.matching.match import match
from ..sources.matching.roles import CAPACITY, CURRENT, POWER, SOC
from ..sources.sensors import FLOW_FIELDS
from .battery_fields import CAPACITY_FIELDS, check_capacity_unit
from .candidates import read_candidates
from .discovery import is_adopted, is_likely_battery
from .energy_dashboard import (
    DashboardBattery,
    dashboard_capacity_kwh,
    dashboard_flow_fields,
    dashboard_soc_entity,
    find_dashboard_battery,
)
from .forms import without
from .groups import EntityGroup, EntityGroups
from .inference import infer_from_sensors
from .sensor_fields import field_value
from .units import OUR_UNITS, in_our_unit

MAX_FLOWS_READ = 6
"""The most flows whose history is read. A judgement: each costs a recorder query."""
MAX_SILENT_SENSORS_READ = 24
"""The most sensors without a value that are looked up. A judgement, likewise."""

type _Flow = dict[str, int]
"""A sum of sensors: the sign of each, by entity ID."""


@dataclass(slots=True)
class Survey:
    """The suggestions for the form."""

    fields: dict[str, Any] = field(default_factory=dict)
    """Values by field. `invert_current` is present only if the sign is proven."""
    disabled: dict[str, str] = field(default_factory=dict)
    """The disabled sensor that would fill a field, by field."""
    capacity_is_measured: bool = False
    """The capacity was measured from the recorder's history."""
    inference: Inference | None = None
    """The chemistry that the sensors suggest."""
    reasons: dict[str, Any] = field(default_factory=dict)
    """Why each candidate was picked or not, as plain data."""


def battery_group_key(hass: HomeAssistant, key: str) -> str:
    """Return the key of the group to survey when the user has chosen this one.

    A hub, such as a Victron GX, may measure nothing of a battery itself. It then
    stands for the device that has the state of charge.
    """
    groups = EntityGroups(hass)
    group = groups.get(key)
    if group is None:
        return key
    found = match(read_candidates(hass, groups, group))
    soc = found.first(SOC)
    picked = [sensor for sensors in found.picks.values() for sensor in sensors]
    if soc is None or soc.has_no_device or any(sensor.own for sensor in picked):
        return key
    return soc.device


async def survey(hass: HomeAssistant, key: str | None) -> Survey:
    """Return the suggestions for the group with this key.

    With no key, use the Energy dashboard's only battery, or else the only likely
    battery that has no device.
    """
    groups = EntityGroups(hass)
    group = groups.get(key) if key else None
    dashboard_battery = await find_dashboard_battery(hass, group)
    if not key and not dashboard_battery:
        group = _only_battery_without_device(hass, groups)
    candidates = read_candidates(hass, groups, group) if group else []
    try:
        async with recorder_deadline():
            result = _survey_of(await _match_with_history(hass, candidates))
    except DeviceError:
        # The battery is better watched now, and its sign is checked as it runs.
        result = _survey_of(match(candidates))
    if dashboard_battery:
        _apply_dashboard(hass, dashboard_battery, result)
    if group:
        result.fields["name"] = group.name
    _suggest_chemistry(hass, result)
    return result


def _suggest_chemistry(hass: HomeAssistant, result: Survey) -> None:
    """Infer the chemistry and cells, and fill them in if limits may follow them."""
    inference = infer_from_sensors(hass, result.fields)
    result.inference = inference
    if inference is None or not inference.is_conclusive:
        return
    result.fields["chemistry"] = inference.chemistry
    if inference.cells:
        result.fields["cells"] = inference.cells


def _only_battery_without_device(
    hass: HomeAssistant, groups: EntityGroups
) -> EntityGroup | None:
    batteries = [
        group
        for group in groups.without_device.values()
        if is_likely_battery(hass, groups, group) and not is_adopted(hass, group)
    ]
    return batteries[0] if len(batteries) == 1 else None


async def _match_with_history(
    hass: HomeAssistant, candidates: list[Candidate]
) -> Match:
    """Match on the present states, and again if the recorder knows more."""
    first_match = match(candidates)
    had_value = await _silent_sensors_with_history(hass, first_match)
    assessments: FlowAssessments = {}
    if soc := first_match.first(SOC):
        flows = _flows_to_assess(first_match)
        assessments = await _assess_flows(hass, flows, soc.entity_id)
    if not had_value and not assessments:
        return first_match
    informed = [
        replace(candidate, had_value=candidate.entity_id in had_value)
        for candidate in candidates
    ]
    return match(informed, assessments)


async def _silent_sensors_with_history(hass: HomeAssistant, found: Match) -> set[str]:
    """Return the doubtful sensors that have no value now, but have had one."""
    doubtful = dict.fromkeys(found.needs_history)
    silent = [candidate.entity_id for candidate in doubtful if candidate.text is None]
    if not silent:
        return set()
    return await sensors_with_recorded_value(hass, silent[:MAX_SILENT_SENSORS_READ])


def _flows_to_assess(found: Match) -> list[_Flow]:
    """Return the picked flows, then the doubtful ones, then the pair of powers."""
    picked = [*found.picks.get(POWER, ()), *found.picks.get(CURRENT, ())]
    doubtful = [
        candidate
        for candidate in dict.fromkeys(found.needs_history)
        if candidate.text and candidate not in picked
    ]
    singles = (picked + doubtful)[:MAX_FLOWS_READ]
    flows = [{candidate.entity_id: 1} for candidate in singles]
    if 0 < len(found.pair) <= MAX_FLOWS_READ:
        flows.append(found.pair)
    return flows


async def _assess_flows(
    hass: HomeAssistant, flows: list[_Flow], soc_entity_id: str
) -> FlowAssessments:
    """Compare the history of each flow with that of the state of charge."""
    if not flows:
        return {}
    weighted = [_with_unit_factors(hass, flow) for flow in flows]
    histories = await read_flows_and_soc(hass, weighted, soc_entity_id)
    if not histories:
        return {}

    def assess_all() -> FlowAssessments:
        assessments = {}
        for flow, history in zip(flows, histories, strict=True):
            # The first series of the history that shows anything decides.
            for series in history:
                if assessment := assess_flow(series):
                    assessments[frozenset(flow)] = assessment
                    break
        return assessments

    return await hass.async_add_executor_job(assess_all)


def _with_unit_factors(hass: HomeAssistant, flow: _Flow) -> dict[str, float]:
    """Return each sensor's sign, times the factor that converts it to W or A."""
    factors = {}
    for entity_id, sign in flow.items():
        state = hass.states.get(entity_id)
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) if state else None
        factor = in_our_unit(1.0, unit) if unit in OUR_UNITS else 1.0
        factors[entity_id] = sign * factor
    return factors


async def recorded_sign(hass: HomeAssistant, fields: Mapping[str, Any]) -> bool | None:
    """Return whether the history shows the flow as inverted. None if it cannot."""
    if SOC not in fields:
        return None
    flows = [{fields[role]: 1} for role in (POWER, CURRENT) if role in fields]
    assessments = await _assess_flows(hass, flows, fields[SOC])
    return next((assessment.inverted for assessment in assessments.values()), None)


def _survey_of(found: Match) -> Survey:
    """Convert the result of matching to suggestions."""
    result = Survey(reasons=found.explained())
    for role in found.picks:
        if role != CAPACITY:
            result.fields[role] = field_value(role, _picked_ids(found, role))
    if found.inverted is not None:
        result.fields["invert_current"] = found.inverted
    capacity = _reported_capacity(found) or _implied_capacity(found)
    if not capacity:
        capacity = _measured_capacity(found)
        result.capacity_is_measured = bool(capacity)
    result.fields.update(capacity)
    for role, candidate in found.disabled.items():
        result.disabled[role] = candidate.entity_id
    return result


def _picked_ids(found: Match, role: str) -> list[str]:
    return [candidate.entity_id for candidate in found.picks.get(role, ())]


def _reported_capacity(found: Match) -> dict[str, float]:
    """Return the field for the capacity that a sensor reports, if there is one."""
    sensor = found.first(CAPACITY)
    if sensor is None:
        return {}
    name = "capacity" if sensor.unit == "Ah" else "capacity_energy"
    return _capacity_field(found, name, found.value(CAPACITY))


def _implied_capacity(found: Match) -> dict[str, float]:
    """Return the field for the capacity that the consumed Ah imply, if they do."""
    if found.implied_capacity_ah is None:
        return {}
    return _capacity_field(found, "capacity", _two_digits(found.implied_capacity_ah))


def _measured_capacity(found: Match) -> dict[str, float]:
    """Return the field for the capacity that the history shows, if it shows one."""
    if amp_hours := found.assessment(*_picked_ids(found, CURRENT)).size:
        return _capacity_field(found, "capacity", _two_digits(amp_hours))
    by_power = found.assessment(*_picked_ids(found, POWER)).size
    if watt_hours := by_power or found.assessment(*found.pair).size:
        return _capacity_field(found, "capacity_energy", _two_digits(watt_hours / 1000))
    return {}


def _two_digits(value: float) -> float:
    """Round to two significant digits, since a measured capacity is rough."""
    return float(f"{value:.2g}")


def _capacity_field(found: Match, name: str, value: float | None) -> dict[str, float]:
    """Return the field `name` with a capacity, unless the form would refuse it."""
    try:
        capacity = {name: round(CAPACITY_FIELDS[name].check(name, value), 3)}
        check_capacity_unit(found.picks, capacity, knows_voltage=False)
    except InvalidInputError:
        return {}
    return capacity


def _apply_dashboard(
    hass: HomeAssistant, battery: DashboardBattery, result: Survey
) -> None:
    """Replace suggestions with what the Energy dashboard has for the battery."""
    fields = dashboard_flow_fields(hass, battery)
    if fields:
        result.fields = without(result.fields, (*FLOW_FIELDS, "invert_current"))
        result.disabled = without(result.disabled, FLOW_FIELDS)
    if soc_entity := dashboard_soc_entity(hass, battery):
        fields[SOC] = soc_entity
    if capacity_kwh := dashboard_capacity_kwh(hass, battery):
        fields["capacity_energy"] = round(capacity_kwh, 3)
        result.fields.pop("capacity", None)
        result.capacity_is_measured = False
    result.reasons["energy_dashboard"] = fields
    result.fields.update(fields)
    if name := battery.get("name"):
        result.fields["name"] = name
