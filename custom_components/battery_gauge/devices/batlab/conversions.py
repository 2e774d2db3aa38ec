"""Between register counts and physical units."""

from dataclasses import dataclass
from math import ceil, exp, log

FULL_SCALE = 32767
VOLTS_PER_COUNT = 4.5 / FULL_SCALE
AMPS_PER_COUNT = 4.096 / FULL_SCALE
SETPOINTS_PER_AMP = 128
HERTZ_PER_STEP = 10000 / 256

_KELVIN = 273.15
_REFERENCE_KELVIN = 25 + _KELVIN
_REFERENCE_OHMS = 10000


def signed(count: int) -> int:
    return count - 0x10000 if count & 0x8000 else count


def volts(count: int) -> float:
    return signed(count) * VOLTS_PER_COUNT


def amps(count: int) -> float:
    return signed(count) * AMPS_PER_COUNT


def milliamp_hours(count: int) -> float:
    coulombs = 6 * count / 32768 * 4.096 / 9.765625
    return coulombs / 3.6


def usb_volts(count: int) -> float | None:
    """The Batlab measures a fixed 4.096 V against USB, so a lower count is more."""
    return 4.096 * FULL_SCALE / count if FULL_SCALE // 2 < count <= FULL_SCALE else None


def supply_volts(count: int) -> float | None:
    return count * 0.008415 if count < 1024 else None


@dataclass(frozen=True, slots=True)
class Thermistor:
    """A slot's own calibration. Hotter is a lower count."""

    divider_ohms: int
    beta: int

    @property
    def plausible(self) -> bool:
        """Nominal values are 1500 Ω and 3380 K; blank EEPROM is far from both."""
        return 1000 <= self.divider_ohms <= 2500 and 2500 <= self.beta <= 4500

    def celsius(self, count: int) -> float | None:
        """Return the temperature, or None for an open or shorted sensor."""
        if not self.plausible or not 0 < count < FULL_SCALE:
            return None
        ohms = self.divider_ohms / (FULL_SCALE / count - 1)
        inverse = 1 / _REFERENCE_KELVIN + log(ohms / _REFERENCE_OHMS) / self.beta
        if not 1 / (125 + _KELVIN) <= inverse <= 1 / (-30 + _KELVIN):
            return None
        return 1 / inverse - _KELVIN

    def limit(self, celsius: float) -> int:
        """Return the count for a temperature, rounded to the cooler side."""
        exponent = self.beta * (1 / (celsius + _KELVIN) - 1 / _REFERENCE_KELVIN)
        ohms = _REFERENCE_OHMS * exp(exponent)
        return ceil(FULL_SCALE * ohms / (ohms + self.divider_ohms))
