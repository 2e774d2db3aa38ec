"""What a battery's days would have been, but for its limits and for chargers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import groupby
from statistics import StatisticsError, fmean, linear_regression

from ..model.hourly_history import KEPT_HOURS, Hour
from ..model.usable_capacity import UsableCapacity
from .limits import BEYOND, MOVING, Limits, learn_limits

type LocalHour = Callable[[int], int]
"""Turns an hour's number into one that counts by the clock on the wall."""

PLUGGED_IN_HOURS = 18
"""No sun keeps a battery in use full for this long."""
SUN_CARRIES = 0.7
"""Once it is full, the sun is taken to give this share of the hour before."""
UNUSUAL_FACTOR, UNUSUAL_POINTS = 1.5, 3.0
"""A charge this far above what that time of day brings on good days is a charger's."""
JUMP_POINTS = 25.0
"""With no power to confirm it, a larger fall in an hour is a correction."""
ALWAYS_HIDDEN_CARRIES = 0.9
"""The same for sun or loads in an hour that it has always spent at a limit."""
LEAST_SUNNY_HOURS = 24
AT_A_LIMIT = 0.5


@dataclass(frozen=True, kw_only=True)
class Habits:
    """Flows are points of charge an hour, by local hour."""

    flows: dict[int, float]
    typical: list[float]
    """By hour of the day, as are the next two."""
    most: list[float]
    """A greater charge is no habit."""
    typical_sun: list[float]
    sun: dict[int, float]
    sun_gain: float
    """Points for each Wh that the solar forecast promises."""
    load: list[float]
    """By hour of the day: the flow without any charging. Empty if never seen."""
    limits: Limits
    """As learned, whatever the owner has stated."""
    floor: float
    """Where the battery stops giving."""
    ceiling: float
    plugged_in: bool


def labelled(kilowatt_hours: float) -> UsableCapacity:
    """Return a battery that holds what its label says."""
    return UsableCapacity(1000 * kilowatt_hours, uncertainty=1.0)


def to_points(watts: float, kilowatt_hours: float) -> float:
    return labelled(kilowatt_hours).soc_rate(watts)


def learn(
    diary: Mapping[int, Hour],
    now: int,
    local: LocalHour,
    size: UsableCapacity | None,
    stated: Limits,
) -> Habits:
    hours = {n: one for n, one in diary.items() if now - KEPT_HOURS <= n < now}
    measured = _measured_flows(hours, size)
    levels = {n: one.soc for n, one in hours.items() if one.soc is not None}
    limits = learn_limits(levels, measured)
    floor = (limits.floor or 0.0) if stated.floor is None else stated.floor
    ceiling = stated.ceiling or limits.ceiling or 100.0
    # Its past stopped where it did, also if the owner has since moved a limit.
    top, bottom = min(ceiling, limits.ceiling or 100), max(floor, limits.floor or 0)
    full = {n for n, level in levels.items() if level >= top - AT_A_LIMIT}
    empty = {
        n
        for n, level in levels.items()
        if level <= bottom + AT_A_LIMIT
        and (level >= bottom - BEYOND or abs(measured.get(n, 0)) < MOVING)
    }
    plugged = _long_runs(full, hours)
    label = {n: local(n) for n in measured if n not in plugged}
    free = [n for n in label if not (n in full or n in empty or hours[n].engine_ran)]
    seen = _by_hour_of_day({label[n]: measured[n] for n in free})
    usual = [_rank(values, 0.5) for values in seen]
    good = [_rank(values, 0.75) for values in seen]
    most = [
        UNUSUAL_FACTOR * max(good[h - 1], good[h], good[(h + 1) % 24], 0)
        + UNUSUAL_POINTS
        for h in range(24)
    ]
    flows: dict[int, float] = {}
    for n, at in label.items():
        flow, h = measured[n], at % 24
        if hours[n].engine_ran or flow > most[h]:
            flow = min(flow, usual[h])
        elif n in full and flow >= 0:
            carried = (SUN_CARRIES if seen[h] else ALWAYS_HIDDEN_CARRIES) * flows.get(
                at - 1, 0.0
            )
            held_by_charger = good[h] < 0 and carried <= 0
            flow = usual[h] if held_by_charger else max(flow, usual[h], carried)
        elif n in empty:
            carried = ALWAYS_HIDDEN_CARRIES * min(flows.get(at - 1, 0.0), 0.0)
            flow = min(flow, usual[h] if seen[h] else carried)
        flows[at] = flow
    sun = {
        label[n]: wh for n in label if (wh := hours[n].solar_forecast_wh) is not None
    }
    typical_sun = [_rank(values, 0.5) for values in _by_hour_of_day(sun)]
    telling = {label[n] for n in free if flows[label[n]] == measured[n]} & sun.keys()
    return Habits(
        flows=flows,
        typical=[_rank(values, 0.5) for values in _by_hour_of_day(flows)],
        most=most,
        typical_sun=typical_sun,
        sun=sun,
        sun_gain=_sun_gain({at: (sun[at], flows[at]) for at in telling}),
        load=_usual_load(flows),
        limits=limits,
        floor=floor,
        ceiling=ceiling,
        plugged_in=now - 1 in plugged or now - 2 in plugged,
    )


def _measured_flows(
    hours: Mapping[int, Hour], size: UsableCapacity | None
) -> dict[int, float]:
    flows, unknown = {}, Hour()
    for n, hour in hours.items():
        before, change = hours.get(n - 1, unknown).soc, None
        if before is not None and hour.soc is not None:
            change = hour.soc - before
        if size and hour.watts is not None:
            flow = size.soc_rate(hour.watts)
            # Hours from before a sign was corrected.
            turned = change is not None and abs(change) > 1 and change * flow < -1
            flows[n] = -flow if turned else flow
        elif change is not None and change > -JUMP_POINTS:
            flows[n] = change
    return flows


def _usual_load(flows: Mapping[int, float]) -> list[float]:
    drawn = {at: flow for at, flow in flows.items() if flow < 0}
    if not drawn:
        return []
    # While it charges, the loads are hidden, so an ordinary hour's stand in.
    ordinary, every = fmean(drawn.values()), _by_hour_of_day(flows)
    return [
        fmean(some) if 2 * len(some) > len(all_) else ordinary
        for some, all_ in zip(_by_hour_of_day(drawn), every, strict=True)
    ]


def _long_runs(full: set[int], hours: Mapping[int, Hour]) -> set[int]:
    runs = (list(run) for is_full, run in groupby(hours, full.__contains__) if is_full)
    return {n for run in runs if len(run) >= PLUGGED_IN_HOURS for n in run}


def _by_hour_of_day(values: Mapping[int, float]) -> list[list[float]]:
    columns: list[list[float]] = [[] for _ in range(24)]
    for at, value in values.items():
        columns[at % 24].append(value)
    return [sorted(column) for column in columns]


def _rank(ordered: list[float], share: float) -> float:
    return ordered[int(share * (len(ordered) - 1))] if ordered else 0.0


def _sun_gain(pairs: Mapping[int, tuple[float, float]]) -> float:
    """Compare each hour with the day before, so that the daily round drops out."""
    changes = [
        (sun - before[0], flow - before[1])
        for at, (sun, flow) in pairs.items()
        if (before := pairs.get(at - 24)) and (sun or before[0])
    ]
    if len(changes) < LEAST_SUNNY_HOURS:
        return 0.0
    promised, gained = zip(*changes, strict=True)
    try:
        return max(linear_regression(promised, gained, proportional=True).slope, 0.0)
    except StatisticsError:
        return 0.0
