"""All the figures of a day's record, in V, A, Ah, W, kWh, °C and minutes."""

from ...model.quantities import CELSIUS
from .codes import number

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


def day_figures(data: bytes) -> dict[str, float | None]:
    figures: dict[str, float | None] = {
        key: number(data, start) * scale for key, (start, scale) in _LAYOUT.items()
    }
    for key, start in (("min_temperature", 28), ("max_temperature", 26)):
        celsius = (number(data, start) - 0x8000) / 100
        figures[key] = celsius if CELSIUS.low <= celsius <= CELSIUS.high else None
    figures["booster_charge"] = number(data, 37) / 10 if len(data) >= 39 else None
    return figures
