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
METER_SHARE = 0.1
"""A judgement: a shunt and its packs, read at different moments, agree this well."""
METER_AMPS = 0.3
"""Added to that. A judgement: the offset of a BMS."""
MIN_TELLING_AMPS = 0.5
"""A judgement: batteries nearer to rest add up to each other by chance."""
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
    cells: Sequence[float] = ()
    """The voltages of its cells, or of its lowest and highest. Empty if unknown."""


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


def combine_with_meter(
    meter: Member, members: Sequence[Member], of_members: dict[str, Value]
) -> dict[str, Value]:
    """Return the values of a bank whose meter measures all of it.

    `members` are those that are connected. `of_members` is their `combine`, or empty if
    any is away. It gives what the meter does not know.
    """
    temperatures = _known(member.temperature for member in members)
    cells = [volts for member in members for volts in member.cells]
    of_meter = {
        "voltage": meter.voltage,
        "current": meter.current,
        "power": meter.power,
        "capacity": meter.capacity_ah,
        "state_of_charge": meter.state_of_charge,
    }
    values: dict[str, Value] = {
        key: of_members.get(key) if value is None else value
        for key, value in of_meter.items()
    }
    energy = meter.capacity_kwh or of_members.get("capacity_energy")
    if values["capacity"] is None and energy:
        values["capacity_energy"] = energy
    health = of_members.get("state_of_health")
    values["state_of_health"] = meter.state_of_health if health is None else health
    values["temperature"] = max(temperatures, default=meter.temperature)
    if temperatures:
        values["lowest_temperature"] = min(temperatures)
    if cells:
        values["lowest_cell_voltage"] = min(cells)
        values["highest_cell_voltage"] = max(cells)
    return values


def find_meter(members: Sequence[Member]) -> int | None:
    """Return the index of the parallel member whose current is the sum of the others'.

    None if there is none, or the currents are too small to tell.
    """
    currents = _known(member.current for member in members)
    if len(currents) < len(members):
        return None
    index = max(range(len(currents)), key=lambda each: abs(currents[each]))
    meter_amps = currents.pop(index)
    carrying = [amps for amps in currents if abs(amps) >= MIN_TELLING_AMPS]
    # A shunt has no cells, and one pack beside an idle one is no sum.
    if members[index].cells or len(carrying) < 2:
        return None
    tolerance = METER_AMPS + METER_SHARE * abs(meter_amps)
    return index if abs(sum(currents) - meter_amps) <= tolerance else None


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


def imbalance_readings(members: Sequence[Member], names: Sequence[str]) -> str:
    """Name the two members that are furthest apart, as in "Aft 40 %, Fore 80 %"."""
    by_soc = [member._replace(voltage=None) for member in members]
    is_by_soc = imbalance(by_soc) >= imbalance(members)
    readings = []
    for member, name in zip(members, names, strict=True):
        value = member.state_of_charge if is_by_soc else member.voltage
        if value is not None:
            text = f"{value:.0f} %" if is_by_soc else f"{value:.2f} V"
            readings.append((value, f"{name} {text}"))
    return f"{min(readings)[1]}, {max(readings)[1]}" if readings else ""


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
