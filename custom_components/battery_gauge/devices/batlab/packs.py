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
MOST_SWAPS = 500
_TOLD = ("label", "capacity", "impedance", "ended")

type Group = list[Result]


def _graded(newest_first: Iterable[Result], wanted: Mapping[str, Any]) -> list[Result]:
    """Return each labelled cell's last whole capacity, the largest first."""
    cells: dict[str, Result] = {}
    for one in newest_first:
        whole = (
            one["outcome"] == "completed" and one["capacity"] and not is_partial(one)
        )
        if whole and one["label"] and one["label"].startswith(wanted.get("label", "")):
            cells.setdefault(one["label"], one)
    fit = [
        one
        for one in cells.values()
        if one["chemistry"] == wanted.get("chemistry", one["chemistry"])
        and one["capacity"] >= wanted.get("min_capacity", 0)
    ]
    if len({one["chemistry"] for one in fit}) > 1:
        raise InvalidInputError("mixed_chemistries")
    return sorted(fit, key=lambda one: -one["capacity"])


def _sum(group: Group) -> float:
    return float(sum(one["capacity"] for one in group))


def _even_out(heavy: Group, light: Group) -> bool:
    """Make the swap that brings two groups closest, if any does."""
    gap, pairs = _sum(heavy) - _sum(light), product(enumerate(heavy), enumerate(light))
    left, i, j = min(
        (abs(gap - 2 * (a["capacity"] - b["capacity"])), i, j)
        for (i, a), (j, b) in pairs
    )
    if closer := left < abs(gap) - 0.05:
        heavy[i], light[j] = light[j], heavy[i]
    return bool(closer)


async def group_cells(results: Iterable[Result], wanted: Mapping[str, Any]) -> Result:
    """Take the cells that are most alike, and share them out."""
    series, parallel = int(wanted["series"]), int(wanted["parallel"])
    cells, needed = _graded(results, wanted), series * parallel
    if len(cells) < needed:
        raise InvalidInputError("too_few_cells", needed=needed, graded=len(cells))
    first = min(
        range(len(cells) - needed + 1),
        key=lambda n: 1 - cells[n + needed - 1]["capacity"] / cells[n]["capacity"],
    )
    groups: list[Group] = [[] for _ in range(series)]
    for cell in cells[first : first + needed]:
        min((one for one in groups if len(one) < parallel), key=_sum).append(cell)
    for _ in range(MOST_SWAPS):
        groups.sort(key=_sum, reverse=True)
        pairs = [(groups[0], one) for one in groups[:0:-1]]
        pairs += [(one, groups[-1]) for one in groups[1:-1]]
        if not any(_even_out(*pair) for pair in pairs):
            break
        await asyncio.sleep(0)
    sums = [round(_sum(group), 1) for group in groups]
    return {
        "capacity": min(sums),
        "spread": round(max(sums) - min(sums), 1),
        "groups": [
            {"capacity": total, "cells": [{k: one[k] for k in _TOLD} for one in group]}
            for total, group in zip(sums, groups, strict=True)
        ],
        "unused": [one["label"] for one in cells[:first] + cells[first + needed :]],
    }
