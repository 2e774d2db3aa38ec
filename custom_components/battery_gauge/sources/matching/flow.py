"""Chooses what tells the battery's flow: a pair of powers, a power or a current."""

from dataclasses import replace

from ...model.chemistry import MAX_GUESSABLE_VOLTS
from ..sensors import CELLS_FIELD
from .candidate import Candidate
from .checks import NOT_ITS_OWN, SAME_FLOW, SLACK, belongs, of_one_battery, same_size
from .flow_history import FlowAssessment
from .matcher import Option, SensorMatcher, keep, leave
from .pair import PAIR, choose_pair
from .roles import CHARGE_POWER, CURRENT, POWER, ROLES, VOLTAGE

CHARGER_SLACK = 5.0
MAINS_VOLTS = ((100.0, 130.0), (200.0, 260.0))


def is_mains(volts: float | None) -> bool:
    return any(low <= (volts or 0) <= high for low, high in MAINS_VOLTS)


def choose_flow(ballot: SensorMatcher, *, bare: bool) -> None:
    """`bare` says that a plain "Power" is the battery's on this device."""
    volts = ballot.match.value(VOLTAGE)
    current = _signed(ballot, CURRENT, volts, bare=bare)
    power = _signed(ballot, POWER, volts, bare=bare)
    power, current = _checked_together(power, current, volts)
    amps = current[0].value if current else None
    measured = power[0].value if power else volts and amps and volts * amps
    ports = not (power or current or ballot.layout)
    if pair := choose_pair(ballot, measured, ports=ports):
        leave([*power, *current], "a pair cannot have the wrong sign")
        for name, half in zip(PAIR, pair, strict=True):
            ballot.pick(name, half)
            sign = 1 if name == CHARGE_POWER else -1
            ballot.match.pair |= {one.entity.entity_id: sign for one in half}
    else:
        ballot.pick(POWER, power)
        ballot.pick(CURRENT, current)
    ballot.name_disabled(POWER, CURRENT, *PAIR)


def _signed(
    ballot: SensorMatcher, name: str, volts: float | None, *, bare: bool
) -> list[Option]:
    role = ROLES[name]
    ways = dict.fromkeys(("charge", "discharge", "in", "out"), -1.0)
    options = ballot.options(name, replace(role, points=role.points | ways))
    ballot.match.in_doubt += [one.entity for one in options if one.value is not None]
    expected = _implied(ballot, name, volts) if volts else []

    def record(one: Option) -> FlowAssessment:
        return ballot.match.record(one.entity.entity_id)

    for one in options:
        if record(one).both_ways:
            one.note("it has followed the charge both ways", 5)
        if one.value and any(same_size(one.value, size, name) for size in expected):
            one.note("power is volts times amps with it", 1.5)
        if one.entity.diagnostic:
            one.note("it is a diagnostic", -1)

    def proven(one: Option) -> bool:
        return one.pinned or record(one).both_ways

    options = keep(
        options,
        lambda one: not record(one).unfit,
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
    if len(sizes) == 2 and same_size(min(sizes), max(sizes), name):
        options[0].note("another reads as much", 0.5)
    return ballot.best(options, SAME_FLOW, SLACK[name])


def _implied(ballot: SensorMatcher, name: str, volts: float) -> list[float]:
    """Return the powers that the currents give, or the other way round."""
    unit, factor = ("A", volts) if name == POWER else ("W", 1 / volts)
    return [
        one.value * factor
        for one in ballot.own
        if one.value
        and one.unit == unit
        and ballot.says(one) <= ROLES[name].points.keys()
    ]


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
        fits = same_size(watts, volts * amps, POWER)
    if fits and watts * amps >= 0:
        return power, current
    # A negative value proves that its sensor has a sign.
    better = current[0].verdict.score > power[0].verdict.score + 0.4
    if volts and (amps < 0 if fits else better):
        return leave(power, "it is not volts times amps"), current
    return power, leave(current, "it does not fit the power")


def _beside_a_charger(ballot: SensorMatcher, options: list[Option]) -> list[Option]:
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
        if one.pinned or _has_discharged(ballot, one.entity):
            return belongs(one, bare=True)
        if monitor:
            return belongs(one, bare=True) and (len(options) == 1 or not one.is_named)
        watts = (one.value or 0) * (volts if one.entity.unit == "A" else 1)
        return one.is_named and bool(solar) and watts > 1.1 * sum(solar) + CHARGER_SLACK

    return keep(options, is_the_batterys, "it may be only a solar charger's output")


def _has_a_charger(ballot: SensorMatcher) -> bool:
    circuits, volts = ballot.circuits(), ballot.match.value(VOLTAGE) or 0
    only_dc = circuits.isdisjoint(("grid", "ac")) and volts <= MAX_GUESSABLE_VOLTS
    return only_dc and "solar" in circuits


def _has_discharged(ballot: SensorMatcher, flow: Candidate) -> bool:
    return (flow.value or 0) < 0 or ballot.match.record(flow.entity_id).both_ways
