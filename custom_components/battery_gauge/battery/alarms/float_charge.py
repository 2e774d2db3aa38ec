"""Detects that a battery on float charge has started to discharge."""

from collections import deque
from collections.abc import Sequence
from math import inf
from statistics import median
from typing import Any, override

from ...model.debounce import Debounce
from ...model.durations import HOUR, MINUTE
from ..part import DeviceContext, Part
from .table import ALARMS
from .warnings import Warnings

FLOAT_HOURS = 20
"""Time at the float voltage that proves a mains charger. A judgement: no sun lasts."""
MAX_DIP_SECONDS = 15 * MINUTE
"""A longer dip starts those hours again. A judgement: a brief load must not."""
STEADY_HOURS = 10
"""Over how long the voltage must be steady. A judgement: the second half of that."""
MAX_STEADY_FALL_RATIO = 0.0012
"""A judgement: a battery that is settling after a charge falls more in those hours."""
MAX_STEADY_LIFT_RATIO = 0.015
"""A judgement: a float voltage follows the day's temperature by less than this."""
MIN_SOC_FALL = 2.0
"""Percentage points that prove a discharge. A judgement: more than a rounding step."""

_ALARM = ALARMS["charger_lost"]


def is_steady(hourly_volts: Sequence[float]) -> bool:
    """Return whether hourly voltages show a mains charger.

    A battery that settles after a charge keeps falling. The sun keeps up a voltage for
    hours too, but that lies well above the one of the night.
    """
    recent_volts = list(hourly_volts)[-STEADY_HOURS - 1 :]
    if len(recent_volts) <= STEADY_HOURS:
        return False
    later_volts = (median(recent_volts), recent_volts[-1])
    fall = 1 - min(later_volts) / recent_volts[0]
    lower_quartile = sorted(hourly_volts)[len(hourly_volts) // 4]
    lift = max(later_volts) / lower_quartile - 1
    return fall < MAX_STEADY_FALL_RATIO and lift < MAX_STEADY_LIFT_RATIO


class FloatCharge(Part):
    """Sets `derived.left_float`, without which `charger_lost` is not raised."""

    def __init__(
        self, context: DeviceContext, warnings: Warnings, *, floating: bool
    ) -> None:
        """Start from whether the battery was on float charge in the last run."""
        self._context = context
        self._warnings = warnings
        self.recorded_float_volts = 0.0
        """The lowest voltage of the last FLOAT_HOURS in the statistics. Used once."""
        self._float_volts: float | None = None
        self._was_on_float = floating
        self._at_float = Debounce()
        self._last_at_float = -inf
        self._hours_at_float = -1
        self._hourly_volts: deque[float] = deque(maxlen=FLOAT_HOURS + 1)
        self._highest_soc = 0.0
        self._has_discharged = False

    @override
    def on_settings(self) -> None:
        """Take the float voltage from the alarm's limit."""
        self._float_volts = _ALARM.limit(self._context)

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Follow the time at the float voltage, and any discharge since."""
        context = self._context
        voltage = context.observations["voltage"]
        if self._float_volts is None or not isinstance(voltage.value, float):
            return
        was_on_float = (
            self._was_on_float or self.recorded_float_volts >= self._float_volts
        )
        self.recorded_float_volts = 0.0
        if voltage.value >= self._float_volts:
            self._add_time_at_float(voltage.value, voltage.confirmed, now)
            if self._hours_at_float >= FLOAT_HOURS and is_steady(self._hourly_volts):
                was_on_float = True
            self._highest_soc = 0.0
            self._has_discharged = False
        self._follow_discharge()
        # Each alarm needs a new spell on float charge before it.
        if self._warnings.judged.get(_ALARM.name):
            was_on_float = False
        if was_on_float != self._was_on_float:
            self._was_on_float = was_on_float
            context.outputs.save()
        context.derived.left_float = was_on_float and self._has_discharged

    def _add_time_at_float(self, volts: float, observed_at: float, now: float) -> None:
        """Count the hours at the float voltage, and keep one voltage for each."""
        if now - self._last_at_float > MAX_DIP_SECONDS:
            self._at_float.reset()
        self._last_at_float = now
        hours = int(self._at_float.seconds(True, observed_at) // HOUR)
        if hours != self._hours_at_float:
            self._hours_at_float = hours
            self._hourly_volts.append(volts)

    def _follow_discharge(self) -> None:
        """Note a discharge. With only a voltage to go by, assume one."""
        context = self._context
        status = context.observations["status"].value
        soc = context.trusted_soc if context.capabilities.own_soc else None
        self._highest_soc = max(self._highest_soc, soc or 0.0)
        soc_fell = soc is not None and self._highest_soc - soc >= MIN_SOC_FALL
        has_only_voltage = soc is None and status is None
        if status == "discharging" or soc_fell or has_only_voltage:
            self._has_discharged = True

    @override
    def dump(self) -> dict[str, Any]:
        """Return whether the battery has been on float charge."""
        return {"floating": self._was_on_float}
