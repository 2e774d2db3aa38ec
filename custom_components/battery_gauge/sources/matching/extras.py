"""Chooses what a battery may have beside its charge, voltage and flow."""

from dataclasses import replace

from ..sensors import ALARM_FIELD
from ..validation.plausibility import OPEN_PROBE_CELSIUS
from .candidate import Candidate
from .checks import NOT_ITS_OWN, belongs, of_one_battery
from .matcher import Option, SensorMatcher, agree, keep, leave
from .roles import (
    CAPACITY,
    ENERGY_IN,
    ENERGY_OUT,
    FLOWS,
    HEALTH,
    ROLES,
    SOC,
    SOLAR,
    STARTER,
    TEMPERATURE,
)
from .words import UNKNOWN

HOTTEST = 100.0
MOST_OF_A_KIND = 16


def choose_extras(ballot: SensorMatcher, *, bare: bool) -> None:
    """`bare` says that a plain "Temperature" is the battery's on this device."""
    _temperatures(ballot, bare=bare)
    _capacity(ballot)
    _counters(ballot)
    _alarms(ballot, bare=bare)
    for name in (HEALTH, STARTER, SOLAR):
        _extra(ballot, name)


def _several(ballot: SensorMatcher, name: str, options: list[Option]) -> None:
    """Pick all that are about as good as the best."""
    options = ballot.usable(name, options)
    least = min(max((one.verdict.score for one in options), default=0), 3) - 1.8
    options = keep(options, lambda one: one.verdict.score > least, "others are better")
    ballot.pick(
        name, sorted(options, key=lambda o: o.entity.entity_id)[:MOST_OF_A_KIND]
    )


def _beside(
    ballot: SensorMatcher, options: list[Option], *, bare: bool
) -> list[Option]:
    """Keep what is this battery's, where a number only tells probes or flags apart."""
    options = keep(options, lambda one: belongs(one, bare=bare), NOT_ITS_OWN)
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


def _temperatures(ballot: SensorMatcher, *, bare: bool) -> None:
    options = _beside(ballot, ballot.options(TEMPERATURE), bare=bare)
    options = keep(
        options,
        lambda o: o.value not in OPEN_PROBE_CELSIUS and -40 < (o.value or 0) < HOTTEST,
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


def _alarms(ballot: SensorMatcher, *, bare: bool) -> None:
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


def _capacity(ballot: SensorMatcher) -> None:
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


def _counters(ballot: SensorMatcher) -> None:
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
            NOT_ITS_OWN,
        )
        halves.append(ballot.best(ballot.usable(name, options), 0.01, 0))
    if all(halves) and not ballot.match.picks.keys().isdisjoint(FLOWS):
        ballot.pick(ENERGY_IN, halves[0])
        ballot.pick(ENERGY_OUT, halves[1])
    else:
        leave([*halves[0], *halves[1]], "the other counter, or a flow, is missing")


def _extra(ballot: SensorMatcher, name: str) -> None:
    options = keep(
        of_one_battery(ballot, ballot.options(name)),
        lambda one: one.pinned or (one.entity.own and UNKNOWN not in one.says),
        NOT_ITS_OWN,
    )
    if name != SOLAR:
        options = keep(options, lambda one: one.value != 0, "it reads zero")
    ballot.pick(name, ballot.best(ballot.usable(name, options), 0.02, 0))
