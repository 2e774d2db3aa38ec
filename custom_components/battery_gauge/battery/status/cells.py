"""How far a battery's cells are apart."""

from collections.abc import Mapping
from itertools import count, takewhile
from typing import NamedTuple, override

from ...model.chemistry import Chemistry
from ...model.quantities import Value
from ...model.reading import Reading
from ..part import DeviceContext, Part

SAME_VOLTS = 0.01
"""Another cell becomes the weakest only once it is lower by more than this."""
TOP_HIGHEST, TOP_LOWEST = 3.42, 3.33
BOTTOM_HIGHEST = 3.15
MOST_FOR_LIFEPO4 = 3.75


class Spread(NamedTuple):
    """Of cell voltages that were measured together."""

    lowest: float
    highest: float
    weakest: int | None

    @property
    def volts(self) -> float:
        return self.highest - self.lowest

    def is_meaningful(self, chemistry: Chemistry | None) -> bool:
        """Say no at the ends of LiFePO4's curve, which is steep there."""
        if chemistry and chemistry.key != "lifepo4":
            return True
        at_top = (
            TOP_HIGHEST <= self.highest <= MOST_FOR_LIFEPO4
            and self.lowest >= TOP_LOWEST
        )
        return not at_top and self.highest > BOTTOM_HIGHEST


def cell_voltage_spread(
    values: Mapping[str, Value], weakest: int | None
) -> Spread | None:
    """Return None unless every cell is known. `weakest` is the cell that was."""
    keys = takewhile(values.__contains__, (f"cell_{n}_voltage" for n in count(1)))
    listed = [values[key] for key in keys]
    numbered = bool(listed)
    listed = listed or [values.get(f"{n}_cell_voltage") for n in ("lowest", "highest")]
    cells = [one for one in listed if isinstance(one, float) and one > 0]
    if len(cells) < max(len(listed), 2):
        return None
    lowest = min(cells)
    if not numbered:
        weakest = None
    elif (
        not weakest or weakest > len(cells) or cells[weakest - 1] > lowest + SAME_VOLTS
    ):
        weakest = cells.index(lowest) + 1 if max(cells) > lowest + SAME_VOLTS else None
    return Spread(lowest, max(cells), weakest)


class CellSpread(Part):
    """Gives `cell_spread` and `weakest_cell`, once the battery has told of cells."""

    def __init__(self, context: DeviceContext) -> None:
        self._context = context
        self._weakest: int | None = None

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        numbered = "cell_2_voltage" in reading.values
        if not numbered and "lowest_cell_voltage" not in reading.values:
            return
        spread = cell_voltage_spread(reading.values, self._weakest)
        values = {"cell_spread": spread.volts if spread else None}
        if numbered:
            values["weakest_cell"] = self._weakest = spread.weakest if spread else None
        self._context.publish_derived(values, now)
