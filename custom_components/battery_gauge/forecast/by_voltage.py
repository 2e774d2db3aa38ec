"""The futures of a battery whose state of charge is read from its voltage.

Such a state of charge is no count. It falls steeply as the lift of a charge fades, and
stands still or leaps while charging, so a past day's rates say little about today's.
What repeats is the curve itself. Each past day's is replayed, shifted by how far the
battery now stands from where it stood then, until that day's charge fills it.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from ..model.electrical import FULL
from ..model.hourly_history import KEPT_DAYS, Hour, closing_socs
from .futures import HALF_LIFE_DAYS, HORIZON_HOURS, MIN_DAYS, MIN_KNOWN_HOURS, Future
from .situation import Situation


def predict_by_voltage(hours: Mapping[int, Hour], situation: Situation) -> list[Future]:
    """Return a future for each past day, or none if there is too little to go on."""
    known = closing_socs(hours)
    if not known:
        return []
    socs = _without_gaps(known, situation)
    futures = []
    for days_ago in range(1, KEPT_DAYS + 1):
        start = situation.hour - 24 * days_ago
        known_hours = sum(number in known for number in range(start, start + 24))
        if known_hours >= MIN_KNOWN_HOURS:
            weight = 0.5 ** (days_ago / HALF_LIFE_DAYS) * known_hours
            futures.append(Future(weight, _replay(socs, days_ago)))
    if len(futures) < MIN_DAYS:
        return []
    total = sum(future.weight for future in futures)
    return [Future(future.weight / total, future.rates) for future in futures]


def _without_gaps(known: Mapping[int, float], situation: Situation) -> list[float]:
    """Return the state of charge at this minute of each past hour, and last of all now.

    An unknown hour has the value of the one before it.
    """
    soc = known[min(known)]
    closing = []
    for number in range(situation.hour - 24 * (KEPT_DAYS + 1) - 1, situation.hour):
        soc = known.get(number, soc)
        closing.append(soc)
    fraction = situation.hour_fraction
    past = [start + (end - start) * fraction for start, end in pairwise(closing)]
    return [*past, situation.soc]


def _replay(socs: Sequence[float], days_ago: int) -> list[float]:
    """Return the rates (%/h) that follow the curve since so many days ago."""
    now = len(socs) - 1
    start = now - 24 * days_ago
    shift = _shift(socs, start)
    path = [socs[now]]
    index = start
    for _ in range(HORIZON_HOURS):
        if index == now:
            # The curve has reached the present, and is played again from there.
            index = start
            shift += socs[now] - socs[start]
        index += 1
        if socs[index] >= FULL:
            shift = 0.0
        path.append(min(max(socs[index] + shift, 0.0), 100.0))
    return [after - before for before, after in pairwise(path)]


def _shift(socs: Sequence[float], start: int) -> float:
    """Return by how many percentage points the battery is fuller than at `start`.

    A charge that comes late today makes it look emptier than it is, but leaves the
    last night's lowest as it was. So it is emptier only by what both comparisons show.
    """
    by_hour = socs[-1] - socs[start]
    by_lowest = min(socs[-25:]) - min(socs[start - 24 : start + 1])
    return by_hour if by_hour >= 0 else min(max(by_hour, by_lowest), 0.0)
