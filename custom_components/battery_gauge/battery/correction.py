"""Turns what a source said into what is true of the battery."""

from math import inf

from ..model.electrical import current_of, power_of
from ..model.reading import Reading
from .part import DeviceContext

OWN_POWER_SECONDS = 5.0
"""A device that sends its power in a frame of its own is believed for this long."""


class Corrector:
    """Undoes a reversed shunt, and adds what follows from the other values."""

    def __init__(self, context: DeviceContext) -> None:
        self._context = context
        has = context.capabilities
        self._derives_current = has.amps and "current" not in has.keys
        self._own_power_until = -inf

    def correct(self, reading: Reading, now: float) -> Reading:
        """Return a corrected copy, or the reading itself if it needs none."""
        if self._context.settings.reversed_shunt:
            reading = reading.with_sign_inverted()
        values = reading.values
        if "power" in values and (watts := reading.number("power")) is not None:
            self._own_power_until = now + OWN_POWER_SECONDS
            if not self._derives_current:
                return reading
            key, added = "current", current_of(self._volts(reading), watts)
        elif "current" in values and now > self._own_power_until:
            amps = reading.number("current")
            key, added = "power", power_of(self._volts(reading), amps)
        else:
            return reading
        return reading if added is None else reading.replace({**values, key: added})

    def _volts(self, reading: Reading) -> float | None:
        return reading.number("voltage") or self._context.observations.number("voltage")
