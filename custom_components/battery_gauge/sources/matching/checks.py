"""Tests that several roles share."""

from .matcher import Option, SensorMatcher, agree, keep
from .roles import CURRENT, POWER, SOC
from .words import UNKNOWN

NOT_ITS_OWN = "nothing says that it is the battery's"
SAME_FLOW = 0.2
"""Two sensors of one flow are read at different moments."""
SLACK = {POWER: 25.0, CURRENT: 1.0}


def belongs(option: Option, *, bare: bool) -> bool:
    """Say whether a name, as this device words them, is that of its battery."""
    plain = bare and option.entity.own and UNKNOWN not in option.says
    return option.is_named or plain


def of_one_battery(ballot: SensorMatcher, options: list[Option]) -> list[Option]:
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


def same_size(one: float | None, other: float | None, name: str) -> bool:
    return agree(one and abs(one), other and abs(other), SAME_FLOW, SLACK[name])
