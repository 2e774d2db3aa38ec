"""What a battery really holds, from ordinary part cycles.

Over a stretch, the charge moves by what went in, less what came out, less what the
sensor never sees (an inverter's own use), which grows with time. A robust least-squares
fit of many stretches tells the three apart, where a plain division would not.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import hypot, sqrt, sumprod
from statistics import median
from typing import NamedTuple

from .durations import HOUR
from .hourly_history import Hour

STRETCH_POINTS, LEAST_POINTS = 10.0, 2.0
KEPT_STRETCHES = 120
LEAST_STRETCHES, LEAST_EVIDENCE = 5, 50.0
"""So many points must have gone out before anything is said, and in for efficiency."""
NEAR_FULL = 98.5
LEAST_NOISE = 0.05
OUTLIER = 3.0
USUAL_EFFICIENCY = 0.95
SIGMAS, AT_BATTERY_SIGMAS = (0.5, 0.15), (0.05, 0.05)
"""The points an hour that a sensor may miss, and how far the efficiency may differ."""
VARIED_RATES = 1.3
SENSOR_ERROR, MOST_UNCERTAINTY = 0.02, 0.12

type _Equation = tuple[tuple[float, float, float], float, float]
"""A row, its value and its weight."""


class Stretch(NamedTuple):
    """Amounts are in Wh, or all in Ah."""

    end: float
    points: float
    into: float
    out_of: float
    hours: float


@dataclass(frozen=True, slots=True)
class UsableCapacity:
    """Uncertainties are shares, within which the truth lies about 19 times in 20."""

    size: float
    """What 100 points deliver."""
    uncertainty: float
    efficiency: float = USUAL_EFFICIENCY
    efficiency_uncertainty: float | None = None
    """None while the efficiency is only the usual one."""
    unseen: float = 0.0
    """Points that it loses in an hour beyond its flow."""

    def points(self, flow: float) -> float:
        """Return the points that an hour of this flow adds."""
        stored = flow * self.efficiency if flow > 0 else flow
        return 100 * stored / self.size - (self.unseen if flow else 0.0)


def measure(
    stretches: Sequence[Stretch], *, at_battery: bool = False
) -> UsableCapacity | None:
    """Return None while the evidence is too little, or does not agree.

    A sensor `at_battery` misses next to nothing, and sees no inverter's losses.
    """
    falls = [
        one
        for one in stretches
        if one.points < 0 < min(one.hours, one.out_of - one.into)
    ]
    if len(stretches) < LEAST_STRETCHES or _points(falls) < LEAST_EVIDENCE:
        return None
    # In points by a first, plain division, so that the three unknowns are of one size.
    scale = median(one.points / (one.into - one.out_of) for one in falls)
    unseen_sigma, efficiency_sigma = AT_BATTERY_SIGMAS if at_battery else SIGMAS
    rates = sorted(-one.points / one.hours for one in falls)
    if rates[len(rates) * 4 // 5] < VARIED_RATES * rates[len(rates) // 5]:
        # Under one steady load, a loss by the hour cannot be told from a smaller size.
        unseen_sigma = AT_BATTERY_SIGMAS[0]
    priors: list[_Equation] = [
        ((0.0, 0.0, 1.0), 0.0, unseen_sigma**-2),
        ((USUAL_EFFICIENCY, -1.0, 0.0), 0.0, efficiency_sigma**-2),
    ]
    # What a point takes to gain, what it gives, and what is lost in an hour.
    fit = [1 / USUAL_EFFICIENCY, 1.0, 0.0]
    for _ in range(4):
        equations = [
            equation
            for rising in (True, False)
            for equation in _equations(stretches, scale, fit, rising=rising)
        ]
        fit, variances = _least_squares(equations + priors)
        if min(fit[:2]) <= 0:
            return None
    taken, given, lost = fit
    in_error, out_error = (2 * sqrt(variances[n]) / fit[n] for n in (0, 1))
    if (uncertainty := hypot(out_error, SENSOR_ERROR)) > MOST_UNCERTAINTY:
        return None
    both = hypot(uncertainty, in_error)
    known = _points([one for one in stretches if one.points > 0]) >= LEAST_EVIDENCE
    return UsableCapacity(
        size=100 * given / scale,
        uncertainty=uncertainty,
        efficiency=min(given / taken, 1.0),
        efficiency_uncertainty=both if known and both <= MOST_UNCERTAINTY else None,
        unseen=lost / given,
    )


def _points(stretches: Sequence[Stretch]) -> float:
    return sum(abs(one.points) for one in stretches)


def _equations(
    stretches: Sequence[Stretch], scale: float, fit: list[float], *, rising: bool
) -> list[_Equation]:
    """The flow is what is explained, since it is the noisier of the two."""
    efficiency, found = min(fit[1] / fit[0], 1.0), []
    for one in stretches:
        if (one.points > 0) != rising:
            continue
        if rising:
            row = one.points, 0.0, one.hours / efficiency
            flow = scale * (one.into - one.out_of / efficiency)
        else:
            row = 0.0, one.points, one.hours
            flow = scale * (one.into * efficiency - one.out_of)
        # An error grows with the root of a stretch's length.
        found.append((row, flow, abs(flow - sumprod(row, fit)) / sqrt(abs(one.points))))
    noise = max(1.5 * median([one[2] for one in found] or [0.0]), LEAST_NOISE)
    return [
        (
            row,
            flow,
            min(1, OUTLIER * noise / (error or 1)) ** 2 / abs(sum(row[:2])) / noise**2,
        )
        for row, flow, error in found
    ]


def _least_squares(
    equations: Sequence[_Equation],
) -> tuple[list[float], list[float]]:
    """Return the three unknowns and their variances."""
    three = range(3)
    normal = [
        [sum(w * r[i] * r[j] for r, _, w in equations) for j in three] for i in three
    ]
    right = [sum(w * r[i] * value for r, value, w in equations) for i in three]
    cofactors = [
        [
            normal[i - 2][j - 2] * normal[i - 1][j - 1]
            - normal[i - 2][j - 1] * normal[i - 1][j - 2]
            for j in three
        ]
        for i in three
    ]
    determinant = sumprod(normal[0], cofactors[0])
    return (
        [sumprod(row, right) / determinant for row in cofactors],
        [cofactors[i][i] / determinant for i in three],
    )


def hourly_stretches(hours: Mapping[int, Hour]) -> Iterator[Stretch]:
    """Join the hours in which it moved freely: neither to nor from a standstill."""
    unknown, run = Hour(), Stretch(0.0, 0.0, 0.0, 0.0, 0.0)
    for n, hour in hours.items():
        levels = [hours.get(n + k, unknown).percent for k in (-2, -1, 0, 1)]
        known = [one for one in levels if one is not None]
        free = (
            hour.watts is not None
            and len(known) == 4
            and max(known[1:3]) < NEAR_FULL
            and not (
                _stands(hours, n - 1) or _stands(hours, n) or _stands(hours, n + 1)
            )
        )
        if free and hour.watts is not None:
            run = Stretch(
                (n + 1.0) * HOUR,
                run.points + known[2] - known[1],
                run.into + max(hour.watts, 0.0),
                run.out_of + max(-hour.watts, 0.0),
                run.hours + 1,
            )
        if abs(run.points) >= (STRETCH_POINTS if free else LEAST_POINTS):
            yield run
        elif free:
            continue
        run = Stretch(0.0, 0.0, 0.0, 0.0, 0.0)


def _stands(hours: Mapping[int, Hour], n: int) -> bool:
    before, hour = hours.get(n - 1), hours.get(n)
    return bool(before and hour and before.percent == hour.percent and not hour.watts)
