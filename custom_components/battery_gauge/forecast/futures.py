"""Replays the past days from the present charge."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil, log
from typing import NamedTuple

from ..model.durations import HOUR
from ..model.hourly_history import KEPT_DAYS
from .habits import AT_A_LIMIT, Habits, LocalHour

HORIZON_HOURS = 48
"""Hours."""
LEAST_DAYS = 2
LEAST_KNOWN_HOURS = 16
HALF_LIFE_DAYS = 15.0
SAME_WEEKDAY = 1.5
DAY_TOLERANCE, DAY_BEFORE_TOLERANCE = 0.55, 0.8
"""A day counts half if its use, or that of the day before it, is unlike the last 24
hours' by this much, as the logarithm of their ratio."""
DEVIATION_SHARE, DEVIATION_DECAY = 0.5, 0.7
"""How much of what sets the last hour apart goes on, and its decay in an hour."""
LASTING_POINTS, LASTING_SHARE, LASTING_DECAY = 7.0, 0.5, 0.85
"""The same for an unusual load of so many points an hour that has run for two hours."""
DAY_DEVIATION_SHARE = 0.08
HEAVY_POINTS, HEAVY_HOURS = 12.0, 2.0
"""A load this far above the usual one is taken to go on, if it makes it low so soon."""
DAYLIGHT = range(7, 19)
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
    low_level: float = 0.0
    steady_load: float = 0.0
    """Points an hour that have been drawn all through the last minutes."""
    cut_hours: float | None = None
    """For how long the grid has been down, if it is."""


def futures(habits: Habits, present: Present, local: LocalHour) -> list[Future]:
    """Return nothing if there is too little to go on."""
    is_full = present.percent >= habits.ceiling - AT_A_LIMIT
    if habits.plugged_in and is_full and present.cut_hours is None:
        return [Future(1.0, [0.0] * HORIZON_HOURS)]
    hour, into = divmod(present.time / HOUR, 1)
    ahead = [local(int(hour) + n) for n in range(HORIZON_HOURS + 1)]
    promised = [present.sun.get(int(hour) + n) for n in range(HORIZON_HOURS + 1)]
    now, first = ahead[0], ahead[0] - 24 * (KEPT_DAYS + 1)
    past = [habits.flows.get(at, habits.typical[at % 24]) for at in range(first, now)]
    today = _use(past[-24:])
    recent = present.flow
    at_a_limit = is_full or (
        present.percent <= habits.floor + AT_A_LIMIT and present.cut_hours is None
    )
    if recent is None or at_a_limit or recent > habits.most[now % 24]:
        recent, into_recent = past[-1], 0.0
    else:
        into_recent = into
    found, sun_counts = [], _sun_counts(habits, present, now)
    for back in range(1, KEPT_DAYS + 1):
        start = now - 24 * back
        known = sum(at in habits.flows for at in range(start, start + 24))
        if known < LEAST_KNOWN_HOURS:
            continue
        index = start - first
        before = _use(past[index - 24 : index])
        weight = _weight(back, today, _use(past[index : index + 24]), before) * known
        flows = []
        for at, sun in zip(ahead, promised, strict=True):
            then = start + (at - now) % (24 * back)
            flow = past[then - first] + _more_sun(habits, then, sun)
            if present.cut_hours is not None and not (
                sun_counts and at % 24 in DAYLIGHT
            ):
                flow = flow if flow < 0 else usual_load(habits, present, at)
            flows.append(flow)
        usual = past[index - 1] + (past[index] - past[index - 1]) * into_recent
        usual = usual if present.cut_hours is None else min(usual, flows[0])
        deviation = DEVIATION_SHARE * (recent - usual)
        drift = DAY_DEVIATION_SHARE * (today.net - before.net) / 24
        lasting = max(recent - usual, *(past[-n] - past[index - n] for n in (1, 2)))
        lasting = LASTING_SHARE * lasting if lasting < -LASTING_POINTS else 0.0
        for n in range(HORIZON_HOURS):
            deviation *= DEVIATION_DECAY
            lasting *= LASTING_DECAY
            flows[n] += (flows[n + 1] - flows[n]) * into + deviation + lasting + drift
        found.append(Future(weight, _with_heavy_load(flows[:HORIZON_HOURS], present)))
    if len(found) >= LEAST_DAYS:
        return _normalised(found)
    if present.cut_hours is None:
        return []
    # On shore power it has learned no days, and now is when an answer matters.
    loads = [usual_load(habits, present, at) for at in ahead[:HORIZON_HOURS]]
    return (
        _normalised([Future(1.0, _with_heavy_load(loads, present))])
        if any(loads)
        else []
    )


def usual_load(habits: Habits, present: Present, at: int) -> float:
    """Return the points that an hour takes with nothing charging; zero if unknown."""
    if habits.load:
        return habits.load[at % 24]
    return min(present.flow or 0.0, -present.steady_load)


def _sun_counts(habits: Habits, present: Present, now: int) -> bool:
    """By day a charge is taken for the sun's, until it fails to come in a cut."""
    hours = range(now - int(present.cut_hours or 0), now)
    due = [at for at in hours if at % 24 in DAYLIGHT and habits.typical[at % 24] > 1]
    return not due or any(habits.flows.get(at, 0) > 0 for at in due)


def _with_heavy_load(flows: list[float], present: Present) -> list[float]:
    load, room = present.steady_load, present.percent - present.low_level
    if load + min(flows[0], 0) >= HEAVY_POINTS and room <= HEAVY_HOURS * load:
        for n in range(max(ceil(room / load), 1)):
            flows[n] = min(flows[n], -load)
    return flows


class _Use(NamedTuple):
    drawn: float
    charged: float
    net: float


def _use(flows: Sequence[float]) -> _Use:
    net, drawn = sum(flows), -sum(flow for flow in flows if flow < 0)
    # The constant keeps two days on which next to nothing happened alike.
    return _Use(log(drawn + 3), log(net + drawn + 3), net)


def _weight(back: int, today: _Use, day: _Use, before: _Use) -> float:
    unlike = (
        (1 + ((day.drawn - today.drawn) / DAY_TOLERANCE) ** 4)
        * (1 + ((before.drawn - today.drawn) / DAY_BEFORE_TOLERANCE) ** 2)
        * (1 + ((before.charged - today.charged) / DAY_BEFORE_TOLERANCE) ** 2)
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
