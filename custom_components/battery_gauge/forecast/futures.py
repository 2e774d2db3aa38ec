"""Replays the past days from the present charge."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import log
from typing import NamedTuple

from ..model.electrical import FULL
from .diary import HOUR, KEPT_DAYS
from .habits import Habits, LocalHour

HORIZON = 48
"""Hours."""
LEAST_DAYS = 2
LEAST_KNOWN_HOURS = 16
HALF_LIFE_DAYS = 15.0
SAME_WEEKDAY = 1.5
LIKE_DAY, LIKE_EVE = 0.55, 0.8
"""A day counts half if its use, or that of the day before it, is unlike the last 24
hours' by this much, as the logarithm of their ratio."""
SURPRISE_KEPT, SURPRISE_FADES = 0.5, 0.7
"""How much of what sets the last hour apart goes on, and its decay in an hour."""
LASTING_POINTS, LASTING_KEPT, LASTING_FADES = 7.0, 0.5, 0.85
"""The same for an unusual load of so many points an hour that has run for two hours."""
DAY_SURPRISE_KEPT = 0.08
FEW_DAYS = 4.0
VARIANTS = ((0.6, 1.0, 1.0), (0.2, 1.3, 0.6), (0.2, 0.8, 1.2))
"""A few days show too little spread, so each is varied: weight, loads and charge."""


class Future(NamedTuple):
    """One way in which it may go. All weights add up to one."""

    weight: float
    flows: list[float]
    """Points in each hour from now."""


@dataclass(frozen=True, kw_only=True)
class Present:
    """Where the futures start from."""

    time: float
    percent: float
    flow: float | None
    """Points an hour, of late."""
    sun: Mapping[int, float]


def futures(habits: Habits, present: Present, local: LocalHour) -> list[Future]:
    """Return nothing if there is too little to go on."""
    if habits.plugged_in and present.percent >= FULL:
        return [Future(1.0, [0.0] * HORIZON)]
    hour, into = divmod(present.time / HOUR, 1)
    ahead = [local(int(hour) + n) for n in range(HORIZON + 1)]
    promised = [present.sun.get(int(hour) + n) for n in range(HORIZON + 1)]
    now, first = ahead[0], ahead[0] - 24 * (KEPT_DAYS + 1)
    past = [habits.flows.get(at, habits.typical[at % 24]) for at in range(first, now)]
    today = _use(past[-24:])
    recent = present.flow
    at_a_limit = not habits.floor + 0.5 < present.percent < FULL
    if recent is None or at_a_limit or recent > habits.most[now % 24]:
        recent, into_recent = past[-1], 0.0
    else:
        into_recent = into
    found = []
    for back in range(1, KEPT_DAYS + 1):
        start = now - 24 * back
        known = sum(at in habits.flows for at in range(start, start + 24))
        if known < LEAST_KNOWN_HOURS:
            continue
        index = start - first
        eve = _use(past[index - 24 : index])
        weight = _weight(back, today, _use(past[index : index + 24]), eve) * known
        flows = []
        for at, sun in zip(ahead, promised, strict=True):
            then = start + (at - now) % (24 * back)
            flows.append(past[then - first] + _more_sun(habits, then, sun))
        usual = past[index - 1] + (past[index] - past[index - 1]) * into_recent
        surprise = SURPRISE_KEPT * (recent - usual)
        drift = DAY_SURPRISE_KEPT * (today.net - eve.net) / 24
        lasting = max(recent - usual, *(past[-n] - past[index - n] for n in (1, 2)))
        lasting = LASTING_KEPT * lasting if lasting < -LASTING_POINTS else 0.0
        for n in range(HORIZON):
            surprise *= SURPRISE_FADES
            lasting *= LASTING_FADES
            flows[n] += (flows[n + 1] - flows[n]) * into + surprise + lasting + drift
        found.append(Future(weight, flows[:HORIZON]))
    return _normalised(found) if len(found) >= LEAST_DAYS else []


class _Use(NamedTuple):
    drawn: float
    charged: float
    net: float


def _use(flows: Sequence[float]) -> _Use:
    net, drawn = sum(flows), -sum(flow for flow in flows if flow < 0)
    # The constant keeps two days on which next to nothing happened alike.
    return _Use(log(drawn + 3), log(net + drawn + 3), net)


def _weight(back: int, today: _Use, day: _Use, eve: _Use) -> float:
    unlike = (
        (1 + ((day.drawn - today.drawn) / LIKE_DAY) ** 4)
        * (1 + ((eve.drawn - today.drawn) / LIKE_EVE) ** 2)
        * (1 + ((eve.charged - today.charged) / LIKE_EVE) ** 2)
    )
    recency: float = 0.5 ** (back / HALF_LIFE_DAYS)
    return recency * (1 if back % 7 else SAME_WEEKDAY) / unlike


def _more_sun(habits: Habits, then: int, promised: float | None) -> float:
    if promised is None or not habits.sun_gain:
        return 0.0
    before = habits.sun.get(then, habits.typical_sun[then % 24])
    return habits.sun_gain * (promised - before)


def _normalised(found: list[Future]) -> list[Future]:
    total = sum(one.weight for one in found)
    found = [Future(one.weight / total, one.flows) for one in found]
    if 1 / sum(one.weight**2 for one in found) >= FEW_DAYS:
        return found
    return [
        Future(weight * share, [f * (charge if f > 0 else loads) for f in flows])
        for weight, flows in found
        for share, loads, charge in VARIANTS
    ]
