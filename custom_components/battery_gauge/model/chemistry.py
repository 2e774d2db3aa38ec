"""What each battery chemistry looks like, by the cell."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import log

SYSTEM_STEP = 12
"""Systems are named in multiples of this many volts, whatever their cells add up to."""
MAX_GUESSABLE_VOLTS = 66.0
"""Above this, a battery's cells cannot be guessed."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Chemistry:
    """Voltages are those of one cell."""

    key: str
    nominal_voltage: float
    low_voltage: float
    high_voltage: float
    lowest_cell: float = 0.0
    """Below this one cell takes harm, whatever the others hold."""
    hysteresis: float
    """How far the voltage must come back before its alarm clears."""
    cells_in_12_volts: int
    systems: Mapping[int, int]
    """The cells of a battery that is sold as so many volts, where scaling is wrong."""
    usual_cells: tuple[int, ...]
    """The counts in series that are sold."""
    working_range: tuple[float, float]
    """From nearly empty under load to the end of a charge."""
    float_voltage: float | None
    """The least that a mains charger holds it at, if it rests below that."""
    min_charge_celsius: float
    hottest: float
    """Both in °C."""
    max_cell_spread: float
    """Between the cells of a healthy battery."""
    resistance_per_degree: float
    """The share by which its resistance falls as it gets one degree warmer."""

    @property
    def is_lead(self) -> bool:
        return self.nominal_voltage == 2

    def cells_that_fit(self, voltage: float) -> list[int]:
        """Return the usual counts at which a battery may show this voltage."""
        low, high = self.working_range
        return [cells for cells in self.usual_cells if low <= voltage / cells <= high]

    def likely_cells(self, voltage: float) -> list[int]:
        """Return the counts of a 12, 24 or 48 V system that fit, or else the nearest.

        Other systems are left out: a flat 48 V battery looks like a full 36 V one.
        """
        usual = {self.cells_in(volts) for volts in (12, 24, 48)}
        # "48 V" is also sold with one cell fewer, or one more.
        usual |= {n for n in self.usual_cells if abs(n - max(usual)) == 1}
        if fitting := [n for n in self.cells_that_fit(voltage) if n in usual]:
            return fitting
        if 1 in self.cells_that_fit(voltage):
            return [1]
        if voltage > MAX_GUESSABLE_VOLTS:
            return []
        return [min(usual, key=lambda n: abs(log(voltage / n / self.nominal_voltage)))]

    def cells_in(self, system_voltage: float) -> int:
        """Return the cells in series of a battery that is sold as so many volts."""
        if system_voltage in self.systems:
            return self.systems[int(system_voltage)]
        # Lithium owners say both "24 V" and "25.6 V" for the same battery.
        exact = system_voltage / self.nominal_voltage
        named = abs(exact - round(exact)) < 0.01 < system_voltage % SYSTEM_STEP
        scaled = system_voltage / SYSTEM_STEP * self.cells_in_12_volts
        return max(round(exact if named or self.systems else scaled), 1)

    def system_voltage(self, cells: int) -> float:
        """Return a voltage that `cells_in` turns back into these cells."""
        exact = round(cells * self.nominal_voltage, 1)
        scaled = cells / self.cells_in_12_volts * SYSTEM_STEP
        candidates = (*range(SYSTEM_STEP, 400, SYSTEM_STEP), exact, scaled)
        return next(volts for volts in candidates if self.cells_in(volts) == cells)


def _lead(key: str, high_voltage: float) -> Chemistry:
    return Chemistry(
        key=key,
        nominal_voltage=2.0,
        low_voltage=1.8,
        high_voltage=high_voltage,
        hysteresis=0.05,
        cells_in_12_volts=6,
        systems={},
        usual_cells=(1, 3, 6, 12, 18, 24),
        working_range=(1.85, 2.5),
        float_voltage=2.18,
        min_charge_celsius=-20,
        hottest=50,
        max_cell_spread=0.15,
        resistance_per_degree=0.012,
    )


# But for lithium-ion, the voltage limits are those of BatteryCheck 2's specification.
CHEMISTRIES = {
    one.key: one
    for one in (
        _lead("agm", 2.45),
        _lead("gel", 2.45),
        _lead("wet", 2.5),
        _lead("calcium", 2.5),
        Chemistry(
            key="lifepo4",
            nominal_voltage=3.2,
            low_voltage=3.125,
            high_voltage=3.75,
            lowest_cell=2.6,
            hysteresis=0.075,
            cells_in_12_volts=4,
            systems={},
            usual_cells=(1, 2, 4, 8, 12, 15, 16),
            working_range=(2.95, 3.65),
            float_voltage=3.37,
            min_charge_celsius=0,
            hottest=55,
            max_cell_spread=0.1,
            resistance_per_degree=0.025,
        ),
        Chemistry(
            key="li_ion",
            nominal_voltage=3.7,
            low_voltage=3.2,
            high_voltage=4.25,
            lowest_cell=2.9,
            hysteresis=0.08,
            cells_in_12_volts=3,
            systems={12: 3, 24: 7, 36: 10, 48: 13, 52: 14, 60: 16, 72: 20},
            usual_cells=(1, 2, 3, 4, 6, 7, 10, 12, 13, 14, 16),
            working_range=(3.3, 4.22),
            float_voltage=None,
            min_charge_celsius=0,
            hottest=50,
            max_cell_spread=0.1,
            resistance_per_degree=0.025,
        ),
    )
}
