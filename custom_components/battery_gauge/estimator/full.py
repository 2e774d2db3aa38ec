"""Recognises a full battery by its tail current."""

from ..model.durations import HOUR
from .traits import TAIL_RATE, Gaussian, Tail, Traits, clamp
from .window import WINDOW_SECONDS, Window

REFERENCE_CELSIUS = 25.0
"""Chargers' voltages are specified at this temperature."""
COMPENSATED_CELSIUS = (0.0, 40.0)
"""The range in which a charger follows the temperature. A judgement."""
SETTLE_SECONDS = 3 * HOUR
"""After so long at full, a lithium battery has stopped drawing current. Tuned."""
FLOAT_OFFSET_SIGMA = 0.001
"""How well its mean current then shows the sensor's offset. Tuned."""


class _TailTimer:
    """Times how long one tail condition has been met."""

    def __init__(self, tail: Tail) -> None:
        self._tail = tail
        self._seconds: float | None = None

    def has_lasted(self, seconds: float, voltage: float, rate: float) -> bool:
        """Take a window, and return whether the tail has lasted long enough."""
        if voltage < self._tail.voltage or rate > self._tail.rate:
            self._seconds = None
            return False
        if self._seconds is None:
            # A long interval's voltage is known only at its end.
            self._seconds = min(seconds, WINDOW_SECONDS)
        else:
            self._seconds += seconds
        return self._seconds >= self._tail.seconds - 1


class FullDetector:
    """Says when a battery is full, and reads the sensor's offset while it is."""

    def __init__(self, traits: Traits) -> None:
        """Start with no tail condition met."""
        self._traits = traits
        self._timers = [_TailTimer(tail) for tail in traits.tails]
        self._time_at_full = Window()
        self._has_settled = False

    def is_full(self, window: Window, rate: float, *, was_full: bool) -> bool:
        """Take a window, whose true rate is believed to be `rate`."""
        voltage = self._compensated_voltage(window)
        # A load that the charger cannot cover ends it, whatever the voltage.
        if rate < -TAIL_RATE:
            voltage = 0.0
        is_full = was_full and voltage >= self._traits.float_voltage
        for timer in self._timers:
            if timer.has_lasted(window.seconds, voltage, rate):
                is_full = True
        if not is_full:
            self._time_at_full = Window()
            self._has_settled = False
        return is_full

    def _compensated_voltage(self, window: Window) -> float:
        """Return the voltage that a charger would give at the reference temperature."""
        if window.temperature is None:
            return window.voltage
        kelvins = clamp(window.temperature, *COMPENSATED_CELSIUS) - REFERENCE_CELSIUS
        return window.voltage - self._traits.volts_per_kelvin * kelvins

    def measure_offset(self, window: Window) -> Gaussian | None:
        """Take a window spent full, and now and then return the sensor's offset.

        Once it has settled, a full lithium battery draws no current at all.
        """
        if self._traits.gasses:
            return None
        self._time_at_full.add(window.seconds, window.voltage, window.rate, None)
        if self._time_at_full.seconds < SETTLE_SECONDS:
            return None
        rate = self._time_at_full.rate
        had_settled = self._has_settled
        self._time_at_full = Window()
        self._has_settled = True
        if had_settled and abs(rate) < TAIL_RATE:
            return Gaussian(rate, FLOAT_OFFSET_SIGMA)
        return None
