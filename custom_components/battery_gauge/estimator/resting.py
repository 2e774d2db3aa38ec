"""A state of charge from the voltage alone, as of a starter or a small solar battery.

A charger lifts the voltage at once, however little it has put in, and the lift lasts
for hours after it. So a lower voltage is always believed, and a higher one only where
something explains it:

- a load has ended, and the voltage is back where it was before;
- a charger has kept up a charging voltage, which earns a modest rate of charge;
- the battery has rested, with a voltage that no longer moves;
- the voltage has stayed that high for a whole day, and so for a night.

Weak sun does none of these, and fills nothing.
"""

from collections import deque
from math import exp, inf
from typing import NamedTuple

from ..model.durations import DAY, HOUR, MINUTE
from .open_circuit import OpenCircuit
from .traits import TRAITS, Gaussian

STEADY_SECONDS = MINUTE
"""For how long a new voltage must last before it is used. A judgement."""
DIP_SECONDS = 6 * MINUTE
"""The same after a dip: a source that reports every five minutes may catch a start."""
DIP_MARGINS = 3
"""A fall by this many of the chemistry's rest margins is a dip. A judgement."""
SMOOTHING_SECONDS = 2 * MINUTE
"""The time constant that evens out a sensor's noise between steps. A judgement."""
MAX_SAMPLE_SECONDS = 15 * MINUTE
"""A longer pause between samples is a gap. A judgement: links repeat far sooner."""
CHARGE_SOC_PER_HOUR = 0.15
"""What an hour at a charging voltage adds.

A judgement, on the low side: either the charger is stronger than this, or it reaches
that voltage only when the battery is nearly full.
"""
REST_BAND_MARGINS = 0.2
"""A resting voltage stays within this share of the rest margin: 30 mV of 12 V lead.

A judgement: a few steps of a usual sensor.
"""
REST_SECONDS = 4 * HOUR
"""For how long it must stay there. A judgement: the sun never stands still so long."""
SETTLE_SECONDS = HOUR
"""The same once a real charge has ended, when a rise is to be expected. A judgement."""
MAX_SETTLING_SECONDS = 6 * HOUR
"""For how long after the charge that holds. A judgement: less than a summer night."""


class _Load(NamedTuple):
    """A load that has stepped the voltage down."""

    soc_before: float
    started_at: float


class _DailyLowest:
    """Follows the lowest voltage of the last day, by the hour."""

    def __init__(self) -> None:
        self._hours: deque[float] = deque(maxlen=round(DAY / HOUR) + 1)
        self._hour_started_at = -inf

    def update(self, volts: float, now: float) -> float | None:
        """Add a voltage, and return the lowest. None until a day has been seen."""
        if now - self._hour_started_at >= HOUR:
            self._hour_started_at = now
            self._hours.append(volts)
        elif volts < self._hours[-1]:
            self._hours[-1] = volts
        return min(self._hours) if len(self._hours) == self._hours.maxlen else None


class RestingEstimator:
    """Follows the voltage down at once, and up only on evidence of a charge."""

    def __init__(self, chemistry: str, cells: int, last_soc: Gaussian | None) -> None:
        """Start from the state of charge that was stored, if there is one."""
        self._traits = TRAITS[chemistry]
        self._cells = cells
        self.soc = last_soc
        """From 0 to 1, or None until the battery has rested or has been filled."""
        self._volts: float | None = None
        """A cell's voltage, smoothed since its last step."""
        self._sampled_at = -inf
        self._steady_at = -inf
        self._rest_volts = 0.0
        self._rest_started_at = inf
        self._lifted_at = -inf
        """When the voltage was last above any at which the battery can rest."""
        self._charged_at = -inf
        """When it was last at a charging voltage."""
        self._charge_without_soc = 0.0
        self._load: _Load | None = None
        self._has_rebounded = False
        self._daily_lowest = _DailyLowest()

    @property
    def is_guess(self) -> bool:
        """Return whether the state of charge is too vague to act on."""
        return self.soc is not None and self._traits.is_guess(self.soc.sigma)

    def update(self, voltage: float, now: float, *, holds_charge: bool = True) -> None:
        """Take the whole battery's voltage, at a monotonic time in seconds.

        Without `holds_charge`, time on a charger is not taken to fill the battery.
        """
        traits = self._traits
        measured = voltage / self._cells
        if not traits.is_plausible(measured):
            return
        seconds = now - self._sampled_at
        self._sampled_at = now
        volts = self._smooth(measured, seconds, now)
        if seconds > MAX_SAMPLE_SECONDS:
            seconds = 0.0
            self._rest_volts = 0.0
        self._time_rest(volts, now)
        if volts > traits.highest_rest_voltage:
            self._lifted_at = now
        # The first value shows at once, unless it looks like a start.
        is_first = self.soc is None and volts > traits.rest_curve[0][0]
        if now < self._steady_at and not is_first:
            return
        if holds_charge and volts >= traits.charging_voltage:
            self._charge(seconds, now)
        lowest = self._daily_lowest.update(volts, now)
        if lowest is not None:
            self._raise_to(self._read(lowest))
        if volts <= traits.highest_rest_voltage:
            self._follow(volts, now)

    def _read(self, volts: float) -> Gaussian:
        """Return the state of charge of a cell that rests at this voltage."""
        return OpenCircuit(self._traits).update(0.0, volts, 0.0, None)

    def _raise_to(self, soc: Gaussian) -> None:
        if self.soc is None or soc.value > self.soc.value:
            self.soc = soc

    def _smooth(self, measured: float, seconds: float, now: float) -> float:
        """Return the smoothed voltage. A step restarts it, and starts a wait."""
        margin = self._traits.rest_margin
        before = self._volts
        if before is not None and abs(measured - before) <= margin:
            decay = exp(-seconds / SMOOTHING_SECONDS)
            self._volts = measured + (before - measured) * decay
            return self._volts
        fall = 0.0 if before is None else before - measured
        has_dipped = fall > DIP_MARGINS * margin
        self._steady_at = now + (DIP_SECONDS if has_dipped else STEADY_SECONDS)
        if fall > 0:
            self._note_load(now)
        self._volts = measured
        return measured

    def _note_load(self, now: float) -> None:
        """Remember the state of charge before a load, unless another is still on."""
        if self.soc is None:
            return
        if self._has_rebounded or self._soc_before_load(now) is None:
            self._load = _Load(self.soc.value, now)
            self._has_rebounded = False

    def _soc_before_load(self, now: float) -> float | None:
        """Return where a rebound may lead. None if no load began in the last hours."""
        load = self._load
        if load is None or now - load.started_at > REST_SECONDS:
            return None
        return load.soc_before

    def _time_rest(self, volts: float, now: float) -> None:
        """Start the rest again if the voltage has moved."""
        band = REST_BAND_MARGINS * self._traits.rest_margin
        if abs(volts - self._rest_volts) > band:
            self._rest_volts = volts
            self._rest_started_at = now

    def _charge(self, seconds: float, now: float) -> None:
        """Add what so many seconds at a charging voltage have put in."""
        self._charged_at = now
        added = CHARGE_SOC_PER_HOUR * seconds / HOUR
        if self.soc is not None:
            self.soc = Gaussian(min(self.soc.value + added, 1.0), self.soc.sigma)
            return
        self._charge_without_soc += added
        if self._charge_without_soc >= 1:
            self.soc = self._read(self._traits.highest_rest_voltage)

    def _follow(self, volts: float, now: float) -> None:
        """Take a voltage at which the battery could be resting."""
        by_voltage = self._read(volts)
        has_settled = now - self._lifted_at >= SETTLE_SECONDS
        if self.soc is None or self._traits.reads_under_load:
            if has_settled:
                self.soc = by_voltage
        elif by_voltage.value <= self.soc.value or self._is_resting(volts, now):
            self.soc = by_voltage
        elif (soc_before := self._soc_before_load(now)) is not None:
            self._rebound(by_voltage, soc_before)

    def _rebound(self, by_voltage: Gaussian, soc_before: float) -> None:
        """Follow a rising voltage as far as where it was before the load."""
        assert self.soc is not None
        soc = min(by_voltage.value, soc_before)
        if soc > self.soc.value:
            self.soc = Gaussian(soc, by_voltage.sigma)
            self._has_rebounded = True

    def _is_resting(self, volts: float, now: float) -> bool:
        """Return whether the voltage has stood still for long enough to be read."""
        rest_seconds = now - self._rest_started_at
        if now - self._charged_at < MAX_SETTLING_SECONDS:
            return rest_seconds > SETTLE_SECONDS
        # Above a full battery's voltage, a weak charger may be what keeps it still.
        is_on_curve = volts <= self._traits.rest_curve[-1][0]
        return is_on_curve and rest_seconds > REST_SECONDS
