"""What a battery's days would have been, but for its limits and for chargers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import groupby
from statistics import StatisticsError, linear_regression

from ..model.electrical import FULL
from .diary import KEPT_HOURS, Hour

type LocalHour = Callable[[int], int]
"""Turns an hour's number into one that counts by the clock on the wall."""

CHARGE_EFFICIENCY = 0.95
PLUGGED_IN_HOURS = 18
"""No sun keeps a battery in use full for this long."""
SUN_CARRIES = 0.7
"""Once it is full, the sun is taken to give this share of the hour before."""
UNUSUAL_FACTOR, UNUSUAL_POINTS = 1.5, 3.0
"""A charge this far above what that time of day brings on good days is a charger's."""
JUMP_POINTS = 25.0
"""With no power to confirm it, a larger fall in an hour is a correction."""
HIGHEST_FLOOR, SURE_FLOOR = 30.0, 10.0
LEAST_SUNNY_HOURS = 24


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
    floor: float
    """Where the battery's own protection stops the loads."""
    plugged_in: bool


def to_points(watts: float, kilowatt_hours: float) -> float:
    return watts * (CHARGE_EFFICIENCY if watts > 0 else 1) / kilowatt_hours / 10


def learn(
    diary: Mapping[int, Hour], now: int, local: LocalHour, kilowatt_hours: float | None
) -> Habits:
    hours = {n: one for n, one in diary.items() if now - KEPT_HOURS <= n < now}
    measured = _measured_flows(hours, kilowatt_hours)
    floor = _floor(hours, measured)
    full = {n for n, one in hours.items() if (one.percent or 0) >= FULL}
    empty = {
        n
        for n, one in hours.items()
        if one.percent is not None and one.percent <= floor + 0.5
    }
    plugged = _long_runs(full, hours)
    label = {n: local(n) for n in measured if n not in plugged}
    free = [n for n in label if not (n in full or n in empty or hours[n].aided)]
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
        if hours[n].aided or flow > most[h]:
            flow = min(flow, usual[h])
        elif n in full and flow >= 0:
            carried = SUN_CARRIES * flows.get(at - 1, 0.0)
            held_by_charger = good[h] < 0 and carried <= 0
            flow = usual[h] if held_by_charger else max(flow, usual[h], carried)
        elif n in empty:
            flow = min(flow, usual[h])
        flows[at] = flow
    sun = {label[n]: wh for n in label if (wh := hours[n].sun) is not None}
    typical_sun = [_rank(values, 0.5) for values in _by_hour_of_day(sun)]
    telling = {label[n] for n in free if flows[label[n]] == measured[n]} & sun.keys()
    return Habits(
        flows=flows,
        typical=[_rank(values, 0.5) for values in _by_hour_of_day(flows)],
        most=most,
        typical_sun=typical_sun,
        sun=sun,
        sun_gain=_sun_gain({at: (sun[at], flows[at]) for at in telling}),
        floor=floor,
        plugged_in=now - 1 in plugged or now - 2 in plugged,
    )


def _measured_flows(hours: Mapping[int, Hour], size: float | None) -> dict[int, float]:
    flows, unknown = {}, Hour()
    for n, hour in hours.items():
        before, change = hours.get(n - 1, unknown).percent, None
        if before is not None and hour.percent is not None:
            change = hour.percent - before
        if size and hour.watts is not None:
            flow = to_points(hour.watts, size)
            # Hours from before a sign was corrected.
            turned = change is not None and abs(change) > 1 and change * flow < -1
            flows[n] = -flow if turned else flow
        elif change is not None and change > -JUMP_POINTS:
            flows[n] = change
    return flows


def _floor(hours: Mapping[int, Hour], flows: Mapping[int, float]) -> float:
    """Find the level at which a discharge comes to a halt, if it has one."""
    levels = {n: one.percent for n, one in hours.items() if one.percent is not None}
    lowest = min(levels.values(), default=100.0)
    halts = sum(
        level <= lowest + 0.5
        and flows.get(n, 0) < -0.3
        and abs(flows.get(n + 1, 1)) < 0.1
        for n, level in levels.items()
    )
    enough = 1 if lowest <= SURE_FLOOR else 3
    return lowest if halts >= enough and lowest <= HIGHEST_FLOOR else 0.0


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
