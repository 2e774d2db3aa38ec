"""Distinguish the cells that are fitted from a BMS's spare inputs."""

from collections.abc import Sequence

SUM_TOLERANCE_CELLS = 0.4
"""How far the cells' sum may be from the pack's voltage, in mean cell voltages.

A judgement: under half a cell, so that a count that is wrong by one cannot fit.
"""


def fitted_cells(
    cells: Sequence[float | None], pack_volts: float | None, known: int | None
) -> int | None:
    """Return the number of cells, or the `known` number if these do not prove one.

    `cells` has the voltage of each input, or None for an input with no value.
    """
    voltages = [volts for volts in cells if volts is not None]
    count = len(voltages)
    if count < 2 or None in cells[:count]:
        return known
    if pack_volts is None:
        # A cell whose sensor has failed is still there.
        if known is not None and count < known <= len(cells):
            return known
        return count
    total = sum(voltages)
    adds_up = abs(total - pack_volts) < SUM_TOLERANCE_CELLS * total / count
    return count if adds_up else known
