"""What the past of a flow and of the charge says about the flow."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from statistics import median

type Series = Sequence[tuple[float, float | None, float | None]]
"""Times, each with the flow from then on and the state of charge. None is a gap."""

STRETCH_POINTS = 2.0
JUMP_POINTS = 10.0
"""A larger change at once is the source correcting itself."""
MAJORITY = 4.0
POINTS_EACH_WAY = 6.0
POINTS_FOR_SIZE = 20.0
SIZE_SCATTER = 0.25
"""Half of the stretches must give a size within this share of the middle one."""


@dataclass(frozen=True, slots=True)
class FlowAssessment:
    """A flow's verdict."""

    inverted: bool | None = None
    """It is positive while the charge falls."""
    both_ways: bool = False
    """It has followed the charge up and down."""
    unfit: bool = False
    """The charge has clearly moved, and it has not followed or has no sign."""
    size: float | None = None
    """What flows for 100 points, in its unit times hours."""


type FlowAssessments = Mapping[frozenset[str], FlowAssessment]
"""By the entity IDs that a flow is the sum of."""


def _stretches(series: Series) -> Iterator[tuple[float, float]]:
    """Yield the points that the charge moved, each with what flowed meanwhile."""
    moved = net = 0.0
    for (start, flow, before), (end, _, charge) in pairwise(series):
        step = inf if before is None or charge is None else charge - before
        if flow is None or abs(step) > JUMP_POINTS:
            moved = net = 0.0
            continue
        net += flow * (end - start) / 3600
        moved += step
        if abs(moved) >= STRETCH_POINTS:
            yield moved, net
            moved = net = 0.0


def assess_flow(series: Series) -> FlowAssessment | None:
    """Return None while the charge has moved too little to tell."""
    stretches = list(_stretches(series))

    def points(sign: int) -> tuple[float, float]:
        """Return the points up, and down, that a flow of this sign explains."""
        fitting = [moved for moved, net in stretches if moved * net * sign > 0]
        return sum(m for m in fitting if m > 0), -sum(m for m in fitting if m < 0)

    total = sum(abs(moved) for moved, _ in stretches)
    up = sum(moved for moved, _ in stretches if moved > 0)
    for sign in (1, -1):
        rose, fell = points(sign)
        missed = up - rose, total - up - fell
        # Right in one direction only is what a flow with no sign looks like.
        one_sided = any(
            wrong >= max(POINTS_EACH_WAY, MAJORITY * right)
            for wrong, right in zip(missed, (rose, fell), strict=True)
        )
        if rose + fell >= max(STRETCH_POINTS, MAJORITY * sum(missed)) and not one_sided:
            both_ways = min(rose, fell) >= POINTS_EACH_WAY
            return FlowAssessment(sign < 0, both_ways, size=_size(stretches, sign))
    return (
        FlowAssessment(unfit=True) if min(up, total - up) >= POINTS_EACH_WAY else None
    )


def _size(stretches: list[tuple[float, float]], sign: int) -> float | None:
    if sum(abs(moved) for moved, _ in stretches) < POINTS_FOR_SIZE:
        return None
    sizes = [100 * sign * net / moved for moved, net in stretches]
    middle = median(sizes)
    steady = median(abs(one - middle) for one in sizes) <= SIZE_SCATTER * middle
    return middle if middle > 0 and steady else None
