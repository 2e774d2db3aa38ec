"""Fills the roles in turn, and tests each pick against those before it."""

from collections.abc import Sequence
from dataclasses import replace

from ...model.chemistry import MAX_GUESSABLE_VOLTS
from ..sensors import CELLS_FIELD, MAX_CELL_VOLTS, MAX_CELLS
from .candidate import Candidate, Match
from .checks import NOT_ITS_OWN, belongs, of_one_battery
from .extras import choose_extras
from .flow import choose_flow, is_mains
from .flow_history import FlowAssessments
from .matcher import SAME_CHARGE, Option, SensorMatcher, agree, keep, leave
from .roles import CAPACITY, HIGHEST_CELL, LOWEST_CELL, ROLES, SOC, TEMPERATURE, VOLTAGE
from .sign import prove_sign

SAME_VOLTS = 0.03
LEAST_VOLTS, MOST_VOLTS = 1.0, 1500.0


def match(
    candidates: Sequence[Candidate], records: FlowAssessments | None = None
) -> Match:
    """Fill in what the evidence bears out. The rest stays empty, for the owner."""
    ballot = SensorMatcher(candidates)
    found = ballot.match
    found.records = records or {}
    _charge(ballot)
    cells = _cells(ballot)
    # On an inverter, a plain "Power" is that of something else.
    loose = any(one.loose for one in ballot.own)
    alone = not (ballot.circuits() or loose)
    bare = _voltage(ballot, _sum_of(cells), alone=alone)
    _pick_cells(ballot, cells)
    choose_flow(ballot, bare=bare)
    prove_sign(ballot)
    choose_extras(ballot, bare=bare)
    for name in (SOC, VOLTAGE, TEMPERATURE, CAPACITY):
        ballot.name_disabled(name)
    return found


def _charge(ballot: SensorMatcher) -> None:
    role = ROLES[SOC]
    # Owners name their batteries: "House SoC", "Solar battery".
    names = dict.fromkeys(("load", "solar", "ac", "part"), -1.0) | {"starter": -2.0}
    options = ballot.options(SOC, replace(role, points=role.points | names))
    options = keep(
        options, lambda one: 0 <= (one.value or 0) <= 101, "it is no percentage"
    )
    options = keep(
        options,
        lambda one: one.entity.own or not one.entity.diagnostic,
        "it is another gadget's",
    )
    ballot.match.charges = [one.entity for one in options]
    if any(one.entity.own for one in options):
        options = keep(options, lambda one: one.entity.own, "the device has its own")
    options = ballot.usable(SOC, options)
    for one in options:
        if one.numbers:
            # Of several batteries, take the whole, or else the first.
            one.note("it is one of several", -0.5 * min(one.numbers[0] + 1, 9))
    ballot.pick(SOC, ballot.best(options, 0, SAME_CHARGE))
    if charge := ballot.match.first(SOC):
        ballot.follow(charge)


def _cells(ballot: SensorMatcher) -> list[Option]:
    """Return the cells that are fitted, in their order."""
    options = keep(ballot.options(CELLS_FIELD), lambda o: o.entity.own, "elsewhere")
    options = keep(options, lambda one: not one.entity.disabled, "it is disabled")
    if options and options[0].pinned:
        return sorted(options, key=lambda one: ballot.key_numbers(one.entity))
    if listing := next((one for one in ballot.own if one.cells), None):
        leave(options, "one sensor lists them all")
        return [ballot.nominate(CELLS_FIELD, listing, "it lists the cells")]
    options = keep(options, lambda one: one.numbers, "it has no number")
    best = max((one.verdict.score for one in options), default=0)
    options = keep(options, lambda o: o.verdict.score > best - 1, "others are better")
    options.sort(key=lambda one: one.numbers)
    if any(one.value for one in options):
        while not options[-1].value:
            options.pop().note("no cell is fitted there")
    if any((one.value or 0) > MAX_CELL_VOLTS for one in options):
        return leave(options, "they are too high for cells")
    if not 2 <= len(options) <= MAX_CELLS:
        return leave(options, "they are too few or too many")
    return (
        options
        if any(o.value for o in options)
        else ballot.usable(CELLS_FIELD, options)
    )


def _sum_of(cells: list[Option]) -> float | None:
    """Return the pack's voltage by its cells, of which one may have dropped out."""
    listed = [v for one in cells for v in one.entity.cells or [one.value]]
    known = list(filter(None, listed))
    return sum(known) / len(known) * len(listed) if known else None


def _voltage(ballot: SensorMatcher, cells: float | None, *, alone: bool) -> bool:
    """Pick the voltage. Return whether the device leaves out the word "battery"."""
    options = keep(
        ballot.options(VOLTAGE),
        lambda one: (
            one.pinned or not one.value or LEAST_VOLTS <= one.value <= MOST_VOLTS
        ),
        "no battery has this voltage",
    )
    options = keep(
        options,
        lambda one: one.is_named or not is_mains(one.value),
        "it looks like the mains",
    )
    proven = [one for one in options if agree(one.value, cells, SAME_VOLTS, 0)]
    for one in proven:
        one.note("the cells add up to it", 4)
    options = keep(
        options,
        lambda one: (
            one in proven or belongs(one, bare=alone or _is_the_only_dc(ballot, one))
        ),
        NOT_ITS_OWN,
    )
    options = ballot.usable(VOLTAGE, of_one_battery(ballot, options))
    for one in options:
        if one.value == 0:
            one.note("it reads zero", -3)
    ballot.pick(VOLTAGE, picked := ballot.best(options, SAME_VOLTS, 0))
    return alone or any(not one.is_named and one.entity.own for one in picked)


def _is_the_only_dc(ballot: SensorMatcher, option: Option) -> bool:
    """Beside "Grid voltage", a low "Voltage" is the battery's. "DC 1" is a panel's."""
    words = {"dc", "bus"}.intersection(ballot.names[option.entity].words)
    low = 0 < (option.value or 0) <= MAX_GUESSABLE_VOLTS
    return low and not (words or option.numbers or option.entity.loose)


def _pick_cells(ballot: SensorMatcher, cells: list[Option]) -> None:
    volts, total = ballot.match.value(VOLTAGE), _sum_of(cells)
    if (
        volts
        and total
        and not cells[0].pinned
        and not agree(volts, total, SAME_VOLTS, 0)
    ):
        cells = leave(cells, "they do not add up to the voltage")
    ballot.pick(CELLS_FIELD, cells)
    ends = []
    for name in (LOWEST_CELL, HIGHEST_CELL):
        options = keep(
            of_one_battery(ballot, ballot.options(name)),
            lambda one: one.value is None or 0.5 < one.value < MAX_CELL_VOLTS,
            "no cell has this voltage",
        )
        options = keep(options, lambda _: not cells, "every cell is known")
        ends.append(ballot.best(ballot.usable(name, options), 0, 0.01))
    if not all(ends):
        leave([*ends[0], *ends[1]], "the other end is missing")
    elif (ends[1][0].value or 0) - (ends[0][0].value or 0) > 0.5:
        leave([*ends[0], *ends[1]], "they are limits or records, so far apart")
    else:
        ballot.pick(LOWEST_CELL, ends[0])
        ballot.pick(HIGHEST_CELL, ends[1])
