"""Values that a sensor can send, but that its battery cannot have."""

from math import isclose

from ...model.description import Description, Source
from ...model.quantities import AMPS, VOLTS, Quantity

MOST_OVER_NOMINAL = 4.8
"""Lets through a 48 V battery that was entered as 12 V, which gets a repair."""
MOST_C_RATE = 25.0
"""A starter motor draws up to about half of this."""

# What a failed read of a 16-bit register becomes at the usual scales.
_ERROR_CODES = {
    VOLTS.unit: (65.535, 655.35),
    AMPS.unit: (65.535, 327.67, 327.68, 655.35),
}


def is_error_code(value: float, quantity: Quantity) -> bool:
    codes = _ERROR_CODES.get(quantity.unit, ())
    return any(isclose(abs(value), code, abs_tol=1e-6) for code in codes)


def is_glitch(volts: float | None, amps: float | None, battery: Description) -> bool:
    """Say whether a sample is far beyond what the battery was said to be."""
    nominal, capacity = battery.voltage, battery.rated_capacity
    known = nominal and nominal.source is not Source.GUESS
    if volts and nominal and known and volts > MOST_OVER_NOMINAL * nominal.value:
        return True
    return bool(amps and capacity and abs(amps) > MOST_C_RATE * capacity.value)
