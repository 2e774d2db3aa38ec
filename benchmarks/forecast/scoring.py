"""Scores a method on an hourly trace, as the homes' README defines it."""

from collections.abc import Iterable, Sequence
from itertools import takewhile
from math import nan
from statistics import fmean
from typing import NamedTuple

from .methods import Said
from .trace import Row

LEARNING_ROWS = 14 * 24


class Score(NamedTuple):
    """The error is in points, and the rest in percent. NaN does not apply."""

    error: float
    foreseen: float
    right: float
    in_range: float
    spare_held: float


def _share(flags: list[bool]) -> float:
    return 100 * fmean(flags) if flags else nan


def score(rows: Sequence[Row], said: Iterable[Said | None], low: float) -> Score:
    charges = [row.percent or 0.0 for row in rows]
    errors, foreseen, right, in_range, held = [], [], [], [], []
    for n, one in list(enumerate(said))[LEARNING_ROWS:-24]:
        truth = min(charges[n + 1 : n + 25])
        if charges[n] >= low + 5 and truth < low:
            foreseen.append(bool(one and one.low_expected))
        if one is None:
            continue
        errors.append(abs(one.lowest - truth))
        if charges[n] >= low + 5 and one.low_expected:
            right.append(truth < low)
        if one.range:
            in_range.append(one.range[0] - 0.5 <= truth <= one.range[1] + 0.5)
        if one.spare:
            until_full = takewhile(lambda charge: charge < 99.5, charges[n : n + 49])
            held.append(min(until_full, default=100) - one.spare >= low - 0.5)
    return Score(fmean(errors), *map(_share, (foreseen, right, in_range, held)))
