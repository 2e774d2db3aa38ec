"""Groups graded cells into a pack whose parallel groups hold the same charge."""

import asyncio
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from ...model.errors import InvalidInputError
from ...model.fields import Field, Number
from .plan import CHEMISTRY, LABEL
from .results import Result, is_partial

GROUP_FIELDS: dict[str, Field] = {
    "series": Number(1, 100, strict=True, required=True),
    "parallel": Number(1, 100, strict=True, required=True),
    "chemistry": CHEMISTRY,
    "label": LABEL,
    "min_capacity": Number(0, 8000, 1, "mAh"),
}
_MAX_SWAPS = 500
"""A judgement: bounds the time spent on a large pack."""
_MIN_IMPROVEMENT_MAH = 0.05
"""Half the resolution of a capacity, so that rounding never causes a swap."""
_RESPONSE_KEYS = ("label", "capacity", "impedance", "ended")

type Group = list[Result]


async def group_cells(results: Iterable[Result], wanted: Mapping[str, Any]) -> Result:
    """Choose the cells that are most alike, and divide them into parallel groups.

    `results` has the newest first, and `wanted` holds GROUP_FIELDS.
    """
    series = int(wanted["series"])
    parallel = int(wanted["parallel"])
    needed = series * parallel
    cells = _graded_cells(results, wanted)
    if len(cells) < needed:
        raise InvalidInputError("too_few_cells", needed=needed, graded=len(cells))
    first = _start_of_most_alike(cells, needed)
    groups: list[Group] = [[] for _ in range(series)]
    for cell in cells[first : first + needed]:
        with_room = [group for group in groups if len(group) < parallel]
        min(with_room, key=_capacity_mah).append(cell)
    await _balance(groups)
    return _response(groups, unused=cells[:first] + cells[first + needed :])


def _has_full_capacity(result: Result) -> bool:
    """Return whether a test measured its cell from full to empty."""
    if result["outcome"] != "completed":
        return False
    return bool(result["capacity"]) and not is_partial(result)


def _graded_cells(
    newest_first: Iterable[Result], wanted: Mapping[str, Any]
) -> list[Result]:
    """Return each matching cell's last full capacity result, the largest first."""
    prefix = wanted.get("label", "")
    newest: dict[str, Result] = {}
    for result in filter(_has_full_capacity, newest_first):
        label = result["label"]
        if label and label.startswith(prefix):
            newest.setdefault(label, result)
    min_mah = wanted.get("min_capacity", 0)
    cells = [cell for cell in newest.values() if cell["capacity"] >= min_mah]
    if "chemistry" in wanted:
        cells = [cell for cell in cells if cell["chemistry"] == wanted["chemistry"]]
    if len({cell["chemistry"] for cell in cells}) > 1:
        raise InvalidInputError("mixed_chemistries")
    return sorted(cells, key=lambda cell: -cell["capacity"])


def _start_of_most_alike(cells: list[Result], count: int) -> int:
    """Return the index of the run of `count` sorted cells that differ least."""

    def relative_spread(start: int) -> float:
        largest: float = cells[start]["capacity"]
        smallest: float = cells[start + count - 1]["capacity"]
        return 1 - smallest / largest

    return min(range(len(cells) - count + 1), key=relative_spread)


def _capacity_mah(group: Group) -> float:
    """Return the capacity of cells in parallel."""
    return float(sum(cell["capacity"] for cell in group))


async def _balance(groups: list[Group]) -> None:
    """Swap cells with the largest or the smallest group for as long as that helps."""
    for _ in range(_MAX_SWAPS):
        groups.sort(key=_capacity_mah, reverse=True)
        pairs = [(groups[0], group) for group in reversed(groups[1:])]
        pairs += [(group, groups[-1]) for group in groups[1:-1]]
        if not any(_swap_best(larger, smaller) for larger, smaller in pairs):
            return
        await asyncio.sleep(0)


def _swap_best(larger: Group, smaller: Group) -> bool:
    """Make the swap that brings two groups closest. Return False if none helps."""
    difference_mah = _capacity_mah(larger) - _capacity_mah(smaller)

    def difference_after(swap: tuple[int, int]) -> float:
        moved_mah: float = larger[swap[0]]["capacity"] - smaller[swap[1]]["capacity"]
        return abs(difference_mah - 2 * moved_mah)

    best = min(product(range(len(larger)), range(len(smaller))), key=difference_after)
    if difference_after(best) >= abs(difference_mah) - _MIN_IMPROVEMENT_MAH:
        return False
    larger_index, smaller_index = best
    moved = larger[larger_index]
    larger[larger_index] = smaller[smaller_index]
    smaller[smaller_index] = moved
    return True


def _response(groups: list[Group], unused: list[Result]) -> Result:
    """Return the action's response, with capacities in mAh."""
    capacities = [round(_capacity_mah(group), 1) for group in groups]
    return {
        "capacity": min(capacities),
        "spread": round(max(capacities) - min(capacities), 1),
        "groups": [
            {"capacity": capacity, "cells": [_summary(cell) for cell in group]}
            for capacity, group in zip(capacities, groups, strict=True)
        ],
        "unused": [cell["label"] for cell in unused],
    }


def _summary(cell: Result) -> Result:
    """Return the part of a cell's result that the response shows."""
    return {key: cell[key] for key in _RESPONSE_KEYS}
