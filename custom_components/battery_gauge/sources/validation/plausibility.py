"""Values that a sensor can send, but that its battery cannot have."""

from math import isclose

from ...model.description import Description, Source, value_of
from ...model.quantities import AMPS, VOLTS, WATTS, Quantity

MOST_OVER_NOMINAL = 4.8
"""Lets through a 48 V battery that was entered as 12 V, which gets a repair."""
MOST_C_RATE = 25.0
"""A starter motor draws up to about half of this."""
LEAST_VOLTS = 0.5
"""Less is a monitor that sleeps, or an input with nothing on it."""
OPEN_PROBE_CELSIUS = (-40.0, -50.0)
"""What a temperature input reads with no probe on it."""
NEAR_OPEN_PROBE = -30.0

# What a failed read of a 16-bit register becomes at the usual scales.
_ERROR_CODES = {
    VOLTS.unit: (65.535, 655.35),
    AMPS.unit: (65.535, 327.67, 327.68, 655.35),
    WATTS.unit: (6553.5, 32767, 32768, 65535, 327670, 327680, 655350),
}


def is_in_range(value: float, quantity: Quantity) -> bool:
    codes = _ERROR_CODES.get(quantity.unit, ())
    return quantity.low <= value <= quantity.high and not any(
        isclose(abs(value), code, abs_tol=1e-6) for code in codes
    )


def size_for(key: str, battery: Description) -> float | None:
    """Return the capacity in a flow's unit times hours."""
    if key == "current":
        return value_of(battery.rated_capacity)
    return (value_of(battery.energy) or 0.0) * 1000 or None


def fits_battery(key: str, value: float, battery: Description) -> bool:
    """Say no for a voltage or flow far beyond what the battery was said to be."""
    if key != "voltage":
        size = size_for(key, battery)
        return not size or abs(value) <= MOST_C_RATE * size
    nominal = battery.voltage
    if nominal is None or nominal.source is Source.GUESS:
        return True
    return value <= MOST_OVER_NOMINAL * nominal.value
