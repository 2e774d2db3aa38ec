"""Tells the cells that are fitted from a BMS's spare inputs."""

from collections.abc import Sequence

SUM_TOLERANCE = 0.4
"""Of one cell's voltage."""


def fitted_cells(
    cells: Sequence[float | None], pack_volts: float | None, known: int | None
) -> int | None:
    """Return how many there are, or the `known` count while these do not prove one."""
    read = [n for n, volts in enumerate(cells, 1) if volts is not None]
    if len(read) < 2 or len(read) != read[-1]:
        return known
    if pack_volts is None:
        # A cell whose sensor has failed is still there.
        return max(len(read), known or 0) if (known or 0) <= len(cells) else len(read)
    total = sum(filter(None, cells))
    adds_up = abs(total - pack_volts) < SUM_TOLERANCE * total / len(read)
    return len(read) if adds_up else known
