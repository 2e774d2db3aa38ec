"""The voltages and temperature limits of each battery chemistry, per cell."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import log

SYSTEM_STEP_VOLTS = 12
"""Systems are named in multiples of this voltage, whatever their cells add up to."""
COMMON_SYSTEM_VOLTS = (12, 24, 48)
"""The system voltages that a cell count is guessed for.

Others are left out because an empty 48 V battery looks like a full 36 V one.
"""
MAX_SYSTEM_VOLTS = 400
"""The highest system voltage that an owner can enter."""
MAX_GUESSABLE_VOLTS = 66.0
"""Above this voltage the cell count is not guessed.

A judgement: it is above the end of charge of every 48 V system, and batteries with a
higher voltage have no usual counts.
"""
_LEAD_CELL_VOLTS = 2.0
"""The nominal voltage of a lead cell."""
_INTEGER_TOLERANCE = 0.01
"""How close to a whole number a quotient of two typed voltages must be to count."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Chemistry:
    """A battery chemistry. Voltages are those of one cell, in V."""

    key: str
    nominal_voltage: float
    low_voltage: float
    """The default limit of the low voltage alarm."""
    high_voltage: float
    """The default limit of the high voltage alarm."""
    max_charger_voltage: float
    """The highest that a sound charger holds, for hours, to absorb or to equalise."""
    harmful_voltage: float
    """Above this the battery is harmed within minutes."""
    full_voltage: float
    """Only a full battery stays above this once its charge current has ended."""
    charged_rest_voltage: float
    """At rest above this, it is three quarters charged, and needs no charger yet."""
    min_loaded_voltage: float
    """No load explains a lower voltage."""
    min_cell_voltage: float = 0.0
    """A single cell is damaged below this, whatever the others read. 0 is no limit."""
    hysteresis: float
    """How far the voltage must come back before its alarm clears."""
    cells_in_12_volts: int
    systems: Mapping[int, int]
    """The cell count by system voltage, where it does not scale with the voltage."""
    usual_cells: tuple[int, ...]
    """The counts in series that are sold."""
    working_range: tuple[float, float]
    """From nearly empty under load to the end of a charge."""
    float_voltage: float | None
    """The lowest voltage of a float charge. None if it is not float charged."""
    min_charge_celsius: float
    max_celsius: float
    """The highest safe temperature, in °C."""
    max_cell_spread: float
    """The largest difference between the cells of a healthy battery."""
    resistance_per_degree: float
    """The fraction by which the internal resistance falls for each °C of warming."""

    @property
    def is_lead(self) -> bool:
        """Return whether this is a lead-acid chemistry."""
        return self.nominal_voltage == _LEAD_CELL_VOLTS

    def fits(self, voltage: float, cells: int) -> bool:
        """Return whether a working battery of `cells` in series can show `voltage`."""
        low, high = self.working_range
        return low <= voltage / cells <= high

    def cells_that_fit(self, voltage: float) -> list[int]:
        """Return the usual cell counts at which a battery can show `voltage`."""
        return [cells for cells in self.usual_cells if self.fits(voltage, cells)]

    def likely_cells(self, voltage: float) -> list[int]:
        """Return the cell counts of the common systems that fit, or else the nearest.

        The list is in ascending order. It is empty if the voltage is too high to guess.
        """
        common = self._common_cell_counts()
        fitting = self.cells_that_fit(voltage)
        if likely := [cells for cells in fitting if cells in common]:
            return likely
        if 1 in fitting:
            return [1]
        if voltage > MAX_GUESSABLE_VOLTS:
            return []

        def mismatch(cells: int) -> float:
            return abs(log(voltage / cells / self.nominal_voltage))

        return [min(common, key=mismatch)]

    def _common_cell_counts(self) -> set[int]:
        """Return the cell counts that are sold as 12, 24 or 48 V."""
        counts = {self.cells_in(volts) for volts in COMMON_SYSTEM_VOLTS}
        # "48 V" is also sold with one cell fewer, or one more.
        largest = max(counts)
        variants = {cells for cells in self.usual_cells if abs(cells - largest) == 1}
        return counts | variants

    def cells_in(self, system_voltage: float) -> int:
        """Return the cells in series of a battery that is sold as `system_voltage`."""
        if system_voltage in self.systems:
            return self.systems[int(system_voltage)]
        # Lithium owners say both "24 V" and "25.6 V" for the same battery.
        cells = system_voltage / self.nominal_voltage
        is_sum_of_cells = (
            abs(cells - round(cells)) < _INTEGER_TOLERANCE
            and system_voltage % SYSTEM_STEP_VOLTS > _INTEGER_TOLERANCE
        )
        if not is_sum_of_cells and not self.systems:
            cells = system_voltage / SYSTEM_STEP_VOLTS * self.cells_in_12_volts
        return max(round(cells), 1)

    def system_voltage(self, cells: int) -> float:
        """Return a system voltage (V) that `cells_in` turns back into `cells`."""
        named = range(SYSTEM_STEP_VOLTS, MAX_SYSTEM_VOLTS, SYSTEM_STEP_VOLTS)
        sum_of_cells = round(cells * self.nominal_voltage, 1)
        scaled = cells / self.cells_in_12_volts * SYSTEM_STEP_VOLTS
        candidates = (*named, sum_of_cells, scaled)
        return next(volts for volts in candidates if self.cells_in(volts) == cells)


def _lead(key: str, *, high: float, charger: float, harmful: float) -> Chemistry:
    """Return a lead-acid chemistry. They differ only in their upper voltages."""
    return Chemistry(
        key=key,
        nominal_voltage=_LEAD_CELL_VOLTS,
        low_voltage=1.8,
        high_voltage=high,
        max_charger_voltage=charger,
        harmful_voltage=harmful,
        full_voltage=2.3,
        charged_rest_voltage=2.07,
        min_loaded_voltage=1.6,
        hysteresis=0.05,
        cells_in_12_volts=6,
        systems={},
        usual_cells=(1, 3, 6, 12, 18, 24),
        working_range=(1.85, 2.5),
        float_voltage=2.18,
        min_charge_celsius=-20,
        max_celsius=50,
        max_cell_spread=0.15,
        resistance_per_degree=0.012,
    )


_LIFEPO4 = Chemistry(
    key="lifepo4",
    nominal_voltage=3.2,
    low_voltage=3.125,
    high_voltage=3.75,
    max_charger_voltage=3.65,
    harmful_voltage=3.8,
    full_voltage=3.4,
    charged_rest_voltage=3.31,
    min_loaded_voltage=2.75,
    min_cell_voltage=2.6,
    hysteresis=0.075,
    cells_in_12_volts=4,
    systems={},
    usual_cells=(1, 2, 4, 8, 12, 15, 16),
    working_range=(2.95, 3.65),
    float_voltage=3.37,
    min_charge_celsius=0,
    max_celsius=55,
    max_cell_spread=0.1,
    resistance_per_degree=0.025,
)
_LI_ION = Chemistry(
    key="li_ion",
    nominal_voltage=3.7,
    low_voltage=3.2,
    high_voltage=4.25,
    max_charger_voltage=4.2,
    harmful_voltage=4.3,
    full_voltage=4.18,
    charged_rest_voltage=3.95,
    min_loaded_voltage=2.9,
    min_cell_voltage=2.9,
    hysteresis=0.08,
    cells_in_12_volts=3,
    systems={12: 3, 24: 7, 36: 10, 48: 13, 52: 14, 60: 16, 72: 20},
    usual_cells=(1, 2, 3, 4, 6, 7, 10, 12, 13, 14, 16),
    working_range=(3.3, 4.22),
    float_voltage=None,
    min_charge_celsius=0,
    max_celsius=50,
    max_cell_spread=0.1,
    resistance_per_degree=0.025,
)

CHEMISTRIES = {
    chemistry.key: chemistry
    for chemistry in (
        _lead("agm", high=2.45, charger=2.485, harmful=2.6),
        _lead("gel", high=2.45, charger=2.45, harmful=2.6),
        _lead("wet", high=2.5, charger=2.7, harmful=2.72),
        _lead("calcium", high=2.5, charger=2.7, harmful=2.72),
        _LIFEPO4,
        _LI_ION,
    )
}
"""Every chemistry, by its key.

The low and high voltage limits of lead and LiFePO4 are those of BatteryCheck 2's
specification. The other values are judgements of what is usual for the chemistry.
"""
