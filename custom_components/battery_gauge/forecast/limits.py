"""Finds the levels at which a battery stops: a reserve or a cut-off, and a cap."""

from collections.abc import Mapping
from typing import NamedTuple

from ..model.electrical import FULL

SAME_LEVEL, BEYOND = 0.75, 2.0
MOVING, STANDING = 0.3, 0.1
"""Points an hour."""
HALTS = 3
SURE_FLOOR = 10.0
"""One halt as low as this is enough."""
HIGHEST_FLOOR, LOWEST_CEILING = 60.0, 60.0


class Limits(NamedTuple):
    """In percent. None is not known."""

    floor: float | None = None
    ceiling: float | None = None
    halts: int = 0
    """How often it has stopped at its floor."""


def learn_limits(levels: Mapping[int, float], flows: Mapping[int, float]) -> Limits:
    floor, halts = _limit(levels, flows, -1)
    ceiling, _ = _limit(levels, flows, 1)
    return Limits(floor, ceiling if ceiling and ceiling < FULL else None, halts)


def _limit(
    levels: Mapping[int, float], flows: Mapping[int, float], way: int
) -> tuple[float | None, int]:
    """Return the level at which it has lately kept halting, and not gone through."""
    halts = [
        (n, level)
        for n, level in levels.items()
        if (level >= LOWEST_CEILING if way > 0 else level <= HIGHEST_FLOOR)
        and way * flows.get(n, 0) > MOVING
        and abs(levels.get(n + 1, -9) - level) < SAME_LEVEL
        and min(abs(flows.get(n + k, 1)) for k in (1, 2)) < STANDING
    ]
    for _, level in reversed(halts):
        same = [n for n, one in halts if abs(one - level) <= SAME_LEVEL]
        # A power cut or a balancing charge may take it through once.
        passes = sum(
            way * (one - level) > BEYOND >= way * (levels.get(n - 1, one) - level)
            for n, one in levels.items()
            if n > same[-HALTS:][0]
        )
        rests = [levels[n + 1] for n in same]
        if len(same) >= HALTS and passes <= 1:
            return sorted(rests)[len(rests) // 2], len(same)
        if way < 0 and level <= SURE_FLOOR and not passes:
            return rests[-1], len(same)
    return None, 0
