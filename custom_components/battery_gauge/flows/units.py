"""Convert other integrations' units to those in which sensors are matched."""

from homeassistant.util.unit_conversion import (
    BaseUnitConverter,
    ElectricCurrentConverter,
    ElectricPotentialConverter,
    EnergyConverter,
    PowerConverter,
    TemperatureConverter,
)

_CONVERTERS: dict[str, type[BaseUnitConverter]] = {
    "V": ElectricPotentialConverter,
    "A": ElectricCurrentConverter,
    "W": PowerConverter,
    "kWh": EnergyConverter,
    "°C": TemperatureConverter,
}
OUR_UNITS: dict[str | None, str] = {"%": "%", "Ah": "Ah", "mAh": "Ah"} | {
    unit: our_unit
    for our_unit, converter in _CONVERTERS.items()
    for unit in converter.VALID_UNITS
}
"""Our unit for each unit that a battery's sensor may have."""


def in_our_unit(value: float, unit: str | None) -> float:
    """Return a value in our unit. `unit` must be in `OUR_UNITS`."""
    our_unit = OUR_UNITS[unit]
    if converter := _CONVERTERS.get(our_unit):
        return converter.convert(value, unit, our_unit)
    # Home Assistant has no converter for charge.
    return value / 1000 if unit == "mAh" else value
