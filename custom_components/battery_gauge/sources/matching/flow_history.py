"""Assess a flow sensor by the recorder's history of it and of the state of charge."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median

from ...battery.ledger import Movement
from ..validation.sign import CLEAR_SOC_CHANGE, SignJudge

type Series = Sequence[tuple[float, float | None, float | None]]
"""Times, each with the flow from then on and the state of charge. None is a gap."""

MIN_SOC_CHANGE_FOR_CAPACITY = 20.0
"""A judgement: these percentage points, ten stretches, give a rough capacity."""
MAX_CAPACITY_SCATTER = 0.25
"""A judgement: half of the stretches must be within this share of their median."""


@dataclass(frozen=True, slots=True)
class FlowAssessment:
    """What its history shows of a flow."""

    inverted: bool | None = None
    """Whether it is positive while discharging. None if that is not proven."""
    both_ways: bool = False
    """It has followed the state of charge both up and down."""
    unfit: bool = False
    """The state of charge has clearly moved, and it is unsigned or did not follow."""
    size: float | None = None
    """The battery's capacity, in the flow's unit times hours. None if unclear."""


type FlowAssessments = Mapping[frozenset[str], FlowAssessment]
"""By the entity IDs that a flow is the sum of."""


def assess_flow(series: Series) -> FlowAssessment | None:
    """Assess a flow. Return None if the state of charge has moved too little."""
    judge = SignJudge()
    stretches = []
    for time, flow, soc in series:
        if stretch := judge.update(time, flow, capacity=None, soc=soc, volts=None):
            stretches.append(stretch)
    tallies = (judge.rises, judge.falls)
    inverted = judge.majority_verdict()
    if inverted is None:
        moved_both_ways = all(tally.total >= CLEAR_SOC_CHANGE for tally in tallies)
        return FlowAssessment(unfit=True) if moved_both_ways else None
    explained = min(tally.explained(inverted=inverted) for tally in tallies)
    return FlowAssessment(
        inverted=inverted,
        both_ways=explained >= CLEAR_SOC_CHANGE,
        size=_rough_capacity(stretches, inverted=inverted),
    )


def _rough_capacity(stretches: list[Movement], *, inverted: bool) -> float | None:
    """Return the median of the stretches' capacities, if they are many and agree."""
    soc_change = sum(abs(stretch.soc_change) for stretch in stretches)
    if soc_change < MIN_SOC_CHANGE_FOR_CAPACITY:
        return None
    sign = -1 if inverted else 1
    capacities = [
        100 * sign * stretch.net / stretch.soc_change for stretch in stretches
    ]
    middle = median(capacities)
    scatter = median(abs(capacity - middle) for capacity in capacities)
    if middle > 0 and scatter <= MAX_CAPACITY_SCATTER * middle:
        return middle
    return None
