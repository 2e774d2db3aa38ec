"""Decides what the voltage proves about a battery that is not full."""

from math import exp, sqrt

from ..model.durations import HOUR, MINUTE
from .traits import COLD, SURFACE_CHARGE, Gaussian, Traits, look_up
from .window import Window

REST_RATE = 0.012
LIGHT_RATE = 0.1
LIGHT_SECONDS = 20 * MINUTE
STEADY_SECONDS = 5 * MINUTE
STEADY_SPREAD = 0.15
COLD_FACTOR = 3.0

USUAL_RATE = 0.05
"""Assumed of the time before the first sample, in both directions."""
HIGHEST_FLOOR = 0.85
HIGHEST_MID = 0.65
WIDEST_MID_SPREAD = 0.2
LEAST_SIGMA = 0.01


class VoltageWatch:
    """Remembers enough of the recent current to say how far to trust the voltage."""

    def __init__(self, traits: Traits) -> None:
        self._traits = traits
        self._voltage: float | None = None
        # Of the last two windows: one reading alone may have caught a surge.
        self._lowest, self._highest = 0.0, float("inf")
        self._rate = 0.0
        self._steady_rate = 0.0
        self._rested = self._light = self._steady = 0.0
        self._sag = traits.sag * sqrt(USUAL_RATE)
        self._lift = traits.lift * sqrt(USUAL_RATE)
        self.cold = False

    def update(self, window: Window, rate: float) -> None:
        """Take a window, whose true rate is believed to be `rate`."""
        seconds, voltage = window.seconds, window.voltage
        if self._voltage is not None:
            self._lowest, self._highest = sorted((self._voltage, voltage))
        self._voltage, self._rate = voltage, rate
        if window.temperature is not None:
            self.cold = window.temperature < COLD

        self._rested = self._rested + seconds if abs(rate) <= REST_RATE else 0.0
        self._light = self._light + seconds if rate >= -LIGHT_RATE else 0.0
        if abs(rate - self._steady_rate) <= STEADY_SPREAD * abs(self._steady_rate):
            # Two long intervals can share a mean by chance, so ask for a third.
            self._steady += min(seconds, STEADY_SECONDS / 2)
        else:
            self._steady, self._steady_rate = 0.0, rate
        self._relax(window, rate)

    def bounds(self) -> tuple[float, float]:
        """Return the least and the most that the battery can be holding."""
        traits = self._traits
        least = self._lowest - traits.rest_margin - self._lift
        most = self._highest + traits.rest_margin + self._sag
        # Under a heavy load, there is no telling how far a cold battery sags.
        high = look_up(traits.rest_curve, most) if self._is_light() else 1.0
        # Near full, surface charge can lift the voltage by any amount.
        return min(look_up(traits.rest_curve, least), HIGHEST_FLOOR), high

    def mid_point(self) -> Gaussian | None:
        """Return the stored share, if the battery rests where its curve is steep."""
        traits = self._traits
        if self.cold or self._rested < traits.rest_seconds:
            return None
        if self._highest - self._lowest > traits.rest_margin:
            return None
        if self._lift > traits.rest_margin:
            return None
        # A standing load keeps the voltage a little below its resting value.
        sag = traits.sag * sqrt(max(-self._rate, 0.0)) / 2
        voltage = self._highest + sag
        margin = traits.rest_margin + sag
        low, soc, high = (
            look_up(traits.rest_curve, voltage + side * margin) for side in (-1, 0, 1)
        )
        spread = max(high - soc, soc - low)
        if soc > HIGHEST_MID or spread > WIDEST_MID_SPREAD:
            return None
        return Gaussian(soc, spread / 2 + 2 * LEAST_SIGMA)

    def min_point(self) -> Gaussian | None:
        """Return the usable share, if the voltage collapses under a tame load."""
        traits, load = self._traits, -self._rate
        if load <= REST_RATE:
            return None
        if not self._is_light() and self._steady < STEADY_SECONDS:
            return None
        if self._highest + traits.worst_resistance * load > traits.knee_curve[-1][0]:
            return None
        soc = look_up(traits.knee_curve, self._lowest + traits.resistance * load)
        return Gaussian(soc, LEAST_SIGMA + 0.3 * soc + 0.02 * load)

    def _is_light(self) -> bool:
        return self._light >= LIGHT_SECONDS

    def _relax(self, window: Window, rate: float) -> None:
        traits = self._traits
        faded = window.seconds / traits.relax_seconds
        undone = abs(rate) * window.seconds / HOUR / SURFACE_CHARGE
        push = sqrt(abs(rate)) * (COLD_FACTOR if self.cold else 1.0)
        self._lift = min(self._lift, traits.lasting_lift)
        if rate > 0:
            self._lift = max(self._lift * exp(-faded), traits.lift * push)
            self._sag *= exp(-faded - undone)
        else:
            self._sag = max(self._sag * exp(-faded), traits.sag * push)
            self._lift *= exp(-faded - undone)
