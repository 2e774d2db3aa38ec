"""Convert between register counts and physical units.

The scales are from the vendor's manual, unless stated otherwise.
"""

from dataclasses import dataclass
from math import ceil, exp, log

FULL_SCALE = 32767
VOLTS_PER_COUNT = 4.5 / FULL_SCALE
AMPS_PER_COUNT = 4.096 / FULL_SCALE
SETPOINT_COUNTS_PER_AMP = 128
HERTZ_PER_STEP = 10000 / 256

_ZERO_CELSIUS_KELVIN = 273.15
_REFERENCE_KELVIN = 25 + _ZERO_CELSIUS_KELVIN
_REFERENCE_OHMS = 10000
"""The thermistor's resistance at the reference temperature."""
_MIN_KELVIN = -30 + _ZERO_CELSIUS_KELVIN
"""A judgement: a colder reading comes from an open sensor."""
_MAX_KELVIN = 125 + _ZERO_CELSIUS_KELVIN
"""A judgement: a hotter reading comes from a shorted sensor."""
_SUPPLY_VOLTS_PER_COUNT = 0.008415
"""Inferred from the manual's examples."""
_SUPPLY_COUNTS = 1024
"""The range of a 10-bit converter."""


def signed(count: int) -> int:
    """Return a 16-bit register value as a signed number."""
    return count - 0x10000 if count & 0x8000 else count


def volts(count: int) -> float:
    """Return a voltage register's value in V."""
    return signed(count) * VOLTS_PER_COUNT


def amps(count: int) -> float:
    """Return a current register's value in A."""
    return signed(count) * AMPS_PER_COUNT


def milliamp_hours(count: int) -> float:
    """Return the 32-bit charge counter's value in mAh."""
    coulombs = 6 * count / 32768 * 4.096 / 9.765625
    return coulombs / 3.6


def usb_volts(count: int) -> float | None:
    """Return the USB voltage in V, or None for an impossible count.

    The Batlab measures a fixed 4.096 V against USB, so a lower count is a higher
    voltage.
    """
    if not FULL_SCALE // 2 < count <= FULL_SCALE:
        return None
    return 4.096 * FULL_SCALE / count


def supply_volts(count: int) -> float | None:
    """Return the power supply's voltage in V, or None for an impossible count."""
    return count * _SUPPLY_VOLTS_PER_COUNT if count < _SUPPLY_COUNTS else None


@dataclass(frozen=True, slots=True)
class Thermistor:
    """A slot's own calibration. Hotter is a lower count."""

    divider_ohms: int
    beta: int

    @property
    def plausible(self) -> bool:
        """Return whether the calibration is near the nominal 1500 Ω and 3380 K.

        Blank EEPROM is far from both.
        """
        return 1000 <= self.divider_ohms <= 2500 and 2500 <= self.beta <= 4500

    def celsius(self, count: int) -> float | None:
        """Return the temperature in °C, or None for a faulty or uncalibrated sensor."""
        if not self.plausible or not 0 < count < FULL_SCALE:
            return None
        ohms = self.divider_ohms / (FULL_SCALE / count - 1)
        inverse_kelvin = 1 / _REFERENCE_KELVIN + log(ohms / _REFERENCE_OHMS) / self.beta
        if not 1 / _MAX_KELVIN <= inverse_kelvin <= 1 / _MIN_KELVIN:
            return None
        return 1 / inverse_kelvin - _ZERO_CELSIUS_KELVIN

    def limit(self, celsius: float) -> int:
        """Return the count for a temperature, rounded to the cooler side."""
        exponent = self.beta * (
            1 / (celsius + _ZERO_CELSIUS_KELVIN) - 1 / _REFERENCE_KELVIN
        )
        ohms = _REFERENCE_OHMS * exp(exponent)
        return ceil(FULL_SCALE * ohms / (ohms + self.divider_ohms))
