"""What each battery chemistry looks like, by the cell."""

from dataclasses import dataclass

SYSTEM_STEP = 12
"""Systems are named in multiples of this many volts, whatever their cells add up to."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Chemistry:
    """Voltages are those of one cell."""

    key: str
    nominal_voltage: float
    low_voltage: float
    high_voltage: float
    hysteresis: float
    """How far the voltage must come back before its alarm clears."""
    cells_in_12_volts: int

    def cells_in(self, system_voltage: float) -> int:
        """Return the cells in series of a battery that is sold as so many volts."""
        # Lithium owners say both "24 V" and "25.6 V" for the same battery.
        exact = system_voltage / self.nominal_voltage
        if abs(exact - round(exact)) < 0.01 < system_voltage % SYSTEM_STEP:
            return round(exact)
        return max(round(system_voltage / SYSTEM_STEP * self.cells_in_12_volts), 1)

    def system_voltage(self, cells: int) -> float:
        """Return a voltage that `cells_in` turns back into these cells."""
        if cells % self.cells_in_12_volts == 0:
            return cells / self.cells_in_12_volts * SYSTEM_STEP
        exact = round(cells * self.nominal_voltage, 1)
        if self.cells_in(exact) == cells:
            return exact
        return cells / self.cells_in_12_volts * SYSTEM_STEP


def _lead(key: str, high_voltage: float) -> Chemistry:
    return Chemistry(
        key=key,
        nominal_voltage=2.0,
        low_voltage=1.8,
        high_voltage=high_voltage,
        hysteresis=0.05,
        cells_in_12_volts=6,
    )


# The alarm limits are those of the BatteryCheck 2 specification, revision 1.7.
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
            hysteresis=0.075,
            cells_in_12_volts=4,
        ),
    )
}
