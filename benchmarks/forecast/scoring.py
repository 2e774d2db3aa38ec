"""Scores a method on an hourly trace, as the homes' README defines it."""

from collections.abc import Iterable, Sequence
from itertools import takewhile
from math import nan
from statistics import fmean
from typing import NamedTuple

from .methods import Said
from .trace import Row

LEARNING_ROWS = 14 * 24
"""The first two weeks are not scored."""
HORIZON_ROWS = 24
SPARE_HORIZON_ROWS = 48
CLEARLY_ABOVE_LOW = 5
"""A warning is scored only from this many percentage points above the low level."""
ROUNDING = 0.5
FULL_SOC = 99.5


class Score(NamedTuple):
    """The error is in percentage points, and the rest in %. NaN does not apply."""

    error: float
    """Of the lowest state of charge in the next 24 hours."""
    foreseen: float
    """The lows that were expected."""
    right: float
    """The expected lows that came."""
    in_range: float
    spare_held: float
    """How often using the spare energy would not have made the battery low."""


def _share(flags: list[bool]) -> float:
    """Return how many of the flags are set (%)."""
    return 100 * fmean(flags) if flags else nan


def _lowest_until_full(socs: Sequence[float]) -> float:
    return min(takewhile(lambda soc: soc < FULL_SOC, socs), default=100)


def score(rows: Sequence[Row], said: Iterable[Said | None], low: float) -> Score:
    """Score a method's prediction after each row, for a low level in %."""
    socs = [row.percent or 0.0 for row in rows]
    errors = []
    foreseen = []
    right = []
    in_range = []
    spare_held = []
    for index, prediction in list(enumerate(said))[LEARNING_ROWS:-HORIZON_ROWS]:
        truth = min(socs[index + 1 : index + 1 + HORIZON_ROWS])
        is_above_low = socs[index] >= low + CLEARLY_ABOVE_LOW
        if is_above_low and truth < low:
            foreseen.append(prediction is not None and prediction.low_expected)
        if prediction is None:
            continue
        errors.append(abs(prediction.lowest - truth))
        if is_above_low and prediction.low_expected:
            right.append(truth < low)
        if prediction.range:
            least, most = prediction.range
            in_range.append(least - ROUNDING <= truth <= most + ROUNDING)
        if prediction.spare:
            lowest = _lowest_until_full(socs[index : index + 1 + SPARE_HORIZON_ROWS])
            spare_held.append(lowest - prediction.spare >= low - ROUNDING)
    shares = map(_share, (foreseen, right, in_range, spare_held))
    return Score(fmean(errors), *shares)
