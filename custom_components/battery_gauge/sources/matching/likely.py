"""Tells a battery that is worth watching from one that a gadget runs on."""

from .candidate import Candidate, Match
from .roles import CAPACITY, FLOWS, SOC, VOLTAGE
from .words import meanings, split

LEAST_VOLTS, HIGHEST_STARTER_VOLTS = 10.0, 30.0


def is_worth_watching(found: Match) -> bool:
    """A disabled sensor counts, since the form names it."""

    def sensor(role: str) -> Candidate | None:
        return found.first(role) or found.disabled.get(role)

    charge = found.first(SOC) or next(iter(found.charges), None)
    if charge is None or not charge.own or charge.disabled:
        return False
    if found.layout:
        return True
    volts, flows = found.value(VOLTAGE), list(filter(None, map(sensor, FLOWS)))
    if volts and volts < LEAST_VOLTS:
        return False
    if volts and (volts <= HIGHEST_STARTER_VOLTS or flows or not charge.diagnostic):
        return True
    if charge.diagnostic:
        return False
    # A meter that runs on a battery also has a "Battery" and a "Power".
    said = meanings(word for one in flows for word in _words(one))
    said |= meanings(_words(charge)) & {"soc"}
    clear = len(flows) > 1 or said & {"battery", "soc"}
    return bool((flows and clear) or sensor(CAPACITY))


def _words(entity: Candidate) -> tuple[str, ...]:
    return split(f"{entity.name} {entity.translation_key} {entity.unique_id}")
