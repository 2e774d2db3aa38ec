"""How far a battery's cell voltages are apart."""

from collections.abc import Mapping
from typing import NamedTuple, override

from ...model.chemistry import Chemistry
from ...model.description import value_of
from ...model.quantities import Value
from ...model.reading import Reading
from ..part import DeviceContext, Part

SAME_VOLTS = 0.01
"""Another cell becomes the weakest only once it is lower by more than this.

A judgement: some sources report cells in steps of 10 mV.
"""
TOP_HIGHEST_VOLTS = 3.42
"""A LiFePO4 cell above this is on the steep top of its curve. A judgement."""
TOP_LOWEST_VOLTS = 3.33
"""The pack is at that top only if its lowest cell is nearly full too. A judgement."""
BOTTOM_HIGHEST_VOLTS = 3.15
"""A LiFePO4 pack whose highest cell is below this is nearly empty. A judgement."""
MAX_LIFEPO4_VOLTS = 3.75
"""A higher cell is overcharged, or is of another chemistry. A judgement."""


class Spread(NamedTuple):
    """The extremes (V) of cell voltages that were measured together."""

    lowest: float
    highest: float
    weakest: int | None
    """The number of the lowest cell. None if they are level, or are not numbered."""

    @property
    def volts(self) -> float:
        """Return the difference between the highest and the lowest cell."""
        return self.highest - self.lowest

    def is_meaningful(self, chemistry: Chemistry | None) -> bool:
        """Return False at the steep ends of LiFePO4's curve, where good cells part."""
        if chemistry and chemistry.key != "lifepo4":
            return True
        highest_is_at_top = TOP_HIGHEST_VOLTS <= self.highest <= MAX_LIFEPO4_VOLTS
        if highest_is_at_top and self.lowest >= TOP_LOWEST_VOLTS:
            return False
        return self.highest > BOTTOM_HIGHEST_VOLTS


def mean_cell_volts(battery: DeviceContext) -> float | None:
    """Return the battery's voltage over its cells in series. None if one is unknown."""
    volts = battery.observations.number("voltage")
    cells = value_of(battery.description.cells)
    return volts / cells if volts and cells else None


def known_cell_voltages(values: Mapping[str, Value]) -> list[float]:
    """Return each cell's voltage, or else the two extremes. Empty if any is unknown."""
    reported: list[Value] = []
    while (key := f"cell_{len(reported) + 1}_voltage") in values:
        reported.append(values[key])
    if not reported:
        reported.append(values.get("lowest_cell_voltage"))
        reported.append(values.get("highest_cell_voltage"))
    cells = [volts for volts in reported if isinstance(volts, float) and volts > 0]
    return cells if len(cells) >= max(len(reported), 2) else []


def cell_voltage_spread(
    values: Mapping[str, Value], weakest: int | None
) -> Spread | None:
    """Return the spread, or None unless every cell is known.

    `weakest` is the cell that was the weakest so far, if any.
    """
    cells = known_cell_voltages(values)
    if not cells:
        return None
    is_numbered = "cell_1_voltage" in values
    lowest = min(cells)
    highest = max(cells)
    if not is_numbered:
        return Spread(lowest, highest, None)
    level_volts = lowest + SAME_VOLTS
    if weakest and weakest <= len(cells) and cells[weakest - 1] <= level_volts:
        return Spread(lowest, highest, weakest)
    weakest = cells.index(lowest) + 1 if highest > level_volts else None
    return Spread(lowest, highest, weakest)


class CellSpread(Part):
    """Gives `cell_spread` and `weakest_cell`, once the battery reports its cells."""

    def __init__(self, context: DeviceContext) -> None:
        """Start with no weakest cell."""
        self._context = context
        self._weakest: int | None = None

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        """Compare the cells of one reading, since only those were measured together."""
        is_numbered = "cell_2_voltage" in reading.values
        if not is_numbered and "lowest_cell_voltage" not in reading.values:
            return
        spread = cell_voltage_spread(reading.values, self._weakest)
        values = {"cell_spread": spread.volts if spread else None}
        if is_numbered:
            self._weakest = spread.weakest if spread else None
            values["weakest_cell"] = self._weakest
        self._context.publish_derived(values, now)
