"""Recognises a full battery by its tail current."""

from ..model.durations import HOUR
from .traits import TAIL_RATE, Gaussian, Traits
from .window import WINDOW_SECONDS, Window

ROOM_TEMPERATURE = 25.0
SETTLE_SECONDS = 3 * HOUR
FLOAT_OFFSET_SIGMA = 0.001


class FullWatch:
    """Says when a battery is full, and for how long its charger keeps it so."""

    def __init__(self, traits: Traits) -> None:
        self._traits = traits
        self._waited: list[float | None] = [None] * len(traits.tails)
        self._floating = Window()
        self._settled = False

    def is_full(self, window: Window, rate: float, *, was_full: bool) -> bool:
        """Take a window, whose true rate is believed to be `rate`."""
        voltage = window.voltage
        if window.temperature is not None:
            warmth = min(max(window.temperature, 0.0), 40.0) - ROOM_TEMPERATURE
            voltage -= self._traits.volts_per_kelvin * warmth
        # A load that the charger cannot cover ends it, whatever the voltage.
        if rate < -TAIL_RATE:
            voltage = 0.0
        full = was_full and voltage >= self._traits.float_voltage
        for index, tail in enumerate(self._traits.tails):
            waited = self._waited[index]
            if voltage < tail.voltage or rate > tail.rate:
                waited = None
            elif waited is None:
                # A long interval's voltage is known only at its end.
                waited = min(window.seconds, WINDOW_SECONDS)
            else:
                waited += window.seconds
            self._waited[index] = waited
            full |= waited is not None and waited >= tail.seconds - 1
        if not full:
            self._floating, self._settled = Window(), False
        return full

    def offset(self, window: Window) -> Gaussian | None:
        """Take a window spent full, and now and then return the sensor's offset.

        Once it has settled, a full lithium battery takes no current at all.
        """
        if self._traits.gasses:
            return None
        self._floating.add(window.seconds, window.voltage, window.rate, None)
        if self._floating.seconds < SETTLE_SECONDS:
            return None
        rate, settled = self._floating.rate, self._settled
        self._floating, self._settled = Window(), True
        if settled and abs(rate) < TAIL_RATE:
            return Gaussian(rate, FLOAT_OFFSET_SIGMA)
        return None
