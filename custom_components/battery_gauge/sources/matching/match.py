"""Fill the roles in turn, so that each pick is tested against those before it."""

from collections.abc import Sequence

from .candidate import Candidate, Match
from .capacity import choose_capacity
from .cells import choose_cells, find_cells, pack_voltage
from .extras import choose_alarms, choose_counters, choose_simple, choose_temperatures
from .flow import choose_flow
from .flow_history import FlowAssessments
from .matcher import SensorMatcher
from .roles import CAPACITY, SIMPLE_ROLES, SOC, TEMPERATURE, VOLTAGE
from .sign import prove_sign
from .state_of_charge import choose_soc
from .voltage import choose_voltage


def match(
    candidates: Sequence[Candidate], assessments: FlowAssessments | None = None
) -> Match:
    """Fill the roles that there is evidence for. The rest stay empty, for the owner.

    `assessments` is what the recorder shows of the flows, if it has been read.
    """
    matcher = SensorMatcher(candidates)
    matcher.match.assessments = assessments or {}
    choose_soc(matcher)

    # The cells and the voltage are evidence for each other.
    cells = find_cells(matcher)
    only_a_battery = _measures_only_a_battery(matcher)
    voltage = choose_voltage(matcher, pack_voltage(cells), plain_names=only_a_battery)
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
