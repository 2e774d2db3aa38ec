"""What each battery chemistry looks like as a 12 V block.

The figures are those of the BatteryCheck 2 specification, revision 1.7.
"""

from dataclasses import dataclass

BLOCK_VOLTAGE = 12
MAP_LEVELS = (0, 10, 25, 50, 75, 90, 100)


@dataclass(frozen=True, slots=True)
class Chemistry:
    """Volts for a 12 V block of `cells` cells."""

    cells: int
    low_voltage: float
    high_voltage: float
    voltage_map: tuple[float, ...]
    """Resting voltage at each of MAP_LEVELS."""
    peukert: float
    tail_voltage: float
    midpoint_voltage: float
    discharging_voltage: float


def _lead(high: float, half: float, upper: tuple[float, float, float]) -> Chemistry:
    voltage_map = (11.8, 11.9, 12.0, half, *upper)
    return Chemistry(6, 10.8, high, voltage_map, 1.25, 13.5, half, 12.0)


CHEMISTRIES = {
    "agm": _lead(14.7, 12.3, (12.6, 12.7, 12.8)),
    "gel": _lead(14.7, 12.35, (12.65, 12.75, 12.85)),
    "wet": _lead(15.0, 12.2, (12.45, 12.6, 12.7)),
    "calcium": _lead(15.0, 12.3, (12.6, 12.7, 12.8)),
    "lifepo4": Chemistry(
        cells=4,
        low_voltage=12.5,
        high_voltage=15.0,
        voltage_map=(12.5, 13.0, 13.197, 13.34, 13.483, 13.595, 14.4),
        peukert=1.05,
        # The specification has none for lithium; lead's 13.5 V is reached far too soon.
        tail_voltage=14.0,
        midpoint_voltage=13.197,
        discharging_voltage=13.0,
    ),
}
