"""The estimator's front: samples in volts and amps go in, and estimates come out."""

from collections.abc import Mapping
from copy import deepcopy
from math import exp, hypot, inf, isfinite
from typing import Any

from ..model.durations import HOUR, MINUTE
from . import storage
from .charge_filter import ChargeFilter
from .cycle import Cycle, Phase
from .full import FullDetector
from .traits import TRAITS, Gaussian, clamp
from .voltage_correction import VoltageCorrection
from .voltage_landmarks import REST_RATE, VoltageLandmarks
from .window import WINDOW_SECONDS, Window

SHORT_GAP_SECONDS = 5 * MINUTE
"""Gaps that add up to less leave the count anchored. A judgement: a restart."""
MAX_GAP_SHARE = 0.02
"""The share of the time that may go missing in short gaps. A judgement."""
MIN_GAP_RATE = 0.1
"""The least current that a short gap is assumed to hide. A judgement."""
GAP_SIGMA_PER_HOUR = 0.05
"""The sigma that each hour of a long gap adds: an hour at the 20-hour rate."""
MAX_INTERVAL_SECONDS = 24 * HOUR
MAX_RATE = 100.0
"""A sample beyond either of these is a fault, and counts as a gap."""
LOAD_SECONDS = 5 * MINUTE
"""For Peukert's law, pulses shorter than this act as their mean. Tuned."""
BOUND_NOISE = 0.05**2 * 30 * MINUTE
"""A voltage bound acts like a reading with a sigma of 5 %, every half hour. Tuned."""
MAX_CAPACITY_TEST_RATE = 2.5
"""A heavier load reaches the cut-off early, and shows no capacity. A judgement."""
USER_SIGMA = 0.05
"""How well a user knows the state of charge that they type. A judgement."""


class Estimator:
    """Estimates a state of charge, and learns the capacity and the sensor's offset."""

    def __init__(
        self,
        chemistry: str,
        capacity: float,
        cells: int,
        stored: Mapping[str, Any] | None = None,
    ) -> None:
        """Start for a battery of a rated capacity (Ah), with so many cells in series.

        It resumes from `stored`, if that is a sound dump of this same battery.
        """
        if chemistry not in TRAITS:
            raise ValueError(f"unknown chemistry {chemistry!r}")
        if not (isfinite(capacity) and capacity > 0 and cells > 0):
            raise ValueError("capacity and cells must be above zero")
        self._battery = (chemistry, capacity, cells)
        self._rated_ah = capacity
        self._cells = cells
        self._traits = TRAITS[chemistry]
        cycle = storage.load(self._battery, self._traits, stored)
        self._started = cycle is not None
        self._cycle = cycle or Cycle(ChargeFilter.new(self._traits))
        self._window = Window()
        self._measured_rate: float | None = None
        self._load = 0.0
        self._gap_seconds = 0.0
        self._sigma_before_gap = 1.0
        self._restart_detectors()

    @property
    def soc(self) -> float | None:
        """Return the state of charge (%), or None before the first sample."""
        if not self._started:
            return None
        if self._cycle.phase is Phase.FULL:
            return 100.0
        charge_filter = self._cycle.filter
        offset_charge = charge_filter.offset * self._window.seconds / HOUR
        soc = charge_filter.soc(loaded=True, added=self._window.charge - offset_charge)
        return 100 * clamp(soc, 0.0, 1.0)

    @property
    def uncertainty(self) -> float | None:
        """Return two sigmas of the state of charge (%), or None before it has one."""
        if not self._started:
            return None
        return 200 * hypot(self._cycle.sigma, self._traits.make_sigma)

    @property
    def is_guess(self) -> bool:
        """Return whether it rests only on a voltage that says little."""
        return not self.synchronised and self._traits.is_guess(self._cycle.sigma)

    @property
    def health_is_measured(self) -> bool:
        """Return whether a deep discharge has ever shown the capacity."""
        return self._cycle.capacity_is_measured

    @property
    def capacity(self) -> float:
        """Return the learned capacity (Ah), at the 20-hour rate."""
        return self._rated_ah * self.health / 100

    @property
    def health(self) -> float:
        """Return the learned capacity, in percent of the rated one."""
        return round(100 * self._cycle.filter.capacity, 9)

    @property
    def offset(self) -> float:
        """Return the amps that the sensor reads when no current flows."""
        return self._rated_ah * self._cycle.filter.offset

    def drain_at(self, current: float) -> float:
        """Return a current in amps, corrected for the offset and by Peukert's law."""
        charge_filter = self._cycle.filter
        rate = current / self._rated_ah - charge_filter.offset
        return self._rated_ah * rate * charge_filter.peukert_factor(-rate)

    @property
    def synchronisations(self) -> int:
        """Return how often it has found the battery full, or has been set."""
        return self._cycle.synchronisations

    @property
    def synchronised(self) -> bool:
        """Return whether it has ever found the battery full, or has been set."""
        return self.synchronisations > 0

    def update(
        self,
        seconds: float,
        voltage: float,
        current: float,
        temperature: float | None = None,
    ) -> None:
        """Take a sample, in V, A and °C. `current` is the mean of the `seconds`."""
        rate = current / self._rated_ah
        voltage /= self._cells
        is_number = isfinite(voltage) and isfinite(rate)
        if not is_number or not 0 <= seconds < inf:
            return
        if seconds > MAX_INTERVAL_SECONDS or abs(rate) > MAX_RATE:
            self.interrupt(seconds)
            return
        if not self._started:
            if not self._traits.is_plausible(voltage):
                return
            # The voltage already shows the interval that it ends.
            self._start_from(self._correction.first_guess(voltage, rate, temperature))
            seconds = 0.0
        self._measured_rate = rate
        self._window.add(seconds, voltage, rate, temperature)
        if not self._traits.is_plausible(voltage):
            self._window.plausible = False
        elif voltage <= self._traits.cut_off_voltage:
            self._check_cut_off(rate)
        if self._window.seconds >= WINDOW_SECONDS:
            forgiven = MAX_GAP_SHARE * self._window.seconds
            self._gap_seconds = max(self._gap_seconds - forgiven, 0.0)
            self._correct(self._close_window())

    def _check_cut_off(self, measured_rate: float) -> None:
        """Call it empty if a steady load has pulled it down to its cut-off.

        This cannot wait for the window's mean: the load is cut within seconds.
        """
        rate = measured_rate - self._cycle.filter.offset
        soc = self._landmarks.cut_off(rate)
        if soc is None:
            return
        self._close_window()
        if self._landmarks.is_cold or -rate > MAX_CAPACITY_TEST_RATE:
            # The charge is only withheld, and comes back with warmth or rest.
            self._cycle.reach_min(soc, cold=True)
        else:
            self._cycle.reach_cut_off(soc)
            self._is_cut_off = True
            self._was_load_light = self._landmarks.load_is_light()

    def interrupt(self, seconds: float | None = None) -> None:
        """Note a gap of unknown current. None is a gap of unknown length."""
        # Gaps add up, or a source that is mostly absent would pass for a sound one.
        allowed_seconds = SHORT_GAP_SECONDS - self._gap_seconds
        if seconds is not None and 0 <= seconds <= allowed_seconds:
            self._note_short_gap(seconds)
        else:
            self._note_long_gap(seconds)

    def _note_short_gap(self, seconds: float) -> None:
        """Allow for the charge that a gap may hide, and go on learning."""
        self._gap_seconds += seconds
        rate = max(abs(self._measured_rate or 0.0), MIN_GAP_RATE)
        self._cycle.add_depth_noise(rate * seconds / HOUR)

    def _note_long_gap(self, seconds: float | None) -> None:
        """Unanchor the count, and widen its sigma by the length of the gap."""
        self._close_window()
        self._cycle.unanchor()
        self._sigma_before_gap = self._cycle.unanchored_sigma
        if seconds is not None and 0 <= seconds <= MAX_INTERVAL_SECONDS:
            self._cycle.widen(GAP_SIGMA_PER_HOUR * seconds / HOUR)
        else:
            self._cycle.widen(1.0)
        self._cycle.filter.confine(0.0, 1.0, 0.0)
        self._restart_detectors()

    def bridge(self, seconds: float, amp_hours: float) -> None:
        """Count the net charge that a counter proves for a gap already noted."""
        if self._started:
            # The length of a gap across a restart may be unknown.
            seconds = max(seconds, abs(amp_hours) / self._rated_ah * HOUR, 1.0)
            rate = amp_hours / self._rated_ah / (seconds / HOUR)
            self._cycle.unanchored_sigma = min(
                self._cycle.unanchored_sigma, self._sigma_before_gap
            )
            self._cycle.leave_full()
            self._cycle.count(seconds, rate, max(-rate, 0.0))
            self._cycle.filter.confine(0.0, 1.0, 0.0)

    def set_full(self) -> None:
        """Set the state of charge to full, as the user says."""
        self._set(Gaussian(1.0, self._traits.full_sigma))

    def set_soc(self, percent: float) -> None:
        """Set the state of charge (%), as the user says."""
        if not isfinite(percent):
            return
        if percent >= 100:
            self.set_full()
        else:
            self._set(Gaussian(max(percent / 100, 0.0), USER_SIGMA))

    def carry_over(self, other: Estimator, doubtful: float = 0.0) -> None:
        """Take another's state of charge, but nothing that it has learned.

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
        cycle = deepcopy(self._cycle)
        window = self._window
        if window.seconds > 0:
            cycle.count(window.seconds, window.rate, self._load)
        return storage.dump(self._battery, cycle)

    def _start_from(self, soc: Gaussian) -> None:
        """Begin an unanchored count from a guess."""
        self._cycle.filter.anchor(Gaussian(soc.value, 0.0), loaded=False)
        self._cycle.unanchor()
        self._cycle.unanchored_sigma = 0.0
        self._cycle.widen(soc.sigma)
        self._started = True

    def _set(self, soc: Gaussian) -> None:
        """Begin an anchored count from what the user says."""
        self._window = Window()
        self._cycle.set_soc(soc)
        self._restart_detectors()
        self._started = True

    def _restart_detectors(self) -> None:
        """Forget the recent voltages and currents."""
        self._full_detector = FullDetector(self._traits)
        self._landmarks = VoltageLandmarks(self._traits)
        self._correction = VoltageCorrection(self._traits)
        self._is_cut_off = False
        self._was_load_light = False

    def _close_window(self) -> Window:
        """Count the open window, start a new one, and return the one that closed."""
        window = self._window
        self._window = Window()
        if window.seconds > 0:
            load = max(self._cycle.filter.offset - window.rate, 0.0)
            decay = exp(-window.seconds / LOAD_SECONDS)
            self._load = load + (self._load - load) * decay
            self._cycle.count(window.seconds, window.rate, self._load)
        return window

    def _correct(self, window: Window) -> None:
        """Correct the count by what a closed window's voltage shows."""
        if window.plausible:
            self._use_voltage(window)
        else:
            self._restart_detectors()
            self._cycle.leave_full()
        self._cycle.filter.confine(0.0, 1.0, 0.0)

    def _use_voltage(self, window: Window) -> None:
        """Synchronise if the battery is full, and otherwise read its voltage."""
        cycle = self._cycle
        rate = window.rate - cycle.filter.offset
        self._landmarks.update(window, rate)
        if self._is_cut_off and rate >= -REST_RATE:
            cycle.end_cut_off()
            # After a light load, a voltage that recovers shows a false empty.
            self._is_cut_off = rate <= REST_RATE and not self._was_load_light
        was_full = cycle.phase is Phase.FULL
        if self._full_detector.is_full(window, rate, was_full=was_full):
            if offset := self._full_detector.measure_offset(window):
                cycle.filter.learn_offset(offset)
            cycle.reach_full(window.seconds, rate)
            self._is_cut_off = False
        elif not self._is_cut_off:
            # After the cut-off the voltage rebounds, but no charge has come back.
            cycle.leave_full()
            self._correction.update(cycle, window, rate)
            self._use_landmarks(window.seconds)

    def _use_landmarks(self, seconds: float) -> None:
        """Use the best that the voltage offers: a min point, a mid point, or bounds."""
        cycle = self._cycle
        landmarks = self._landmarks
        if soc := landmarks.min_point():
            cycle.reach_min(soc, cold=landmarks.is_cold)
        elif not self._traits.reads_under_load and (soc := landmarks.mid_point()):
            cycle.reach_mid(soc)
        elif cycle.filter.anchored:
            cycle.filter.confine(*landmarks.bounds(), BOUND_NOISE / seconds)
