"""Fill the roles in turn, so that each pick is tested against those before it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from .candidate import Candidate, Match
from .capacity import choose_capacity
from .cells import choose_cells, find_cells, pack_voltage
from .chargers import choose_chargers
from .extras import choose_alarms, choose_counters, choose_simple, choose_temperatures
from .flow import choose_flow
from .flow_history import FlowAssessments
from .matcher import SensorMatcher
from .neighbours import exclude_other_voltages
from .packs import add_packs
from .roles import CAPACITY, CURRENT, SIMPLE_ROLES, SOC, TEMPERATURE, VOLTAGE
from .sign import prove_sign
from .state_of_charge import choose_soc
from .totals import find_packs
from .voltage import choose_voltage


def match(
    candidates: Sequence[Candidate], assessments: FlowAssessments | None = None
) -> Match:
    """Fill the roles that there is evidence for. The rest stay empty, for the owner.

    `assessments` is what the recorder shows of the flows, if it has been read.
    """
    matcher = SensorMatcher(candidates)
    matcher.match.assessments = assessments or {}
    by_device = _by_device(candidates)
    others = _other_monitors(by_device)
    alone = _match_alone(matcher.own_entities) if others else None
    if alone is None or not _is_monitor(alone):
        result = _fill_roles(matcher)
        choose_chargers(matcher, others, list(others.values()))
        return result

    # Without a layout, `is_unshared` does this, and allows for an inverter that
    # repeats its battery.
    if matcher.layout:
        for device in others:
            matcher.exclude(device, "its device measures a battery of its own")
    result = _fill_roles(matcher)
    packs = find_packs(alone, list(others.values()))
    rivals = [
        other for other in others.values() if not _is_same_battery(alone, other, packs)
    ]
    choose_chargers(matcher, others, rivals)
    if len(packs) > 1:
        packs = [
            _match_alone(by_device[device], every_cell=False)
            for device, other in others.items()
            if any(other is pack for pack in packs)
        ]
    add_packs(result, packs)
    is_repeat = alone.repeats_battery and bool(packs)
    result.is_covered = is_repeat or _is_pack(alone, list(others.values()))
    return result


def _by_device(candidates: Sequence[Candidate]) -> dict[str, list[Candidate]]:
    """Return the sibling devices' candidates, by device."""
    by_device: dict[str, list[Candidate]] = {}
    for candidate in candidates:
        if not candidate.own and not candidate.has_no_device:
            by_device.setdefault(candidate.device, []).append(candidate)
    return by_device


def _other_monitors(by_device: Mapping[str, list[Candidate]]) -> dict[str, Match]:
    """Return the match of each sibling that is a battery monitor, by device."""
    matches = {
        device: _match_alone(entities)
        for device, entities in by_device.items()
        if any(entity.device_class == "battery" for entity in entities)
    }
    return {device: found for device, found in matches.items() if _is_monitor(found)}


def _match_alone(entities: Sequence[Candidate], *, every_cell: bool = True) -> Match:
    """Match one device without its siblings."""
    matcher = SensorMatcher([replace(entity, own=True) for entity in entities])
    return _fill_roles(matcher, every_cell=every_cell)


def _is_monitor(found: Match) -> bool:
    """Return whether a device has a state of charge, a voltage and a current now."""
    return all(found.value(role) is not None for role in (SOC, VOLTAGE, CURRENT))


def _is_same_battery(battery: Match, other: Match, packs: Sequence[Match]) -> bool:
    """Return whether a sibling is one of a battery's packs, or its total of one."""
    if any(other is pack for pack in packs):
        return True
    return not other.repeats_battery and bool(find_packs(other, [battery]))


def _is_pack(battery: Match, others: list[Match]) -> bool:
    """Return whether one of the other batteries is a total that includes this one."""
    everyone = [battery, *others]
    totals = [other for other in others if not other.repeats_battery]
    packs = (pack for total in totals for pack in find_packs(total, everyone))
    return any(pack is battery for pack in packs)


def _fill_roles(matcher: SensorMatcher, *, every_cell: bool = True) -> Match:
    """Choose each role. Without `every_cell`, only the lowest and highest cell."""
    choose_soc(matcher)

    # The cells and the voltage are evidence for each other.
    cells = find_cells(matcher) if every_cell else []
    only_a_battery = _measures_only_a_battery(matcher)
    voltage = choose_voltage(matcher, pack_voltage(cells), plain_names=only_a_battery)
    exclude_other_voltages(matcher)
    choose_cells(matcher, cells)

    # A device that calls the battery's voltage "Voltage" names the rest in that way.
    voltage_is_plain = any(
        sensor.entity.own and not sensor.names_battery for sensor in voltage
    )
    plain_names = only_a_battery or voltage_is_plain
    choose_flow(matcher, plain_names=plain_names)
    prove_sign(matcher)
    choose_temperatures(matcher, plain_names=plain_names)
    choose_capacity(matcher)
    choose_counters(matcher)
    choose_alarms(matcher, plain_names=plain_names)
    for role in SIMPLE_ROLES:
        choose_simple(matcher, role)

    for role in (SOC, VOLTAGE, TEMPERATURE, CAPACITY):
        matcher.report_disabled(role)
    return matcher.match


def _measures_only_a_battery(matcher: SensorMatcher) -> bool:
    """Return whether the entities are of one device that has no other circuit."""
    has_no_device = any(entity.has_no_device for entity in matcher.own_entities)
    return not has_no_device and not matcher.other_circuits()
