"""Estimate the state of charge at the end of each hour from hourly statistics."""

from collections.abc import Mapping
from math import sumprod
from typing import NamedTuple

from ...model.electrical import FULL


class _FlowPair(NamedTuple):
    """The mean flow of an hour and of the next, in W or A."""

    this_hour: float
    next_hour: float


def estimate_closing_socs(
    means: Mapping[int, float],
    maximums: Mapping[int, float],
    flows: Mapping[int, float | None],
) -> dict[int, float]:
    """Return the state of charge (%) at the end of each hour that has a mean.

    All are by the hour's number. The flows are means in W or A, or None if unknown.
    """
    flow_pairs = _flow_pairs(means, flows)
    soc_per_flow = _soc_change_per_flow(means, flow_pairs)

    closing_socs = {}
    for hour, mean in means.items():
        if _ended_full(maximums, hour):
            soc = 100.0
        else:
            next_mean = means.get(hour + 1, mean)
            soc = _soc_between(mean, next_mean, flow_pairs.get(hour), soc_per_flow)
        closing_socs[hour] = round(min(max(soc, 0.0), 100.0), 2)
    return closing_socs


def _flow_pairs(
    soc_means: Mapping[int, float], flows: Mapping[int, float | None]
) -> dict[int, _FlowPair]:
    """Return the flows of each hour and the next, where both are fully known."""
    pairs = {}
    for hour in soc_means:
        this_flow = flows.get(hour)
        next_flow = flows.get(hour + 1)
        if this_flow is None or next_flow is None:
            continue
        if hour + 1 in soc_means:
            pairs[hour] = _FlowPair(this_flow, next_flow)
    return pairs


def _soc_change_per_flow(
    soc_means: Mapping[int, float], flow_pairs: Mapping[int, _FlowPair]
) -> float:
    """Fit the change in state of charge per Wh or Ah, by least squares."""
    soc_changes = [soc_means[hour + 1] - soc_means[hour] for hour in flow_pairs]
    mean_flows = [sum(pair) / 2 for pair in flow_pairs.values()]
    return sumprod(soc_changes, mean_flows) / (sumprod(mean_flows, mean_flows) or 1.0)


def _soc_between(
    mean: float, next_mean: float, flows: _FlowPair | None, soc_per_flow: float
) -> float:
    """Return the state of charge (%) at the boundary between two hours.

    It is half-way between their means, but nearer to the hour with the smaller flow.
    """
    half_way = (mean + next_mean) / 2
    if flows is None:
        return half_way
    if not flows.next_hour:
        return next_mean
    if not flows.this_hour:
        return mean
    return half_way + soc_per_flow * (flows.this_hour - flows.next_hour) / 4


def _ended_full(maximums: Mapping[int, float], hour: int) -> bool:
    """Return whether it was full in this hour, and in the next if that has a row."""
    adjacent = [maximums[number] for number in (hour, hour + 1) if number in maximums]
    return all(maximum >= FULL for maximum in adjacent)
