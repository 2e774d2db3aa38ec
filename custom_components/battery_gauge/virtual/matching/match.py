"""Fills the roles in turn, and tests each pick against those before it."""

from collections.abc import Sequence
from dataclasses import replace

from ...battery.validation.possible import OPEN_PROBE
from ...model.chemistry import HIGHEST_LOW_VOLTAGE
from ..sensors import ALARM_FIELD, CELLS_FIELD, HIGHEST_CELL_VOLTS, MOST_CELLS
from .ballot import SAME_CHARGE, Ballot, Option, agree, keep, leave
from .candidate import Candidate, Match
from .direction import prove_sign
from .flow import belongs, choose_flow, is_mains, of_one_battery
from .roles import (
    CAPACITY,
    ENERGY_IN,
    ENERGY_OUT,
    FLOWS,
    HEALTH,
    HIGHEST_CELL,
    LOWEST_CELL,
    ROLES,
    SOC,
    SOLAR,
    STARTER,
    TEMPERATURE,
    VOLTAGE,
)
from .words import UNKNOWN

SAME_VOLTS = 0.03
LEAST_VOLTS, MOST_VOLTS = 1.0, 1500.0
HOTTEST = 100.0
MOST_OF_A_KIND = 16
_NOT_ITS_OWN = "nothing says that it is the battery's"


def match(candidates: Sequence[Candidate]) -> Match:
    """Fill in what the evidence bears out. The rest stays empty, for the owner."""
    ballot = Ballot(candidates)
    found = ballot.match
    _charge(ballot)
    cells = _cells(ballot)
    # On an inverter, a plain "Power" is that of something else.
    loose = any(one.loose for one in ballot.own)
    alone = not (ballot.circuits() or loose)
    bare = _voltage(ballot, _sum_of(cells), alone=alone)
    _pick_cells(ballot, cells)
    choose_flow(ballot, bare=bare)
    prove_sign(ballot)
    _temperatures(ballot, bare=bare)
    _capacity(ballot)
    _counters(ballot)
    _alarms(ballot, bare=bare)
    for name in (HEALTH, STARTER, SOLAR):
        _extra(ballot, name)
    for name in (SOC, VOLTAGE, TEMPERATURE, CAPACITY):
        ballot.name_disabled(name)
    return found


def _charge(ballot: Ballot) -> None:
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


def _cells(ballot: Ballot) -> list[Option]:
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
    if any((one.value or 0) > HIGHEST_CELL_VOLTS for one in options):
        return leave(options, "they are too high for cells")
    if not 2 <= len(options) <= MOST_CELLS:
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


def _voltage(ballot: Ballot, cells: float | None, *, alone: bool) -> bool:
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
        _NOT_ITS_OWN,
    )
    options = ballot.usable(VOLTAGE, of_one_battery(ballot, options))
    for one in options:
        if one.value == 0:
            one.note("it reads zero", -3)
    ballot.pick(VOLTAGE, picked := ballot.best(options, SAME_VOLTS, 0))
    return alone or any(not one.is_named and one.entity.own for one in picked)


def _is_the_only_dc(ballot: Ballot, option: Option) -> bool:
    """Beside "Grid voltage", a low "Voltage" is the battery's. "DC 1" is a panel's."""
    words = {"dc", "bus"}.intersection(ballot.names[option.entity].words)
    low = 0 < (option.value or 0) <= HIGHEST_LOW_VOLTAGE
    return low and not (words or option.numbers or option.entity.loose)


def _pick_cells(ballot: Ballot, cells: list[Option]) -> None:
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
            lambda one: one.value is None or 0.5 < one.value < HIGHEST_CELL_VOLTS,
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


def _several(ballot: Ballot, name: str, options: list[Option]) -> None:
    """Pick all that are about as good as the best."""
    options = ballot.usable(name, options)
    least = min(max((one.verdict.score for one in options), default=0), 3) - 1.8
    options = keep(options, lambda one: one.verdict.score > least, "others are better")
    ballot.pick(
        name, sorted(options, key=lambda o: o.entity.entity_id)[:MOST_OF_A_KIND]
    )


def _beside(ballot: Ballot, options: list[Option], *, bare: bool) -> list[Option]:
    """Keep what is this battery's, where a number only tells probes or flags apart."""
    options = keep(options, lambda one: belongs(one, bare=bare), _NOT_ITS_OWN)
    if any(ballot.shares_lead(one.entity) for one in options):
        options = keep(
            options,
            lambda o: ballot.shares_lead(o.entity),
            "it is named unlike the charge",
        )
    return keep(
        options,
        lambda o: o.pinned or o.entity.own or not ballot.is_shared(o.entity),
        "it may be of another battery",
    )


def _temperatures(ballot: Ballot, *, bare: bool) -> None:
    options = _beside(ballot, ballot.options(TEMPERATURE), bare=bare)
    options = keep(
        options,
        lambda o: o.value not in OPEN_PROBE and -40 < (o.value or 0) < HOTTEST,
        "no probe is connected",
    )
    if any((one.value or 0) >= 10 for one in options):
        options = keep(options, lambda one: one.value != 0, "no probe is connected")
    ends = {"lowest", "highest"}
    present = any(one.says.isdisjoint(ends) for one in options)
    options = keep(
        options,
        lambda one: "cell" in one.says or one.says.isdisjoint(ends) or not present,
        "it may be a record",
    )
    _several(ballot, TEMPERATURE, options)


def _alarms(ballot: Ballot, *, bare: bool) -> None:
    role = ROLES[ALARM_FIELD]
    causes = ("lowest", "highest", "charge", "discharge", "soc", "setting")
    points = role.points | dict.fromkeys(causes, 0.0)
    options = ballot.options(ALARM_FIELD, replace(role, points=points))
    for one in options:
        if one.entity.device_class == "problem":
            # A flag is named for its cause, in words that we need not know.
            one.says -= {UNKNOWN, "setting"}
    options = keep(options, lambda one: "setting" not in one.says, "it is a setting")
    options = keep(
        _beside(ballot, options, bare=bare),
        lambda one: (
            one.pinned
            or one.entity.device_class == "problem"
            or ("alarm" in one.says and (one.entity.all_is_well or not one.entity.text))
        ),
        "it is no alarm, or we cannot tell when it is off",
    )
    _several(ballot, ALARM_FIELD, options)


def _capacity(ballot: Ballot) -> None:
    options = of_one_battery(ballot, ballot.options(CAPACITY))
    # Only a battery has a capacity in Ah or kWh, whatever else the device is.
    bare = not any(one.entity.loose for one in options)
    options = keep(
        _beside(ballot, options, bare=bare),
        lambda one: one.pinned or not one.entity.counts,
        "it is a running total",
    )
    options = keep(
        options,
        lambda one: (
            one.pinned
            or one.says & {"capacity", "rated", "full"}
            or one.entity.device_class == "energy_storage"
        ),
        "it may be a running total",
    )
    options = keep(
        options, lambda one: one.value is None or one.value > 0, "it is zero"
    )
    options = ballot.usable(CAPACITY, options)
    if options and options[0].pinned:
        ballot.pick(CAPACITY, options)
        return
    share = (ballot.match.value(SOC) or 0) / 100
    sizes = [one.entity for one in options if one.value]
    options = keep(
        options,
        lambda one: not any(_is_left_of(one.entity, size, share) for size in sizes),
        "it is what is left of another",
    )
    for one in options:
        if any(_is_left_of(left, one.entity, share) for left in ballot.own):
            one.note("what is left fits it and the charge", 2)
        if one.entity.unit == "Ah":
            one.note("Ah come before kWh", 0.5)
    ballot.pick(CAPACITY, ballot.best(options, 0.1, 0))


def _is_left_of(left: Candidate, size: Candidate, share: float) -> bool:
    expected = size.value and size.value * share
    same = left.unit == size.unit and left is not size and not left.counts
    return same and 0 < share < 0.9 and agree(left.value, expected, 0.04, 0)


def _counters(ballot: Ballot) -> None:
    halves = []
    for name in (ENERGY_IN, ENERGY_OUT):
        options = keep(
            of_one_battery(ballot, ballot.options(name)),
            lambda one: (
                one.pinned
                or (
                    UNKNOWN not in one.says
                    and (one.is_named or one.says & {"charge", "discharge"})
                    and one.entity.device_class != "energy_storage"
                )
            ),
            _NOT_ITS_OWN,
        )
        halves.append(ballot.best(ballot.usable(name, options), 0.01, 0))
    if all(halves) and not ballot.match.picks.keys().isdisjoint(FLOWS):
        ballot.pick(ENERGY_IN, halves[0])
        ballot.pick(ENERGY_OUT, halves[1])
    else:
        leave([*halves[0], *halves[1]], "the other counter, or a flow, is missing")


def _extra(ballot: Ballot, name: str) -> None:
    options = keep(
        of_one_battery(ballot, ballot.options(name)),
        lambda one: one.pinned or (one.entity.own and UNKNOWN not in one.says),
        _NOT_ITS_OWN,
    )
    if name != SOLAR:
        options = keep(options, lambda one: one.value != 0, "it reads zero")
    ballot.pick(name, ballot.best(ballot.usable(name, options), 0.02, 0))
