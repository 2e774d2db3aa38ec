"""The settings that the specification, revision 1.7, gives each 12 V battery."""

from dataclasses import dataclass

MAP_LEVELS = (0, 10, 25, 50, 75, 90, 100)
"""The states of charge (%) for which a voltage map has a voltage."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Preset:
    """One chemistry's settings. Volts are those of the whole battery."""

    voltage_map: tuple[float, ...]
    """Resting voltage at each of MAP_LEVELS."""
    peukert: float
    tail_voltage: float
    midpoint_voltage: float
    discharging_voltage: float


def _lead(half: float, upper: tuple[float, float, float]) -> Preset:
    """Return a lead preset, from its volts at 50 %, and at 75, 90 and 100 %."""
    return Preset(
        voltage_map=(11.8, 11.9, 12.0, half, *upper),
        peukert=1.25,
        tail_voltage=13.5,
        midpoint_voltage=half,
        discharging_voltage=12.0,
    )


PRESETS = {
    "agm": _lead(12.3, (12.6, 12.7, 12.8)),
    "gel": _lead(12.35, (12.65, 12.75, 12.85)),
    "wet": _lead(12.2, (12.45, 12.6, 12.7)),
    "calcium": _lead(12.3, (12.6, 12.7, 12.8)),
    "lifepo4": Preset(
        voltage_map=(12.5, 13.0, 13.197, 13.34, 13.483, 13.595, 14.4),
        peukert=1.05,
        # The specification has none for lithium; lead's 13.5 V is reached far too soon.
        tail_voltage=14.0,
        midpoint_voltage=13.197,
        discharging_voltage=13.0,
    ),
}
