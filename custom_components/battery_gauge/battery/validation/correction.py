"""Turns what a source said into what is true of the battery."""

from math import inf

from ...model.capabilities import Capabilities
from ...model.quantities import Value
from ...model.reading import Counter, Reading
from ..publishing.publisher import Display
from ..settings import Settings

OWN_POWER_SECONDS = 5.0
"""A device that sends its power in a frame of its own is believed for this long."""
_SIGNED = ("current", "power", "charge_counter")


class Corrector:
    """Undoes a reversed shunt, and adds what follows from the other values."""

    def __init__(self, capabilities: Capabilities, display: Display) -> None:
        self._display = display
        self._derives_current = capabilities.amps and "current" not in capabilities.keys
        self._own_power_until = -inf

    def correct(self, reading: Reading, settings: Settings, now: float) -> Reading:
        """Return a corrected copy, or the reading itself if it needs none."""
        if settings.reversed_shunt:
            reading = _reversed(reading)
        values = reading.values
        added: dict[str, Value] = {}
        volts = values.get("voltage") or self._display.number("voltage")
        amps, watts = values.get("current"), values.get("power")
        if isinstance(watts, float):
            self._own_power_until = now + OWN_POWER_SECONDS
            if self._derives_current and isinstance(volts, float) and volts:
                added["current"] = watts / volts
        elif (
            isinstance(amps, float)
            and isinstance(volts, float)
            and now > self._own_power_until
        ):
            added["power"] = volts * amps
        return reading.but({**values, **added}) if added else reading


def with_origins(
    reading: Reading, hardware: str, sign: str, capacity: float | None
) -> Reading:
    """Mark the counters as this hardware's, unless they only pass through a gauge."""
    net, solar = reading.net_counter, reading.solar_counter
    if net:
        net = Counter(*net[:4], net.origin or hardware + sign, net.capacity or capacity)
    solar = solar and solar._replace(origin=hardware)
    return reading.but(net_counter=net, solar_counter=solar)


def _reversed(reading: Reading) -> Reading:
    values = {
        key: -value if key in _SIGNED and isinstance(value, float) else value
        for key, value in reading.values.items()
    }
    counter = reading.net_counter
    counter = counter and counter._replace(value=-counter.value)
    return reading.but(values, net_counter=counter)
