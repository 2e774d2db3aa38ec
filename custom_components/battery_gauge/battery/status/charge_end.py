"""Tells a battery that takes no more charge from one that is offered no more.

Either way the state of charge rises and then stands, and the flow ends. So does a
sunset, or a charger that is switched off. The further from 100 % a charge ends, the
more it therefore takes to prove that the battery was full.
"""

from dataclasses import dataclass
from enum import Enum, auto
from math import inf

from ...model.chemistry import Chemistry
from ...model.debounce import Debounce
from ...model.durations import MINUTE
from ...model.operating_range import FULL_MARGIN_SOC
from .halts import FLOOR_CEILING_BOUNDARY_SOC

NEARLY_100_SOC = 97.5
"""Any charge that ends above this was complete.

A judgement: many a BMS never reports more than 98 or 99 %, and little is lost if wrong.
"""
HIGH_SOC = 90.0
"""From here, one sign of a full battery is enough. A judgement: few tops are lower."""
TAIL_C_RATE = 0.01
"""A charge has ended once its flow is below this. A judgement: a usual tail current."""
RESTING_C_RATE = 0.002
"""A smaller flow is none at all. A judgement: a sensor's offset."""
FLOW_ENDED_SECONDS = 30.0
"""For how long the flow must have ended. A judgement: longer than a charger's pause."""
SETTLED_SECONDS = 10 * MINUTE
"""The same for a lower end. A judgement: without a charger, the voltage has fallen."""
SOC_STEADY_SECONDS = 20 * MINUTE
"""With no flow to go by, for how long the state of charge must have stood.

A judgement: even a slow charge gains a whole percent in that time.
"""
MIN_BULK_C_RATE = 0.05
"""A slower charge is too weak to taper. A judgement: it would take over 20 hours."""
TAPER_FRACTION = 0.5
"""A charge tapers from this fraction of its peak downwards. A judgement."""
MIN_TAPER_SECONDS = 2 * MINUTE
"""A shorter taper is a charger that shuts down. A judgement."""
MAX_SOLAR_TAPER_SECONDS = 30 * MINUTE
"""A longer one may be a sunset. A judgement: the sun takes an hour or more to fade."""


class ChargeEnd(Enum):
    """How well the end of a charge shows that the battery was full."""

    LIKELY = auto()
    """It is believed unless the battery was lately seen to get fuller."""
    CLEAR = auto()


@dataclass(frozen=True, slots=True, kw_only=True)
class ChargeSample:
    """A battery at one moment. None is unknown."""

    now: float
    soc: float
    c_rate: float | None = None
    """Positive while charging."""
    chemistry: Chemistry | None = None
    cell_volts: float | None = None
    engine_runs: bool = False
    """A generator or a booster runs, so it is not the sun that charges."""


class ChargeEndDetector:
    """Follows one charge at a time."""

    def __init__(self) -> None:
        """Start with no charge seen."""
        self._soc: float | None = None
        """Where the state of charge last stood."""
        self._soc_rose = False
        self._peak_c_rate = 0.0
        self._taper = Debounce()
        self._taper_seconds = 0.0
        self._ended = Debounce()
        self._at_full_voltage = Debounce()
        self._at_rest = Debounce()
        self._engine_runs_on = Debounce()

    def add(self, sample: ChargeSample) -> ChargeEnd | None:
        """Take a sample. Return None unless a complete charge has ended here."""
        self._follow_soc(sample.soc)
        self._follow_taper(sample)
        c_rate = sample.c_rate
        has_ended = self._soc_rose and abs(c_rate or 0.0) < TAIL_C_RATE
        ended_seconds = self._ended.seconds(has_ended, sample.now)
        ending = self._judge_settled_end(sample, has_ended=has_ended)
        if ending and sample.soc >= FLOOR_CEILING_BOUNDARY_SOC:
            return ending
        needed_seconds = SOC_STEADY_SECONDS if c_rate is None else FLOW_ENDED_SECONDS
        if sample.soc >= NEARLY_100_SOC and ended_seconds >= needed_seconds:
            return ChargeEnd.LIKELY
        return None

    def _follow_soc(self, soc: float) -> None:
        """Note which way the state of charge has moved, and restart the timers."""
        if self._soc is not None and abs(soc - self._soc) < FULL_MARGIN_SOC:
            return
        self._soc_rose = self._soc is not None and soc > self._soc
        self._soc = soc
        if not self._soc_rose:
            self._peak_c_rate = 0.0
            self._taper_seconds = 0.0
        timers = (self._ended, self._at_full_voltage, self._at_rest)
        for timer in (*timers, self._engine_runs_on):
            timer.reset()

    def _follow_taper(self, sample: ChargeSample) -> None:
        """Time how long the flow takes from the bulk of a charge down to its tail."""
        c_rate = sample.c_rate or 0.0
        self._peak_c_rate = max(self._peak_c_rate, c_rate)
        is_flowing = c_rate >= TAIL_C_RATE
        had_bulk = self._peak_c_rate >= MIN_BULK_C_RATE
        has_fallen = had_bulk and c_rate < TAPER_FRACTION * self._peak_c_rate
        seconds = self._taper.seconds(is_flowing and has_fallen, sample.now)
        if is_flowing:
            self._taper_seconds = seconds

    def _judge_settled_end(
        self, sample: ChargeSample, *, has_ended: bool
    ) -> ChargeEnd | None:
        """Weigh the signs of a full battery that have lasted since the flow ended."""
        needed = SOC_STEADY_SECONDS if sample.c_rate is None else SETTLED_SECONDS

        def has_lasted(timer: Debounce, is_true: bool) -> bool:
            return timer.seconds(has_ended and is_true, sample.now) >= needed

        flow = inf if sample.c_rate is None else sample.c_rate
        # A battery that discharges has lost its charger.
        engine_is_idle = sample.engine_runs and flow > -RESTING_C_RATE
        engine_runs_on = has_lasted(self._engine_runs_on, engine_is_idle)
        is_at_rest = has_lasted(self._at_rest, abs(flow) < RESTING_C_RATE)
        has_tapered = self._taper_seconds >= MIN_TAPER_SECONDS
        if has_lasted(self._at_full_voltage, _has_full_voltage(sample)):
            return ChargeEnd.CLEAR
        # A load may take most of what an engine gives, but hardly exactly all of it.
        if engine_runs_on and has_tapered and is_at_rest:
            return ChargeEnd.CLEAR
        if sample.soc < HIGH_SOC or _is_below_float_voltage(sample):
            return None
        if engine_runs_on:
            return ChargeEnd.CLEAR
        is_quick = self._taper_seconds <= MAX_SOLAR_TAPER_SECONDS
        return ChargeEnd.LIKELY if is_at_rest and has_tapered and is_quick else None


def _has_full_voltage(sample: ChargeSample) -> bool:
    """Return whether the voltage is one that only a full battery has with no flow."""
    chemistry = sample.chemistry
    if chemistry is None or sample.cell_volts is None:
        return False
    if chemistry.is_lead and sample.c_rate is None:
        # Lead goes on absorbing for hours at that voltage.
        return False
    return sample.cell_volts >= chemistry.full_voltage


def _is_below_float_voltage(sample: ChargeSample) -> bool:
    """Return whether the voltage shows that no charger holds the battery up."""
    float_volts = sample.chemistry.float_voltage if sample.chemistry else None
    if float_volts is None or sample.cell_volts is None:
        return False
    return sample.cell_volts < float_volts
