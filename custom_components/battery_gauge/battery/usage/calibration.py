"""Correct old statistics for a sensor whose unit or sign was different then.

The recorder keeps one unit for all of a sensor's rows, so a change from W to kW can
leave years that are a thousand times too large. A sensor that replaced another under
the same name may have the other sign. The state of charge shows both, day by day.

Hours and days are numbered from the epoch.
"""

from collections import defaultdict
from collections.abc import Mapping
from math import copysign, sqrt, sumprod

UNIT_FACTORS = (1.0, 1e3, 1e-3)
"""The factors between the units of one quantity, such as W and kW."""
MAX_MISMATCH_RATIO = 3.0
"""How far a day's flow may be from what its state of charge implies, in the right unit.

A judgement: room for a wrong label, and far from the next unit.
"""
MIN_SOC_TRAVEL = 5.0
"""A day that moved by fewer percentage points shows nothing. A judgement."""
MIN_CORRELATION = 0.8
"""How closely the flow must follow the state of charge to be judged. A judgement."""


def calibrate_flow(
    flow: dict[int, float], soc_changes: Mapping[int, float], capacity: float | None
) -> dict[int, float]:
    """Return the hourly means of a power or current, in the right unit and sign.

    `soc_changes` are from each hour's mean to the next. `capacity` is in the flow's
    unit times hours. Without it, only the sign is corrected.
    """
    hours_by_day = defaultdict(list)
    for hour in soc_changes:
        if hour in flow and hour + 1 in flow:
            hours_by_day[hour // 24].append(hour)
    factors = {}
    for day, hours in hours_by_day.items():
        changes = [soc_changes[hour] for hour in hours]
        means = [(flow[hour] + flow[hour + 1]) / 2 for hour in hours]
        if factor := _flow_factor(means, changes, capacity):
            factors[day] = factor
    return _scaled(flow, factors)


def calibrate_meter(
    growth: dict[int, float],
    soc_changes: Mapping[int, float],
    direction: int,
    capacity_kwh: float | None,
) -> dict[int, float]:
    """Return a meter's hourly growth in kWh. `direction` is 1 if it counts charging."""
    if not growth or not capacity_kwh:
        return growth
    counted = defaultdict[int, float](float)
    travel = defaultdict[int, float](float)
    for hour, kwh in growth.items():
        counted[hour // 24] += kwh
        change = direction * soc_changes.get(hour, 0.0)
        if change > 0:
            travel[hour // 24] += change
    factors = {}
    for day, soc_travel in travel.items():
        factor = _unit_factor(counted[day], capacity_kwh * soc_travel / 100)
        if factor and soc_travel >= MIN_SOC_TRAVEL:
            factors[day] = factor
    return _scaled(growth, _confirmed(factors))


def _flow_factor(
    means: list[float], soc_changes: list[float], capacity: float | None
) -> float | None:
    """Return the factor that corrects one day's flow; None if the day does not say."""
    soc_travel = sum(map(abs, soc_changes))
    if soc_travel < MIN_SOC_TRAVEL or not any(means):
        return None
    spread = sqrt(sumprod(means, means) * sumprod(soc_changes, soc_changes))
    agreement = sumprod(means, soc_changes)
    if abs(agreement) < MIN_CORRELATION * spread:
        return None
    if not capacity:
        return copysign(1.0, agreement)
    factor = _unit_factor(sum(map(abs, means)), capacity * soc_travel / 100)
    return copysign(factor, agreement) if factor else None


def _unit_factor(measured: float, expected: float) -> float | None:
    """Return the factor that brings an amount near the expected one, if any does."""
    least = expected / MAX_MISMATCH_RATIO
    most = expected * MAX_MISMATCH_RATIO
    for factor in UNIT_FACTORS:
        if least <= factor * measured <= most:
            return factor
    return None


def _confirmed(factors: Mapping[int, float]) -> dict[int, float]:
    """Return the factors that a neighbouring day shares. One day may be a leap."""
    return {
        day: factor
        for day, factor in factors.items()
        if factor in (factors.get(day - 1), factors.get(day + 1))
    }


def _scaled(values: dict[int, float], factors: Mapping[int, float]) -> dict[int, float]:
    """Multiply each hour by its day's factor, or else by that of the nearest day."""
    if all(factor == 1 for factor in factors.values()):
        return values
    by_day = dict(factors)
    for day in {hour // 24 for hour in values}.difference(factors):
        _, nearest = min((abs(known - day), known) for known in factors)
        by_day[day] = factors[nearest]
    return {hour: value * by_day[hour // 24] for hour, value in values.items()}
