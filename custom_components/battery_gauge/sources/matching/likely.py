"""Tell a battery that is worth watching from one that a gadget runs on."""

from .candidate import Candidate, Match
from .roles import CAPACITY, FLOWS, SOC, VOLTAGE
from .words import meanings_of, split

MIN_OFFERED_VOLTS = 10.0
"""A judgement: above a gadget's cells, and below an empty 12 V battery."""
MAX_STARTER_VOLTS = 30.0
"""A judgement: above a 24 V starter battery on charge."""


def is_worth_watching(match: Match) -> bool:
    """Return whether discovery should offer this battery."""
    soc_sensor = match.first(SOC) or next(iter(match.soc_candidates), None)
    if soc_sensor is None or match.is_covered:
        return False
    if not soc_sensor.own or soc_sensor.disabled:
        return False
    if match.layout:
        return True
    flows = [flow for role in FLOWS if (flow := _sensor(match, role))]
    if volts := match.value(VOLTAGE):
        return _is_battery_voltage(volts, soc_sensor, flows)
    if soc_sensor.diagnostic:
        return False
    has_capacity = _sensor(match, CAPACITY) is not None
    return has_capacity or _is_battery_flow(soc_sensor, flows)


def _sensor(match: Match, role: str) -> Candidate | None:
    """Return a role's sensor. A disabled one counts, since the form names it."""
    return match.first(role) or match.disabled.get(role)


def _is_battery_voltage(
    volts: float, soc_sensor: Candidate, flows: list[Candidate]
) -> bool:
    """Return whether a voltage shows a real battery. A high one needs more evidence."""
    if volts < MIN_OFFERED_VOLTS:
        return False
    if volts <= MAX_STARTER_VOLTS:
        return True
    return bool(flows) or not soc_sensor.diagnostic


def _is_battery_flow(soc_sensor: Candidate, flows: list[Candidate]) -> bool:
    """Return whether the flows are clearly the battery's.

    A meter that runs on a battery also has a "Battery" and a "Power".
    """
    if not flows:
        return False
    if len(flows) > 1 or "soc" in _meanings(soc_sensor):
        return True
    return not _meanings(flows[0]).isdisjoint(("battery", "soc"))


def _meanings(entity: Candidate) -> set[str]:
    text = f"{entity.name} {entity.translation_key} {entity.unique_id}"
    return meanings_of(split(text))
