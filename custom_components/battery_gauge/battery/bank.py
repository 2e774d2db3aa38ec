"""Several batteries as one."""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import NamedTuple

from ..model.description import guess_system_voltage
from ..model.electrical import power_of
from ..model.quantities import Value

WIRINGS = ("parallel", "series")
IMBALANCE_SECONDS, BALANCED_SECONDS = 60.0, 4.0
IMBALANCE_POINTS = 20.0
IMBALANCE_VOLTS = 0.4
"""For each 12 V."""
BALANCED_BELOW = 0.75
"""The share of those limits at which an imbalance clears."""
LOAD_C_RATE, USUAL_AMP_HOURS, LEAST_SHARE, NEARLY_FULL = 0.015, 100.0, 0.05, 95.0
IDLE_MEMBER_SECONDS = 600.0


class Member(NamedTuple):
    """One battery's newest samples."""

    voltage: float | None
    current: float | None
    state_of_charge: float | None
    state_of_health: float | None
    capacity: float | None
    temperature: float | None
    power: float | None
    energy: float | None
    """Its capacity in kWh."""


def _over(
    values: Sequence[float | None], combine: Callable[[list[float]], float]
) -> float | None:
    """One unknown member makes the result unknown, never smaller."""
    known = [value for value in values if value is not None]
    return combine(known) if len(known) == len(values) else None


def combine(members: Sequence[Member], wiring: str) -> dict[str, Value]:
    """Work in amps and Ah where all members have them, and else in watts and kWh."""
    volts, amps, charges, healths, capacities, degrees, watts, energies = zip(
        *members, strict=True
    )
    series = wiring == "series"
    weights = capacities if all(capacities) else energies

    def by_size(values: list[float]) -> float:
        # With no sizes to weigh by, the lowest is the one that cannot mislead.
        if series or not all(weights):
            return min(values)
        return fmean(values, weights)

    voltage = _over(volts, sum if series else fmean)
    current = _over(amps, fmean if series else sum)
    power = power_of(voltage, current)
    values: dict[str, Value] = {
        "voltage": voltage,
        "current": current,
        "power": _over(watts, sum) if power is None else power,
        "capacity": _over(capacities, min if series else sum),
        "state_of_charge": _over(charges, by_size),
        "state_of_health": _over(healths, by_size),
        "temperature": max((one for one in degrees if one is not None), default=None),
    }
    if values["capacity"] is None and all(energies):
        values["capacity_energy"] = (
            min(energies) * len(members) if series else sum(energies)
        )
    return values


def imbalance(members: Sequence[Member]) -> float:
    """Return the spread of charge or voltage, as a share of its limit."""
    charges = [m.state_of_charge for m in members if m.state_of_charge is not None]
    volts = [m.voltage for m in members if m.voltage is not None]
    spread = (max(charges) - min(charges)) / IMBALANCE_POINTS if charges else 0.0
    if volts and (nominal := guess_system_voltage(fmean(volts))):
        spread = max(spread, (max(volts) - min(volts)) * 12 / nominal / IMBALANCE_VOLTS)
    return spread


def carries_its_share(members: Sequence[Member], index: int) -> bool | None:
    """Judge one of parallel members by its flow. None while there is no real load."""
    in_amps = all(one.current is not None for one in members)
    flows = [(one.current if in_amps else one.power) for one in members]
    sizes = [one.capacity if in_amps else 1000 * (one.energy or 0) for one in members]
    usual_size = USUAL_AMP_HOURS * (1 if in_amps else 12)
    sizes = sizes if all(sizes) else [usual_size] * len(members)
    rates = [
        (flow or 0.0) / (size or 1) for flow, size in zip(flows, sizes, strict=True)
    ]
    own = rates.pop(index)
    others = max(rates, key=abs)
    # A full battery rightly takes nothing.
    is_full = others > 0 and (members[index].state_of_charge or 100) >= NEARLY_FULL
    if None in flows or abs(others) < LOAD_C_RATE or is_full:
        return None
    return abs(own) > LEAST_SHARE * abs(others)
