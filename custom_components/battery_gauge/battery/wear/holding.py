"""Finds in the voltage that a battery no longer holds its charge.

Each sign is something that a sound battery does not do, however hard it is used. One
that is merely never charged shows none of them: each needs a charge before it.

Voltages are those of one cell, and a rate is a C-rate, positive while charging.
"""

from dataclasses import dataclass, replace
from enum import StrEnum, auto
from math import exp, inf

from ...estimator.resting import MAX_SAMPLE_SECONDS, SMOOTHING_SECONDS
from ...estimator.traits import COLD_CELSIUS, Traits, look_up
from ...model.debounce import Debounce
from ...model.durations import DAY, HOUR, MINUTE

MIN_LIFT_SECONDS = 30 * MINUTE
"""So long above any resting voltage shows a charger. A judgement: no spike lasts."""
FULL_CHARGE_SECONDS = 2 * HOUR
"""So long at a charging voltage leaves a sound battery well charged. A judgement."""
PLATEAU_SECONDS = 3 * HOUR
PLATEAU_BAND_VOLTS = 0.02
"""A voltage that stays this close for so long has stopped falling.

A judgement: a battery that any load has emptied within a day falls faster than that.
"""
MAX_LEAD_REST_VOLTS = 2.15
"""No charged lead cell rests above this: the top of the resting curves, rounded up."""
MAX_LOST_CELL_VOLTS = 1.96
"""A higher mean is not taken for a lost cell. It is that of 24 V with one cell dead.

At 48 V, one lost cell looks like a battery that is half full.
"""
NIGHT_SECONDS = 16 * HOUR
"""The longest time between two days' charges. A judgement: a winter night."""
MIN_NIGHT_SECONDS = 8 * HOUR
"""The shortest. A judgement: a summer night."""
EMPTY_SECONDS = 10 * MINUTE
"""For how long an empty voltage must last. A judgement: longer than a start's dip."""
QUICK_COLLAPSE_SECONDS = 4 * HOUR
"""Few loads empty a sound battery sooner after its charge. A judgement."""
MIN_COLLAPSES = 3
"""So many charges in a row must end so, if the load is not known. A judgement."""
MIN_LOAD_RATE = 0.005
MAX_SMALL_LOAD_RATE = 0.2
"""Between these, a load is measured, and too small to pull a sound battery down.

A judgement: above a sensor's offset, and up to the five-hour rate.
"""
MAX_COLLAPSE_DEPTH = 0.25
"""Empty after this share of the capacity is a collapse. A judgement: far below wear."""
SOUND_SOC = 0.25
SOUND_SECONDS = 36 * HOUR
"""A battery that stays above this for so long off its charger holds its charge.

A judgement: three nights.
"""


class Symptom(StrEnum):
    """What shows that a battery is failing. The values are stored."""

    LOST_CELL = auto()
    """After a charge, it settles a cell's voltage too low."""
    COLLAPSE = auto()
    """Soon after a charge, a small load takes it down to empty."""
    EMPTIES = auto()
    """Charge after charge, it is empty within hours."""
    CAPACITY = auto()
    """It holds far less than its label."""
    FADED = auto()
    """It holds far less than it did."""
    CRANKING = auto()
    """Its voltage dips far deeper at a start than it did."""

    @property
    def explains_low_voltage(self) -> bool:
        """Return whether such a battery is flat again after every charge."""
        return self in (Symptom.LOST_CELL, Symptom.COLLAPSE, Symptom.EMPTIES)


@dataclass(frozen=True, kw_only=True)
class HoldingState:
    """What is stored."""

    evidence: str | None = None
    """The value of a `Symptom`, while the battery does not hold its charge."""
    volts: float = 0.0
    """The whole battery's voltage when that was found."""
    collapses: int = 0
    """How many charges in a row were followed by an empty battery."""
    has_held: bool = False
    """It was seen to hold its charge, so that a night is known not to empty it."""


class HoldingCheck:
    """Follows what the voltage does after each charge."""

    def __init__(self, traits: Traits, cells: int, state: HoldingState) -> None:
        """Continue from a stored state, for so many cells in series."""
        self.state = state
        self._traits = traits
        self._cells = cells
        self._sampled_at = -inf
        self._volts = 0.0
        self._lift = Debounce()
        self._lifted_at = -inf
        """When a charger, however weak, was last seen."""
        self._charging_at = -inf
        self._charging_seconds = 0.0
        self._charged_at = -inf
        """When the last full charge ended."""
        self._awaits_collapse = False
        self._depth = inf
        """The share of the capacity drawn since then. Infinite if it is not known."""
        self._lowest = inf
        self._plateau_volts = 0.0
        self._plateau_started_at = inf
        self._empty = Debounce()
        self._sound_seconds = 0.0

    def update(
        self, now: float, voltage: float, rate: float | None, celsius: float | None
    ) -> None:
        """Take the whole battery's voltage, and its rate and temperature if known."""
        measured = voltage / self._cells
        seconds = now - self._sampled_at
        self._sampled_at = now
        is_plausible = self._traits.is_plausible(measured)
        if seconds > MAX_SAMPLE_SECONDS or not is_plausible:
            self._interrupt()
            seconds = 0.0
        if not is_plausible:
            return
        decay = exp(-seconds / SMOOTHING_SECONDS) if seconds else 0.0
        volts = measured + (self._volts - measured) * decay
        self._volts = volts
        self._follow_charge(now, seconds, volts, rate)
        self._follow_recovery(seconds, volts)
        if self._has_lost_cell(now, volts):
            self._find(Symptom.LOST_CELL, voltage)
        is_empty = volts < self._traits.empty_voltage
        if self._empty.seconds(is_empty, now) >= EMPTY_SECONDS:
            is_cold = celsius is not None and celsius < COLD_CELSIUS
            self._judge_empty(now, voltage, rate, is_cold=is_cold)

    def _interrupt(self) -> None:
        """Compare nothing across a gap."""
        self._lift.reset()
        self._empty.reset()
        self._depth = inf
        self._plateau_volts = 0.0
        # The battery may have been lower, and have rebounded.
        self._lowest = 0.0

    def _find(self, evidence: Symptom, voltage: float) -> None:
        """Record a sign. The first one stands, so that its message does not change."""
        self._sound_seconds = 0.0
        if self.state.evidence is None:
            volts = round(voltage, 2)
            self.state = replace(self.state, evidence=evidence.value, volts=volts)

    def _follow_charge(
        self, now: float, seconds: float, volts: float, rate: float | None
    ) -> None:
        """Note when the battery was last charged, and what was drawn since."""
        traits = self._traits
        is_lifted = volts > traits.highest_rest_voltage
        if self._lift.seconds(is_lifted, now) >= MIN_LIFT_SECONDS:
            self._lifted_at = now
        is_charging = volts >= traits.charging_voltage
        since_charge = now - self._charged_at
        # The next charge ends the night, and a cloud in this one does not.
        night_seconds = MIN_NIGHT_SECONDS if is_charging else NIGHT_SECONDS
        if self._awaits_collapse and since_charge > night_seconds:
            self._end_collapses()
        if is_charging:
            self._add_charge(now, seconds)
            return
        self._lowest = min(self._lowest, volts)
        self._depth += inf if rate is None else -rate * seconds / HOUR
        is_run_down = look_up(traits.rest_curve, volts) < SOUND_SOC
        if is_run_down or now - self._charging_at > MIN_NIGHT_SECONDS:
            self._charging_seconds = 0.0

    def _add_charge(self, now: float, seconds: float) -> None:
        """Count time at a charging voltage, until it makes a full charge."""
        self._charging_at = now
        self._charging_seconds += seconds
        if self._charging_seconds >= FULL_CHARGE_SECONDS:
            self._charged_at = now
            self._awaits_collapse = True
            self._depth = 0.0
            self._lowest = inf

    def _end_collapses(self) -> None:
        """Note that the battery has lasted after a charge."""
        self._awaits_collapse = False
        self.state = replace(self.state, collapses=0)

    def _follow_recovery(self, seconds: float, volts: float) -> None:
        """Withdraw the evidence once the battery, or a new one, holds its charge."""
        traits = self._traits
        if volts > traits.highest_rest_voltage:
            return
        if look_up(traits.rest_curve, volts) >= SOUND_SOC:
            self._sound_seconds += seconds
        if self._sound_seconds >= SOUND_SECONDS:
            self._sound_seconds = 0.0
            self.state = HoldingState(has_held=True)

    def _has_lost_cell(self, now: float, volts: float) -> bool:
        """Return whether a lead battery has settled far too low after a charge.

        A sound one that is emptied keeps falling, or rebounds when its load is cut.
        """
        if abs(volts - self._plateau_volts) > PLATEAU_BAND_VOLTS:
            self._plateau_volts = volts
            self._plateau_started_at = now
        is_plateau = now - self._plateau_started_at >= PLATEAU_SECONDS
        if not (self._traits.gasses and is_plateau):
            return False
        if volts < self._traits.empty_voltage:
            return now - self._lifted_at < DAY
        # Among twelve cells, a lost one leaves a voltage that a sound battery can have.
        one_cell_less = MAX_LEAD_REST_VOLTS * (self._cells - 1) / self._cells
        is_too_low = volts < min(one_cell_less, MAX_LOST_CELL_VOLTS)
        has_rebounded = volts - self._lowest > PLATEAU_BAND_VOLTS / 2
        follows_charge = now - self._charged_at < NIGHT_SECONDS
        return is_too_low and follows_charge and not has_rebounded

    def _judge_empty(
        self, now: float, voltage: float, rate: float | None, *, is_cold: bool
    ) -> None:
        """Decide whether an empty battery is so because it has collapsed."""
        self._sound_seconds = 0.0
        if not self._awaits_collapse:
            return
        self._awaits_collapse = False
        if rate is not None:
            is_small_load = MIN_LOAD_RATE <= -rate <= MAX_SMALL_LOAD_RATE
            if is_small_load and self._depth < MAX_COLLAPSE_DEPTH and not is_cold:
                self._find(Symptom.COLLAPSE, voltage)
            return
        is_quick = now - self._charged_at < QUICK_COLLAPSE_SECONDS
        collapses = self.state.collapses + 1 if is_quick or self.state.has_held else 0
        self.state = replace(self.state, collapses=collapses)
        if collapses >= MIN_COLLAPSES:
            self._find(Symptom.EMPTIES, voltage)
