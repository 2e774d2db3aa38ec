"""Decodes the figures of a day's log record, in V, A, Ah, W, kWh, °C and minutes."""

from ...model.quantities import CELSIUS
from .encoding import ZERO_CELSIUS_COUNT, read_int

_LAYOUT = {
    "min_voltage": (4, 0.001),
    "max_voltage": (6, 0.001),
    "min_current": (20, -0.1),
    "max_current": (18, 0.1),
    "charge": (16, 0.1),
    "min_charge": (24, 0.1),
    "max_charge": (22, 0.1),
    "charged": (34, 0.1),
    "discharged": (32, 0.1),
    "external_charge": (30, 0.1),
    "solar_charge": (14, 0.1),
    "solar_energy": (0, 0.001),
    "solar_peak_power": (2, 1),
    "solar_minutes": (8, 1),
}
"""The offset of each two-byte figure, and the value of one count."""
_TEMPERATURE_OFFSETS = {"min_temperature": 28, "max_temperature": 26}
_BOOSTER_CHARGE_OFFSET = 37


def day_figures(data: bytes) -> dict[str, float | None]:
    """Return a day record's figures. One that is absent or impossible is None."""
    figures: dict[str, float | None] = {
        key: read_int(data, start) * scale for key, (start, scale) in _LAYOUT.items()
    }
    for key, start in _TEMPERATURE_OFFSETS.items():
        celsius = (read_int(data, start) - ZERO_CELSIUS_COUNT) / 100
        figures[key] = celsius if CELSIUS.low <= celsius <= CELSIUS.high else None
    figures["booster_charge"] = None
    if len(data) >= _BOOSTER_CHARGE_OFFSET + 2:
        figures["booster_charge"] = read_int(data, _BOOSTER_CHARGE_OFFSET) / 10
    return figures
