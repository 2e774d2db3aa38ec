"""Combine several batteries into one, and compare them with each other."""

from collections.abc import Callable, Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from ..model.description import guess_system_voltage
from ..model.electrical import power_of
from ..model.quantities import Value

PARALLEL = "parallel"
SERIES = "series"
WIRINGS = (PARALLEL, SERIES)

IMBALANCE_SOC_SPREAD = 20.0
"""In percentage points. A judgement: more than two good monitors drift apart."""
IMBALANCE_VOLTS_PER_12_V = 0.4
"""A judgement: more than the drop in a sound cable, plus the monitors' errors."""
LOAD_C_RATE = 0.015
"""A judgement: under a smaller flow, a sound member may rightly carry nothing."""
MIN_FLOW_SHARE = 0.05
"""A judgement: a member with less of the busiest one's C-rate is not connected."""
NEARLY_FULL_SOC = 95.0
"""A judgement: from this state of charge (%), a member may stop charging."""
USUAL_CAPACITY_AH = 100.0
"""Stands in for capacities that are unknown: a common size of battery."""
USUAL_CAPACITY_WH = 12 * USUAL_CAPACITY_AH
"""The same battery at 12 V."""


class Member(NamedTuple):
    """One battery's latest values. None is unknown."""

    voltage: float | None
    current: float | None
    state_of_charge: float | None
    state_of_health: float | None
    capacity_ah: float | None
    temperature: float | None
    power: float | None
    capacity_kwh: float | None


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def _combine_all(
    values: Sequence[float | None], function: Callable[[list[float]], float]
) -> float | None:
    """Combine the members' values. One unknown value makes the result unknown."""
    known = _known(values)
    return function(known) if len(known) == len(values) else None


def _weights(members: Sequence[Member]) -> list[float] | None:
    """Return the capacities in Ah if every member has one, else in kWh, else None."""
    amp_hours = [member.capacity_ah or 0.0 for member in members]
    if all(amp_hours):
        return amp_hours
    kilowatt_hours = [member.capacity_kwh or 0.0 for member in members]
    return kilowatt_hours if all(kilowatt_hours) else None


def combine(members: Sequence[Member], wiring: str) -> dict[str, Value]:
    """Return the bank's values, from A and Ah if all have them, else from W and kWh."""
    in_series = wiring == SERIES
    weights = _weights(members)

    def combine_percentages(values: list[float]) -> float:
        # With no capacities to weigh by, the lowest is the one that cannot mislead.
        if in_series or weights is None:
            return min(values)
        return fmean(values, weights)

    def total(name: str, function: Callable[[list[float]], float]) -> float | None:
        return _combine_all([getattr(member, name) for member in members], function)

    voltage = total("voltage", sum if in_series else fmean)
    current = total("current", fmean if in_series else sum)
    power = power_of(voltage, current)
    temperatures = _known(member.temperature for member in members)
    values: dict[str, Value] = {
        "voltage": voltage,
        "current": current,
        "power": total("power", sum) if power is None else power,
        "capacity": total("capacity_ah", min if in_series else sum),
        "state_of_charge": total("state_of_charge", combine_percentages),
        "state_of_health": total("state_of_health", combine_percentages),
        "temperature": max(temperatures, default=None),
    }
    if values["capacity"] is None and (energy := _capacity_kwh(members, wiring)):
        values["capacity_energy"] = energy
    return values


def _capacity_kwh(members: Sequence[Member], wiring: str) -> float | None:
    """Return the bank's capacity in kWh, if every member has one."""
    capacities = [member.capacity_kwh or 0.0 for member in members]
    if not all(capacities):
        return None
    return min(capacities) * len(members) if wiring == SERIES else sum(capacities)


def imbalance(members: Sequence[Member]) -> float:
    """Return the spread of state of charge or of voltage, as a share of its limit."""
    socs = _known(member.state_of_charge for member in members)
    voltages = _known(member.voltage for member in members)
    share = 0.0
    if socs:
        share = (max(socs) - min(socs)) / IMBALANCE_SOC_SPREAD
    if voltages and (nominal_volts := guess_system_voltage(fmean(voltages))):
        spread_per_12_v = (max(voltages) - min(voltages)) * 12 / nominal_volts
        share = max(share, spread_per_12_v / IMBALANCE_VOLTS_PER_12_V)
    return share


def carries_its_share(members: Sequence[Member], index: int) -> bool | None:
    """Return whether one of parallel members carries a flow while the others do.

    Return None while the flows show nothing either way.
    """
    c_rates = _c_rates(members)
    if c_rates is None:
        return None
    own = c_rates.pop(index)
    busiest = max(c_rates, key=abs)
    if abs(busiest) < LOAD_C_RATE:
        return None
    # A full battery rightly does not charge.
    soc = members[index].state_of_charge or 100.0
    if busiest > 0 and soc >= NEARLY_FULL_SOC:
        return None
    return abs(own) > MIN_FLOW_SHARE * abs(busiest)


def _c_rates(members: Sequence[Member]) -> list[float] | None:
    """Return each member's flow over its capacity, or None if a flow is unknown."""
    flows = _known(member.current for member in members)
    if len(flows) == len(members):
        capacities = [member.capacity_ah or 0.0 for member in members]
        usual_capacity = USUAL_CAPACITY_AH
    else:
        flows = _known(member.power for member in members)
        capacities = [1000 * (member.capacity_kwh or 0.0) for member in members]
        usual_capacity = USUAL_CAPACITY_WH
    if len(flows) < len(members):
        return None
    if not all(capacities):
        return [flow / usual_capacity for flow in flows]
    return [flow / capacity for flow, capacity in zip(flows, capacities, strict=True)]
