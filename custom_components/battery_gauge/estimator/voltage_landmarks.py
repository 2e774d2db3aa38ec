"""Finds what the voltage proves about a battery that is not full."""

from math import exp, inf, sqrt

from ..model.durations import HOUR, MINUTE
from .traits import COLD_CELSIUS, SURFACE_CHARGE, Gaussian, Traits, look_up
from .window import Window

REST_RATE = 0.012
"""Up to this current, either way, the battery rests. Tuned."""
LIGHT_RATE = 0.1
LIGHT_SECONDS = 20 * MINUTE
"""A load is light once it has stayed under this rate for so long. Tuned."""
STEADY_SHARE = 0.15
STEADY_SECONDS = 5 * MINUTE
"""A load is steady once it has stayed within this share for so long. Tuned."""
COLD_FACTOR = 3.0
"""How much further a current moves a cold battery's voltage. Tuned."""
ASSUMED_RATE = 0.05
"""The current before the first sample, in both directions: the 20-hour rate."""
MAX_LOWER_BOUND_SOC = 0.85
"""The voltage proves no more than this, since surface charge can lift it. Tuned."""
MAX_MID_POINT_SOC = 0.65
"""Above this, too little was discharged to say much of the capacity. Tuned."""
MAX_MID_POINT_SPREAD = 0.2
"""Where the resting curve allows a wider range, it is too flat to read. Tuned."""
MAX_SOC_BEFORE_CUT_OFF = 0.3
"""A voltage that falls to the cut-off from higher on the curve is a glitch.

A judgement: under load, the last minute of a real discharge reads far less.
"""
MIN_SOC_SIGMA = 0.01
"""No landmark is better than this. Tuned."""
MIN_POINT_SIGMA_PER_SOC = 0.3
MIN_POINT_SIGMA_PER_RATE = 0.02
"""A min point is vaguer further up the knee, and under a heavier load. Tuned."""


class VoltageLandmarks:
    """Remembers enough of the recent current to say how far to trust the voltage."""

    def __init__(self, traits: Traits) -> None:
        """Start as after an unknown, moderate current."""
        self._traits = traits
        self._voltage: float | None = None
        # Of the last two windows: one reading alone may have caught a surge.
        self._lowest = 0.0
        self._highest = inf
        self._rate = 0.0
        self._steady_rate = 0.0
        self._rest_seconds = 0.0
        self._light_seconds = 0.0
        self._steady_seconds = 0.0
        # The most volts by which recent discharging and charging still move it.
        self._sag = traits.sag * sqrt(ASSUMED_RATE)
        self._lift = traits.lift * sqrt(ASSUMED_RATE)
        self.is_cold = False

    def update(self, window: Window, rate: float) -> None:
        """Take a window, whose true rate is believed to be `rate`."""
        voltage = window.voltage
        if self._voltage is not None:
            self._lowest = min(self._voltage, voltage)
            self._highest = max(self._voltage, voltage)
        self._voltage = voltage
        self._rate = rate
        if window.temperature is not None:
            self.is_cold = window.temperature < COLD_CELSIUS
        self._time_load(window.seconds, rate)
        self._relax(window.seconds, rate)

    def bounds(self) -> tuple[float, float]:
        """Return the lowest and the highest state of charge that the voltage allows."""
        traits = self._traits
        min_volts = self._lowest - traits.rest_margin - self._lift
        min_soc = min(look_up(traits.rest_curve, min_volts), MAX_LOWER_BOUND_SOC)
        if not self.load_is_light():
            # Under a heavy load, there is no knowing how far a cold battery sags.
            return min_soc, 1.0
        max_volts = self._highest + traits.rest_margin + self._sag
        return min_soc, look_up(traits.rest_curve, max_volts)

    def mid_point(self) -> Gaussian | None:
        """Return the stored state of charge, at rest on a steep part of the curve."""
        traits = self._traits
        if self.is_cold or self._rest_seconds < traits.rest_seconds:
            return None
        if self._highest - self._lowest > traits.rest_margin:
            return None
        if self._lift > traits.rest_margin:
            return None
        # A standing load keeps the voltage a little below its resting value.
        sag = traits.sag * sqrt(max(-self._rate, 0.0)) / 2
        voltage = self._highest + sag
        margin = traits.rest_margin + sag
        soc = look_up(traits.rest_curve, voltage)
        min_soc = look_up(traits.rest_curve, voltage - margin)
        max_soc = look_up(traits.rest_curve, voltage + margin)
        spread = max(max_soc - soc, soc - min_soc)
        if soc > MAX_MID_POINT_SOC or spread > MAX_MID_POINT_SPREAD:
            return None
        return Gaussian(soc, spread / 2 + 2 * MIN_SOC_SIGMA)

    def min_point(self) -> Gaussian | None:
        """Return the usable state of charge, if the voltage collapses under a load.

        The load must be light or steady, so that no surge explains the voltage.
        """
        traits = self._traits
        load = -self._rate
        if load <= REST_RATE:
            return None
        if not self.load_is_light() and self._steady_seconds < STEADY_SECONDS:
            return None
        top_of_knee = traits.knee_curve[-1][0]
        if self._highest + traits.worst_resistance * load > top_of_knee:
            return None
        soc = look_up(traits.knee_curve, self._lowest + traits.resistance * load)
        sigma = MIN_SOC_SIGMA + MIN_POINT_SIGMA_PER_SOC * soc
        return Gaussian(soc, sigma + MIN_POINT_SIGMA_PER_RATE * load)

    def cut_off(self, rate: float) -> Gaussian | None:
        """Take a sample at the cut-off voltage, and return empty if that is so.

        It is not so in a surge, or if the last minute's voltage was still a sound one.
        """
        load = -rate
        is_steady = self._steady_seconds >= STEADY_SECONDS and self._is_like(rate)
        if load <= REST_RATE or not is_steady:
            return None
        if look_up(self._traits.rest_curve, self._lowest) > MAX_SOC_BEFORE_CUT_OFF:
            return None
        return Gaussian(0.0, MIN_SOC_SIGMA + MIN_POINT_SIGMA_PER_RATE * load)

    def _is_like(self, rate: float) -> bool:
        """Return whether a rate continues the steady one."""
        return abs(rate - self._steady_rate) <= STEADY_SHARE * abs(self._steady_rate)

    def load_is_light(self) -> bool:
        """Return whether no heavy load has run lately."""
        return self._light_seconds >= LIGHT_SECONDS

    def _time_load(self, seconds: float, rate: float) -> None:
        """Count for how long the battery has rested, and had a light or steady load."""
        if abs(rate) <= REST_RATE:
            self._rest_seconds += seconds
        else:
            self._rest_seconds = 0.0
        if rate >= -LIGHT_RATE:
            self._light_seconds += seconds
        else:
            self._light_seconds = 0.0
        if self._is_like(rate):
            # Two long intervals can share a mean by chance, so ask for a third.
            self._steady_seconds += min(seconds, STEADY_SECONDS / 2)
        else:
            self._steady_seconds = 0.0
            self._steady_rate = rate

    def _relax(self, seconds: float, rate: float) -> None:
        """Let the sag and the lift fade, and renew one from the present current."""
        traits = self._traits
        by_time = seconds / traits.relax_seconds
        by_opposite_charge = abs(rate) * seconds / HOUR / SURFACE_CHARGE
        strength = sqrt(abs(rate)) * (COLD_FACTOR if self.is_cold else 1.0)
        self._lift = min(self._lift, traits.lasting_lift)
        if rate > 0:
            self._lift = max(self._lift * exp(-by_time), traits.lift * strength)
            self._sag *= exp(-by_time - by_opposite_charge)
        else:
            self._sag = max(self._sag * exp(-by_time), traits.sag * strength)
            self._lift *= exp(-by_time - by_opposite_charge)
