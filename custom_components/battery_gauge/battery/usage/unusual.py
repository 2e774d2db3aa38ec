"""Says what set a day apart from the weeks before it, if anything did."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import median
from typing import NamedTuple

from ...model.durations import HOUR

COMPARED_DAYS, LEAST_DAYS = 21, 7
WHOLE_DAY_HOURS = 22
EVENING_HOURS = 6
"""A night's load is told from where it began, the evening before."""
DRAW_SHARE, CHARGE_SHARE = 0.4, 0.5
"""Of a usual day's energy."""
SIZE_SHARE, LEAST_KWH = 0.08, 0.03
"""Less than this share of the battery, or this much, is not worth a sentence."""
MARGIN = 1.1
PEAK_SHARE = 0.25
"""An hour with less than this share of the worst one's excess is not part of it."""


class Flow(NamedTuple):
    """An hour's mean power, positive while charging."""

    start: float
    clock: int
    """The hour on the wall, from 0 to 23."""
    watts: float


@dataclass(frozen=True, slots=True)
class Usage:
    """What a day is judged by. Energy is in kWh."""

    flows: Sequence[Flow]
    charged: float | None
    got_full: bool | None
    is_over: bool

    @property
    def is_whole(self) -> bool:
        return self.is_over and len(self.flows) >= WHOLE_DAY_HOURS


class Unusual(NamedTuple):
    """`drew_more` has its mean excess and its time; `charged_less` only its energy."""

    kind: str
    energy: float
    power: float | None = None
    start: float | None = None
    end: float | None = None


def unusual(day: Usage, before: Sequence[Usage], size: float | None) -> Unusual | None:
    """`before` ends with yesterday, and `size` is the battery's, in kWh."""
    usual = [one for one in before[-COMPARED_DAYS:] if one.is_whole]
    if len(usual) < LEAST_DAYS:
        return None
    least = max(LEAST_KWH, SIZE_SHARE * (size or 0.0))
    evening = before[-1].flows[-EVENING_HOURS:]
    found = (_drew_more(day, evening, usual, least), _charged_less(day, usual, least))
    return max(filter(None, found), key=lambda one: one.energy, default=None)


def _drew_more(
    day: Usage, evening: Sequence[Flow], usual: Sequence[Usage], least: float
) -> Unusual | None:
    if not day.flows:
        return None
    by_clock: dict[int, list[float]] = {}
    for flow in (flow for one in usual for flow in one.flows):
        by_clock.setdefault(flow.clock, []).append(max(-flow.watts, 0.0))
    drawn = [one for draws in by_clock.values() for one in draws if one]
    # Where the sun usually hides the load, a dull day only lays it bare.
    hidden = median(drawn) if drawn else 0.0
    excess: dict[float, float] = {}
    for flow in (*evening, *day.flows):
        draws = sorted(by_clock.get(flow.clock, ()))
        if len(draws) >= LEAST_DAYS:
            typical = median(draws) or hidden
            # Beyond all days but one, so that one bad night does not hide the next.
            if -flow.watts > MARGIN * max(draws[-2], typical):
                excess[flow.start] = -flow.watts - typical
    floor = PEAK_SHARE * max(excess.values(), default=0.0)
    hours = sorted(start for start, watts in excess.items() if watts >= floor)
    stretches = (
        [start for _, start in group]
        for _, group in groupby(enumerate(hours), lambda one: one[1] - one[0] * HOUR)
    )
    worst = max(
        (one for one in stretches if one[-1] >= day.flows[0].start),
        key=lambda one: sum(map(excess.__getitem__, one)),
        default=[],
    )
    energy = sum(excess[start] for start in worst) / 1000
    daily = median(sum(max(-f.watts, 0.0) for f in one.flows) for one in usual) / 1000
    if energy < max(least, DRAW_SHARE * daily):
        return None
    watts = 1000 * energy / len(worst)
    return Unusual("drew_more", energy, watts, worst[0], worst[-1] + HOUR)


def _charged_less(day: Usage, usual: Sequence[Usage], least: float) -> Unusual | None:
    known = sorted(one.charged for one in usual if one.charged is not None)
    # A battery that got full took all that it could.
    if day.charged is None or day.got_full or not day.is_whole:
        return None
    if len(known) < LEAST_DAYS or day.charged >= known[1]:
        return None
    lacking = median(known) - day.charged
    if lacking < max(least, CHARGE_SHARE * median(known)):
        return None
    return Unusual("charged_less", lacking)
