"""Chooses what tells the battery's flow: a pair of powers, a power or a current."""

from dataclasses import replace

from ...model.chemistry import HIGHEST_LOW_VOLTAGE
from ..sensors import CELLS_FIELD
from .ballot import Ballot, Option, agree, keep, leave
from .candidate import Candidate
from .roles import (
    CHARGE_POWER,
    CURRENT,
    DISCHARGE_POWER,
    POWER,
    ROLES,
    SOC,
    VOLTAGE,
    Role,
)
from .words import UNKNOWN

SAME_FLOW = 0.2
"""Two sensors of one flow are read at different moments."""
SLACK = {POWER: 25.0, CURRENT: 1.0}
NOT_ITS_OWN = "nothing says that it is the battery's"
CHARGER_SLACK = 5.0
MAINS_VOLTS = ((100.0, 130.0), (200.0, 260.0))
_PAIR = (CHARGE_POWER, DISCHARGE_POWER)
_PORTS = {"total": 0, "ac": 0, "port": 0}
_INPUTS = Role(("W",), _PORTS | {"in": 0, "solar": 0, "grid": 0}, ("in", "solar"))
_OUTPUTS = Role(("W",), _PORTS | {"out": 0, "load": 0}, ("out", "port"))


def is_mains(volts: float | None) -> bool:
    return any(low <= (volts or 0) <= high for low, high in MAINS_VOLTS)


def choose_flow(ballot: Ballot, *, bare: bool) -> None:
    """`bare` says that a plain "Power" is the battery's on this device."""
    volts = ballot.match.value(VOLTAGE)
    current = _signed(ballot, CURRENT, volts, bare=bare)
    power = _signed(ballot, POWER, volts, bare=bare)
    power, current = _checked_together(power, current, volts)
    amps = current[0].value if current else None
    measured = power[0].value if power else volts and amps and volts * amps
    pair = _pair(ballot, measured)
    if not (pair or power or current or ballot.layout):
        pair = _ports(ballot)
    if pair:
        leave([*power, *current], "a pair cannot have the wrong sign")
        for name, half in zip(_PAIR, pair, strict=True):
            ballot.pick(name, half)
    else:
        ballot.pick(POWER, power)
        ballot.pick(CURRENT, current)
    ballot.name_disabled(POWER, CURRENT, *_PAIR)


def _signed(
    ballot: Ballot, name: str, volts: float | None, *, bare: bool
) -> list[Option]:
    role = ROLES[name]
    ways = dict.fromkeys(("charge", "discharge", "in", "out"), -1.0)
    options = ballot.options(name, replace(role, points=role.points | ways))
    ballot.match.in_doubt += [one.entity for one in options if one.value is not None]
    expected = _implied(ballot, name, volts) if volts else []
    for one in options:
        if one.entity.record and one.entity.record.both_ways:
            one.note("it has followed the charge both ways", 5)
        if one.value and any(_same_size(one.value, size, name) for size in expected):
            one.note("power is volts times amps with it", 1.5)
        if one.entity.diagnostic:
            one.note("it is a diagnostic", -1)

    def proven(one: Option) -> bool:
        return one.pinned or bool(one.entity.record and one.entity.record.both_ways)

    options = keep(
        options,
        lambda one: not (one.entity.record and one.entity.record.unfit),
        "it has not followed the charge",
    )
    options = keep(
        options,
        lambda one: (
            proven(one)
            or one.says.isdisjoint(ways)
            or (one.is_named and (one.value or 0) < 0)
        ),
        "it may tell only one direction",
    )
    if _has_a_charger(ballot):
        options = _beside_a_charger(ballot, options)
    else:
        options = keep(
            options,
            lambda one: proven(one) or belongs(one, bare=bare),
            NOT_ITS_OWN,
        )
    options = ballot.usable(name, of_one_battery(ballot, options))
    # A sensor may have the other sign than its equal, and be as good.
    sizes = {abs(one.value or 0) for one in options[:2]}
    if len(sizes) == 2 and _same_size(min(sizes), max(sizes), name):
        options[0].note("another reads as much", 0.5)
    return ballot.best(options, SAME_FLOW, SLACK[name])


def _implied(ballot: Ballot, name: str, volts: float) -> list[float]:
    """Return the powers that the currents give, or the other way round."""
    unit, factor = ("A", volts) if name == POWER else ("W", 1 / volts)
    return [
        one.value * factor
        for one in ballot.own
        if one.value
        and one.unit == unit
        and ballot.says(one) <= ROLES[name].points.keys()
    ]


def belongs(option: Option, *, bare: bool) -> bool:
    """Say whether a name, as this device words them, is that of its battery."""
    plain = bare and option.entity.own and UNKNOWN not in option.says
    return option.is_named or plain


def of_one_battery(ballot: Ballot, options: list[Option]) -> list[Option]:
    """Leave the sensors of other batteries than the charge's, and of its parts."""
    charge = ballot.match.first(SOC)
    own = ballot.numbers(charge) if charge else ()
    several = len({one.numbers for one in options if one.numbers}) > 1
    options = keep(
        options,
        lambda one: one.pinned or one.numbers in (own, ()) or not (own or several),
        "it is of another battery, or of one among several",
    )
    return keep(
        options,
        lambda one: one.pinned or one.entity.own or not ballot.is_shared(one.entity),
        "it may be of another battery too",
    )


def _same_size(one: float | None, other: float | None, name: str) -> bool:
    return agree(one and abs(one), other and abs(other), SAME_FLOW, SLACK[name])


def _checked_together(
    power: list[Option], current: list[Option], volts: float | None
) -> tuple[list[Option], list[Option]]:
    """Keep both only if they tell of one flow, with one sign."""
    if not (power and current) or (power[0].pinned and current[0].pinned):
        return power, current
    watts, amps = power[0].value, current[0].value
    if watts is None or amps is None:
        return power, current
    if volts is None:
        if amps and not current[0].is_named and is_mains(abs(watts / amps)):
            return power, leave(current, "it is the mains current")
        fits = True
    else:
        fits = _same_size(watts, volts * amps, POWER)
    if fits and watts * amps >= 0:
        return power, current
    # A negative value proves that its sensor has a sign.
    better = current[0].verdict.score > power[0].verdict.score + 0.4
    if volts and (amps < 0 if fits else better):
        return leave(power, "it is not volts times amps"), current
    return power, leave(current, "it does not fit the power")


def _pair(ballot: Ballot, measured: float | None) -> list[list[Option]]:
    halves = []
    for name in _PAIR:
        options = keep(
            ballot.options(name),
            lambda one: (
                one.is_named or (one.entity.own and one.says & {"charge", "discharge"})
            ),
            NOT_ITS_OWN,
        )
        options = keep(
            options,
            lambda o: o.is_named or UNKNOWN not in o.says,
            "its name is unclear",
        )
        options = ballot.usable(name, of_one_battery(ballot, options))
        halves.append(ballot.best(options, SAME_FLOW, SLACK[POWER]))
    both = [one for half in halves for one in half]
    sizes = [abs(one.value or 0) for one in both]
    if len(both) < 2:
        reason = "the other half of the pair is missing"
    elif all(one.pinned for one in both):
        return halves
    elif min(sizes) > SLACK[POWER] and measured is None and sizes[0] == sizes[1]:
        reason = "both read the same, as limits do"
    elif measured is not None and not _same_size(sizes[0] - sizes[1], measured, POWER):
        reason = "the pair does not add up to the battery's power"
    else:
        return halves
    leave(both, reason)
    return []


def _ports(ballot: Ballot) -> list[list[Option]]:
    """Return a power station's inputs and outputs, whose difference is its flow."""
    powers = [ballot.says(one) for one in ballot.own if one.unit == "W"]
    # What feeds a house or the grid has more paths than these sensors show.
    if not ballot.match.first(SOC) or any(
        "battery" in said or (said & {"grid", "load"} and not said & {"in", "out"})
        for said in powers
    ):
        return []
    # A UPS, which tells its load in percent, passes its losses off as charging.
    if any(one.unit == "%" and "load" in ballot.says(one) for one in ballot.own):
        return []
    if not all(any(way in said for said in powers) for way in ("in", "out")):
        return []
    halves = []
    for name, role in zip(_PAIR, (_INPUTS, _OUTPUTS), strict=True):
        options = keep(ballot.options(name, role), lambda o: o.entity.own, "elsewhere")
        if name == DISCHARGE_POWER:
            options = keep(options, lambda one: "in" not in one.says, "it is an input")
        halves.append(_every_port(ballot, name, options))
    return halves if all(halves) else []


def _every_port(ballot: Ballot, name: str, options: list[Option]) -> list[Option]:
    def words(one: Option) -> set[str]:
        return set(ballot.names[one.entity].words)

    def is_total(one: Option) -> bool:
        return one.says <= {"total", "in", "out"} and not (
            "dc" in words(one) or one.numbers
        )

    totals = [one for one in options if is_total(one)]
    if totals := ballot.best(ballot.usable(name, totals), SAME_FLOW, SLACK[POWER]):
        keep(options, is_total, "the total has it")
        return totals
    ports = [one for one in options if not is_total(one)]
    # "DC input" may or may not hold the solar input, and "DC output" the USB ports.
    within = {"solar", "port"} if any("dc" in words(one) for one in ports) else set()
    usable = ballot.usable(name, ports)
    unclear = any(UNKNOWN in o.says or o.says & (within | {"total"}) for o in ports)
    sure = not unclear and len(usable) == len(ports)
    return keep(usable, lambda _: sure, "the ports may not add up to the whole")


def _beside_a_charger(ballot: Ballot, options: list[Option]) -> list[Option]:
    """A solar charger calls its output the battery's current, and misses the loads."""
    volts = ballot.match.value(VOLTAGE) or 0
    solar = [
        one.value
        for one in ballot.own
        if one.unit == "W" and "solar" in ballot.says(one) and one.value is not None
    ]
    # A layout or cells show a monitor, perhaps on one device with the charger.
    monitor = ballot.layout is not None or CELLS_FIELD in ballot.match.picks

    def is_the_batterys(one: Option) -> bool:
        if one.pinned or _has_discharged(one.entity):
            return belongs(one, bare=True)
        if monitor:
            return belongs(one, bare=True) and (len(options) == 1 or not one.is_named)
        watts = (one.value or 0) * (volts if one.entity.unit == "A" else 1)
        return one.is_named and bool(solar) and watts > 1.1 * sum(solar) + CHARGER_SLACK

    return keep(options, is_the_batterys, "it may be only a solar charger's output")


def _has_a_charger(ballot: Ballot) -> bool:
    circuits, volts = ballot.circuits(), ballot.match.value(VOLTAGE) or 0
    only_dc = circuits.isdisjoint(("grid", "ac")) and volts <= HIGHEST_LOW_VOLTAGE
    return only_dc and "solar" in circuits


def _has_discharged(flow: Candidate) -> bool:
    return (flow.value or 0) < 0 or bool(flow.record and flow.record.both_ways)
