"""Chooses a flow that has sensors for each direction."""

from .checks import NOT_ITS_OWN, SAME_FLOW, SLACK, of_one_battery, same_size
from .matcher import Option, SensorMatcher, keep, leave
from .roles import CHARGE_POWER, DISCHARGE_POWER, POWER, SOC, Role
from .words import UNKNOWN

PAIR = (CHARGE_POWER, DISCHARGE_POWER)
_PORTS = {"total": 0, "ac": 0, "port": 0}
_INPUTS = Role(("W",), _PORTS | {"in": 0, "solar": 0, "grid": 0}, ("in", "solar"))
_OUTPUTS = Role(("W",), _PORTS | {"out": 0, "load": 0}, ("out", "port"))


def choose_pair(
    ballot: SensorMatcher, measured: float | None, *, ports: bool
) -> list[list[Option]]:
    """Return the two halves or nothing. `measured` is a signed flow's watts."""
    return _as_recorded(
        ballot, _pair(ballot, measured) or (_ports(ballot) if ports else [])
    )


def _pair(ballot: SensorMatcher, measured: float | None) -> list[list[Option]]:
    halves = []
    for name in PAIR:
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
    elif measured is not None and not same_size(sizes[0] - sizes[1], measured, POWER):
        reason = "the pair does not add up to the battery's power"
    else:
        return halves
    leave(both, reason)
    return []


def _as_recorded(ballot: SensorMatcher, pair: list[list[Option]]) -> list[list[Option]]:
    """Some devices name a pair as they see it: what they put out charges the pack."""
    both = [one for half in pair for one in half]
    record = ballot.match.record(*(one.entity.entity_id for one in both))
    if record.unfit or (record.inverted and not record.both_ways):
        leave(both, "the pair has not followed the charge")
        return []
    if record.inverted:
        for one in both:
            one.note("the charge shows that it is the pair's other half")
        return pair[::-1]
    return pair


def _ports(ballot: SensorMatcher) -> list[list[Option]]:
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
    for name, role in zip(PAIR, (_INPUTS, _OUTPUTS), strict=True):
        options = keep(ballot.options(name, role), lambda o: o.entity.own, "elsewhere")
        if name == DISCHARGE_POWER:
            options = keep(options, lambda one: "in" not in one.says, "it is an input")
        halves.append(_every_port(ballot, name, options))
    return halves if all(halves) else []


def _every_port(
    ballot: SensorMatcher, name: str, options: list[Option]
) -> list[Option]:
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
