"""The estimator's front: samples in volts and amps go in, and estimates come out."""

from collections.abc import Mapping
from copy import deepcopy
from math import exp, hypot, isfinite
from typing import Any

from ..model.durations import HOUR, MINUTE
from . import storage
from .charge_filter import ChargeFilter
from .cycle import Cycle, Phase
from .full import FullWatch
from .traits import TRAITS, Gaussian
from .voltage_correction import SecondOpinion
from .voltage_landmarks import VoltageWatch
from .window import WINDOW_SECONDS, Window

SHORT_GAP_SECONDS = 5 * MINUTE
GAP_SHARE = 0.02
"""The share of the time that may go missing in short gaps."""
GAP_RATE = 0.1
"""The least current that a short gap is assumed to hide."""
LONGEST_INTERVAL = 24 * HOUR
HIGHEST_RATE = 100.0
LOAD_SECONDS = 5 * MINUTE
"""A battery feels the mean of pulses that are shorter than this."""
BOUND_NOISE = 0.05**2 * 30 * MINUTE
"""A voltage bound pulls like a reading good to five points, every half hour."""
USER_SIGMA = 0.05
GAP_SIGMA_RATE = 0.05
"""The spread that each hour of an unbridged gap adds."""


class Estimator:
    """Estimates one battery's charge, and learns its capacity and sensor offset."""

    def __init__(
        self,
        chemistry: str,
        capacity: float,
        cells: int,
        stored: Mapping[str, Any] | None = None,
    ) -> None:
        """Resume from `stored`, if it is a sound dump of this same battery."""
        if chemistry not in TRAITS:
            raise ValueError(f"unknown chemistry {chemistry!r}")
        if not (isfinite(capacity) and capacity > 0 and cells > 0):
            raise ValueError("capacity and cells must be above zero")
        self._battery = (chemistry, capacity, cells)
        self._rated = capacity
        self._cells = cells
        self._traits = TRAITS[chemistry]
        cycle = storage.load(self._battery, self._traits, stored)
        self._started = cycle is not None
        self._cycle = cycle or Cycle(ChargeFilter.new(self._traits))
        self._window = Window()
        self._measured_rate: float | None = None
        self._load = 0.0
        self._gap_seconds = 0.0
        self._before_gap = 1.0
        self._restart_watches()

    @property
    def soc(self) -> float | None:
        """The state of charge in percent, or None while there is nothing to go on."""
        if not self._started:
            return None
        if self._cycle.phase is Phase.FULL:
            return 100.0
        charge, window = self._cycle.charge, self._window
        added = window.charge - charge.offset * window.seconds / HOUR
        return 100 * min(max(charge.soc(loaded=True, added=added), 0.0), 1.0)

    @property
    def uncertainty(self) -> float | None:
        """Points either way, within which the truth lies about 19 times in 20."""
        sigma = hypot(self._cycle.sigma, self._traits.make_sigma)
        return 200 * sigma if self._started else None

    @property
    def is_guess(self) -> bool:
        """Whether it rests on a voltage that says little, and on nothing else."""
        return not self.synchronised and self._traits.is_guess(self._cycle.sigma)

    @property
    def health_is_measured(self) -> bool:
        return self._cycle.measured

    @property
    def capacity(self) -> float:
        """The learned capacity in Ah, at the 20-hour rate."""
        return self._rated * self.health / 100

    @property
    def health(self) -> float:
        """The learned capacity in percent of the rated one."""
        return round(100 * self._cycle.charge.size, 9)

    @property
    def offset(self) -> float:
        """The amps that the sensor reads when no current flows."""
        return self._rated * self._cycle.charge.offset

    def drain_at(self, current: float) -> float:
        """Return a current in amps, corrected for the offset and by Peukert's law."""
        charge = self._cycle.charge
        rate = current / self._rated - charge.offset
        return self._rated * rate * charge.peukert_factor(-rate)

    @property
    def synchronisations(self) -> int:
        """How often it has found the battery full, or has been set."""
        return self._cycle.synchronisations

    @property
    def synchronised(self) -> bool:
        """Whether it ever has."""
        return self.synchronisations > 0

    def update(
        self,
        seconds: float,
        voltage: float,
        current: float,
        temperature: float | None = None,
    ) -> None:
        """Take a sample that ends `seconds` of a mean `current`, positive charging."""
        rate, voltage = current / self._rated, voltage / self._cells
        if not (0 <= seconds < float("inf") and isfinite(voltage) and isfinite(rate)):
            return
        if seconds > LONGEST_INTERVAL or abs(rate) > HIGHEST_RATE:
            self.interrupt(seconds)
            return
        if not self._started:
            if not self._traits.is_plausible(voltage):
                return
            # The voltage already shows the interval that it ends.
            self._start_from(self._second_opinion.first(voltage, rate, temperature))
            seconds = 0.0
        self._measured_rate = rate
        self._window.add(seconds, voltage, rate, temperature)
        self._window.plausible &= self._traits.is_plausible(voltage)
        if self._window.seconds >= WINDOW_SECONDS:
            forgiven = GAP_SHARE * self._window.seconds
            self._gap_seconds = max(self._gap_seconds - forgiven, 0.0)
            self._weigh(self._close_window())

    def interrupt(self, seconds: float | None = None) -> None:
        """Note a gap of unknown current. Only a short one leaves learning intact."""
        # Gaps add up, or a source that is mostly absent would pass for a sound one.
        if (
            seconds is not None
            and 0 <= seconds <= SHORT_GAP_SECONDS - self._gap_seconds
        ):
            self._gap_seconds += seconds
            rate = max(abs(self._measured_rate or 0.0), GAP_RATE)
            self._cycle.blur(rate * seconds / HOUR)
        else:
            self._close_window()
            self._cycle.lose_track()
            self._before_gap = self._cycle.spread
            known = seconds is not None and 0 <= seconds <= LONGEST_INTERVAL
            self._cycle.widen(GAP_SIGMA_RATE * (seconds or 0) / HOUR if known else 1.0)
            self._cycle.charge.confine(0.0, 1.0, 0.0)
            self._restart_watches()

    def bridge(self, seconds: float, amp_hours: float) -> None:
        """Count the net charge that a counter proves for a gap already noted."""
        if self._started:
            # The length of a gap across a restart may be unknown.
            seconds = max(seconds, abs(amp_hours) / self._rated * HOUR, 1.0)
            rate = amp_hours / self._rated / (seconds / HOUR)
            self._cycle.spread = min(self._cycle.spread, self._before_gap)
            self._cycle.leave_full()
            self._cycle.count(seconds, rate, max(-rate, 0.0))
            self._cycle.charge.confine(0.0, 1.0, 0.0)

    def set_full(self) -> None:
        """Take the user's word that the battery is full."""
        self._set(Gaussian(1.0, self._traits.full_sigma))

    def set_soc(self, percent: float) -> None:
        """Take the user's word for the state of charge."""
        if percent >= 100 and isfinite(percent):
            self.set_full()
        elif isfinite(percent):
            self._set(Gaussian(max(percent / 100, 0.0), USER_SIGMA))

    def carry_over(self, other: Estimator, doubtful: float = 0.0) -> None:
        """Take another's charge, but nothing that it has learned.

        `doubtful` is the share of the capacity that it may have counted wrongly.
        """
        if other.soc is not None:
            soc = Gaussian(other.soc / 100, other._cycle.sigma + doubtful)
            self._start_from(soc)
            if not self._traits.is_guess(doubtful):
                self._cycle.synchronisations = other.synchronisations

    def dump(self) -> dict[str, Any]:
        """Return the JSON from which a new estimator can resume."""
        if not self._started:
            return storage.dump(self._battery, None)
        cycle, window = deepcopy(self._cycle), self._window
        if window.seconds > 0:
            cycle.count(window.seconds, window.rate, self._load)
        return storage.dump(self._battery, cycle)

    def _start_from(self, soc: Gaussian) -> None:
        self._cycle.charge.place(Gaussian(soc.value, 0.0), loaded=False)
        self._cycle.lose_track()
        self._cycle.spread = 0.0
        self._cycle.widen(soc.sigma)
        self._started = True

    def _set(self, soc: Gaussian) -> None:
        self._window = Window()
        self._cycle.set_soc(soc)
        self._restart_watches()
        self._started = True

    def _restart_watches(self) -> None:
        self._full_watch = FullWatch(self._traits)
        self._voltage_watch = VoltageWatch(self._traits)
        self._second_opinion = SecondOpinion(self._traits)

    def _close_window(self) -> Window:
        window, self._window = self._window, Window()
        if window.seconds > 0:
            load = max(self._cycle.charge.offset - window.rate, 0.0)
            kept = exp(-window.seconds / LOAD_SECONDS)
            self._load = load + (self._load - load) * kept
            self._cycle.count(window.seconds, window.rate, self._load)
        return window

    def _weigh(self, window: Window) -> None:
        cycle = self._cycle
        if not window.plausible:
            self._restart_watches()
            cycle.leave_full()
        else:
            rate = window.rate - cycle.charge.offset
            self._voltage_watch.update(window, rate)
            was_full = cycle.phase is Phase.FULL
            if self._full_watch.is_full(window, rate, was_full=was_full):
                if offset := self._full_watch.offset(window):
                    cycle.charge.learn_offset(offset)
                cycle.reach_full(window.seconds, rate)
            else:
                cycle.leave_full()
                self._second_opinion.update(cycle, window, rate)
                self._weigh_voltage(window.seconds)
        cycle.charge.confine(0.0, 1.0, 0.0)

    def _weigh_voltage(self, seconds: float) -> None:
        cycle, watch = self._cycle, self._voltage_watch
        if soc := watch.min_point():
            cycle.reach_min(soc, cold=watch.cold)
        elif not self._traits.reads_under_load and (soc := watch.mid_point()):
            cycle.reach_mid(soc)
        elif cycle.charge.anchored:
            cycle.charge.confine(*watch.bounds(), BOUND_NOISE / seconds)
