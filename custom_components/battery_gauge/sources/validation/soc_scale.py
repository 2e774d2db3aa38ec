"""Bring a state of charge onto the scale of 0 to 100 %."""

from ...model.debounce import Debounce
from ...model.durations import MINUTE

MAX_OVERSHOOT_SOC = 110.0
"""Up to this (%) a BMS is full, and holds more than its label says. A judgement."""
MAX_FRACTION = MAX_OVERSHOOT_SOC / 100
PERCENT_SECONDS = 10 * MINUTE
"""How long values over 1 must last to undo the owner's scale. A judgement: no stray."""
SAME_SOC_CHANGE = 5.0
"""A judgement: a fraction this near the last percentage is that value, rescaled."""
EMPTY_SOC = 10.0
"""A judgement: a voltage that reads as this state of charge (%) agrees with flat."""


def without_overshoot(soc: float) -> float:
    """Return 100 for a state of charge (%) just over it, and any other as it is."""
    return min(soc, 100.0) if soc <= MAX_OVERSHOOT_SOC else soc


class SocScale:
    """Clip a value just over 100 %, and recognise a sensor that sends 0 to 1."""

    def __init__(self, *, is_fraction: bool | None, sends_percent: bool) -> None:
        """Take the owner's answer, if any, and whether a value over 1 was ever seen."""
        self._is_fraction = is_fraction
        self._over_one = Debounce()
        self._last_percent = 0.0
        self.sends_percent = sends_percent
        self.looks_like_fraction = False
        """The values are withheld until the owner says what they mean."""

    def percent(
        self, value: float | None, soc_by_voltage: float | None, now: float
    ) -> float | None:
        """Return a sensor's value in %, or None if it has none or that is in doubt."""
        if value is None:
            return None
        is_over_one = MAX_FRACTION < value <= MAX_OVERSHOOT_SOC
        needed_seconds = PERCENT_SECONDS if self._is_fraction else 0.0
        if self._over_one.seconds(is_over_one, now) >= needed_seconds:
            self.sends_percent = True
            self.looks_like_fraction = False
            self._last_percent = value
        if 0 < value <= MAX_FRACTION:
            if abs(100 * value - self._last_percent) <= SAME_SOC_CHANGE < 50 * value:
                self.sends_percent = False
            if self._is_fraction and not self.sends_percent:
                value *= 100
            elif self._is_in_doubt(value, soc_by_voltage):
                self.looks_like_fraction = True
        if self.looks_like_fraction:
            return None
        return without_overshoot(value)

    def _is_in_doubt(self, value: float, soc_by_voltage: float | None) -> bool:
        """Return whether a value up to 1 is likelier a fraction than a flat battery."""
        if self.sends_percent or self._is_fraction is not None:
            return False
        if soc_by_voltage is not None:
            return soc_by_voltage > EMPTY_SOC
        # Exactly 1 is as likely either, and a missed warning costs more.
        return value != 1
