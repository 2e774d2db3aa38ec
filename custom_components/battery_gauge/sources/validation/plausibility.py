"""Recognise values that a sensor can send, but that its battery cannot have."""

from math import isclose

from ...model.description import Description, Source, value_of
from ...model.quantities import AMPS, VOLTS, WATTS, Quantity

MAX_VOLTAGE_OVER_NOMINAL = 4.8
"""The highest plausible voltage, as a multiple of the nominal one.

It lets through a charging 48 V battery that was entered as 12 V, which gets a repair.
"""
MAX_C_RATE = 25.0
"""A judgement: a starter motor draws up to about half of this."""
MIN_AWAKE_VOLTS = 0.5
"""A judgement: less is a monitor that sleeps, or an input with nothing on it."""
MIN_UPS_VOLTS = 5.0
"""Less is no UPS's battery, but one cell's voltage. The smallest batteries have 6 V."""
OPEN_PROBE_CELSIUS = (-40.0, -50.0)
"""What a temperature input reads with no probe on it: the bottom of its scale."""
NEAR_OPEN_PROBE_CELSIUS = -30.0
"""A judgement: a probe that was colder than this may really reach those values."""

_ERROR_CODES = {
    VOLTS.unit: (65.535, 655.35),
    AMPS.unit: (65.535, 327.67, 327.68, 655.35),
    WATTS.unit: (6553.5, 32767, 32768, 65535, 327670, 327680, 655350),
}
"""What a failed read of a 16-bit register becomes at the usual scales, by unit."""


def is_in_range(value: float, quantity: Quantity) -> bool:
    """Return whether a value is in its quantity's range, and is no error code."""
    if not quantity.low <= value <= quantity.high:
        return False
    codes = _ERROR_CODES.get(quantity.unit, ())
    return not any(isclose(abs(value), code, abs_tol=1e-6) for code in codes)


def capacity_for(flow_key: str, battery: Description) -> float | None:
    """Return the capacity in Ah for a current or in Wh for a power, if it is known."""
    if flow_key == "current":
        return value_of(battery.rated_capacity)
    kilowatt_hours = value_of(battery.energy)
    return 1000 * kilowatt_hours if kilowatt_hours else None


def fits_battery(key: str, value: float, battery: Description) -> bool:
    """Return False for a voltage or flow that is far beyond the battery's ratings."""
    if key != "voltage":
        capacity = capacity_for(key, battery)
        return not capacity or abs(value) <= MAX_C_RATE * capacity
    nominal = battery.voltage
    if nominal is None or nominal.source is Source.GUESS:
        return True
    return value <= MAX_VOLTAGE_OVER_NOMINAL * nominal.value
