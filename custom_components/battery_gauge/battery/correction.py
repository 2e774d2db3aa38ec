"""Corrects a reading's sign, and adds the current or the power that it lacks."""

from math import inf

from ..model.electrical import current_of, power_of
from ..model.reading import Reading
from .part import DeviceContext

OWN_POWER_SECONDS = 5.0
"""After a device has sent its own power, we calculate none for this long.

A judgement: it spans the other frames of a device that sends power in one of its own.
"""


class Corrector:
    """Undoes an inverted shunt, and adds what follows from the other values."""

    def __init__(self, context: DeviceContext) -> None:
        """Find out whether the current has to be calculated."""
        self._context = context
        has = context.capabilities
        self._calculates_current = has.amps and "current" not in has.keys
        self._own_power_until = -inf

    def correct(self, reading: Reading, now: float) -> Reading:
        """Return a corrected copy, or the reading itself if it needs none."""
        if self._context.settings.reversed_shunt:
            reading = reading.with_sign_inverted()
        values = reading.values
        watts = reading.number("power") if "power" in values else None
        if watts is not None:
            self._own_power_until = now + OWN_POWER_SECONDS
            if self._calculates_current:
                amps = current_of(self._volts(reading), watts)
                if amps is not None:
                    return reading.replace({**values, "current": amps})
        elif "current" in values and now > self._own_power_until:
            watts = power_of(self._volts(reading), reading.number("current"))
            if watts is not None:
                return reading.replace({**values, "power": watts})
        return reading

    def _volts(self, reading: Reading) -> float | None:
        """Return the reading's voltage, or else the last one observed."""
        return reading.number("voltage") or self._context.observations.number("voltage")
