"""Finds in the hourly history where a battery keeps stopping.

A halt is an hour of charging or discharging, after which the state of charge stays
where it is and the flow ends. The constants are judgements, checked on the capped and
reserve batteries of `docs/developers/forecast-accuracy.md`.
"""

from collections.abc import Mapping
from enum import IntEnum
from statistics import median_high
from typing import NamedTuple

from ...model.electrical import FULL
from ...model.hourly_history import Hour, closing_socs, soc_rates
from ...model.operating_range import (
    CUT_OFF_MAX_SOC,
    MOVING_SOC_PER_HOUR,
    PAST_LIMIT_SOC,
    Halts,
)
from ...model.usable_capacity import UsableCapacity

SAME_SOC = 0.75
"""States of charge this close are the same: just under one whole percent."""
RESTING_SOC_PER_HOUR = 0.1
"""A slower flow has ended. It is above zero, since few sensors read exactly that."""
MIN_HALTS = 3
"""So many halts at one state of charge make it a limit, and not a coincidence."""
MAX_PASSES = 1
"""A power cut or a balancing charge may take a battery through its limit once."""
FLOOR_CEILING_BOUNDARY_SOC = 60.0
"""No floor is looked for above this, and no ceiling below it."""
MIN_CHARGE_SOC_CHANGE = 10.0
"""A charge this large that ends at a ceiling confirms it. Weak sun brings less."""


class _Direction(IntEnum):
    """The sign of the flow that leads to a limit."""

    DISCHARGING = -1
    CHARGING = 1


class _Limit(NamedTuple):
    """A state of charge (%), and the hours in which the battery halted at it."""

    soc: float
    halt_hours: list[int]


def find_halts(hours: Mapping[int, Hour], capacity: UsableCapacity | None) -> Halts:
    """Return the floor and the ceiling that these hours show. `capacity` is in Wh."""
    socs = closing_socs(hours)
    rates = soc_rates(hours, capacity)
    floor_hours = _halt_hours(socs, rates, _Direction.DISCHARGING)
    floor = _latest_limit(socs, floor_hours, _Direction.DISCHARGING)
    ceiling_hours = _halt_hours(socs, rates, _Direction.CHARGING)
    ceiling = _latest_limit(socs, ceiling_hours, _Direction.CHARGING)
    halts = Halts()
    if floor:
        halts = Halts(floor=floor.soc, floor_count=len(floor.halt_hours))
    if ceiling is None or ceiling.soc >= FULL:
        return halts
    complete_charges = sum(
        _ends_complete_charge(number, hours, socs, rates)
        for number in ceiling.halt_hours
    )
    is_confirmed = complete_charges >= MIN_HALTS
    return halts._replace(ceiling=ceiling.soc, ceiling_is_confirmed=is_confirmed)


def _ends_complete_charge(
    number: int,
    hours: Mapping[int, Hour],
    socs: Mapping[int, float],
    rates: Mapping[int, float],
) -> bool:
    """Return whether a halt ended a real charge, after which the battery took no more.

    A sunset also ends a charge, but then the battery soon discharges. Where an engine
    was switched off says nothing about the battery.
    """
    if hours[number].engine_ran:
        return False
    day_before = [socs[hour] for hour in range(number - 24, number + 1) if hour in socs]
    if socs[number] - min(day_before) < MIN_CHARGE_SOC_CHANGE:
        return False
    # The hour after the halt may still hold the last minutes of the charge.
    return all(
        later in rates and abs(rates[later]) < RESTING_SOC_PER_HOUR
        for later in (number + 2, number + 3)
    )


def _halt_hours(
    socs: Mapping[int, float], rates: Mapping[int, float], direction: _Direction
) -> list[int]:
    """Return the hours in which a flow in this direction came to a halt."""
    found = []
    for number, soc in socs.items():
        if direction * (soc - FLOOR_CEILING_BOUNDARY_SOC) < 0:
            continue
        was_moving = direction * rates.get(number, 0.0) > MOVING_SOC_PER_HOUR
        if was_moving and _rests_after(number, socs, rates):
            found.append(number)
    return found


def _rests_after(
    number: int, socs: Mapping[int, float], rates: Mapping[int, float]
) -> bool:
    """Return whether the SoC stays for an hour, and the flow ends within two."""
    next_soc = socs.get(number + 1)
    if next_soc is None or abs(next_soc - socs[number]) >= SAME_SOC:
        return False
    return any(
        later in rates and abs(rates[later]) < RESTING_SOC_PER_HOUR
        for later in (number + 1, number + 2)
    )


def _latest_limit(
    socs: Mapping[int, float], halt_hours: list[int], direction: _Direction
) -> _Limit | None:
    """Return where the battery has lately kept halting, and has not gone through."""
    for latest in reversed(halt_hours):
        soc = socs[latest]
        matching = [hour for hour in halt_hours if abs(socs[hour] - soc) <= SAME_SOC]
        last_halts = matching[-MIN_HALTS:]
        passes = _count_passes(socs, soc, direction, after=last_halts[0])
        resting_socs = [socs[hour + 1] for hour in matching]
        if len(matching) >= MIN_HALTS and passes <= MAX_PASSES:
            return _Limit(median_high(resting_socs), matching)
        # One halt this low is enough: nothing but a cut-off stops a battery there.
        is_cut_off = direction is _Direction.DISCHARGING and soc <= CUT_OFF_MAX_SOC
        if is_cut_off and not passes:
            return _Limit(resting_socs[-1], matching)
    return None


def _count_passes(
    socs: Mapping[int, float], limit_soc: float, direction: _Direction, after: int
) -> int:
    """Return how often the battery went through a limit after the given hour."""
    passes = 0
    for number, soc in socs.items():
        if number <= after or direction * (soc - limit_soc) <= PAST_LIMIT_SOC:
            continue
        previous_soc = socs.get(number - 1, soc)
        if direction * (previous_soc - limit_soc) <= PAST_LIMIT_SOC:
            passes += 1
    return passes
