"""The internal resistance, from what a step in the current does to the voltage."""

from collections import deque
from math import exp
from statistics import median
from typing import NamedTuple

from ...model.description import Description, value_of

MIN_STEP_C_RATE = 0.05
"""The smallest step, as a fraction of the Ah. A judgement: less hardly moves a cell."""
MIN_STEP_AMPS = 5.0
"""The same with no known capacity: that rate for 100 Ah."""
UNCHANGED_AMPS = 1e-3
"""Two currents this close are the same reading."""
MIN_VOLTAGE_STEP_FRACTION = 0.002
"""A smaller step of the voltage is lost in a sensor's last digit. A judgement."""
STEADY_CURRENT_FRACTION = 0.1
"""How much of its step the current may move on either side. A judgement."""
STEADY_VOLTAGE_FRACTION = 0.25
"""The same for the voltage. A judgement: it goes on relaxing after a step."""
MAX_STEP_SECONDS = 25.0
"""The longest span of a step's samples. A judgement: polarisation then takes over."""
MIN_SOC = 20.0
"""Below this, the voltage follows the state of charge too steeply. A judgement."""
MAX_SOC = 92.0
"""The same at the top. A judgement."""
REFERENCE_CELSIUS = 25.0
"""Results are converted to this temperature, the usual one of data sheets."""
DEFAULT_FALL_PER_CELSIUS = 0.02
"""The fraction that resistance falls per °C, for an unknown chemistry. A judgement."""
KEPT_STEPS = 15
"""The resistance is the median of so many steps. A judgement."""
MIN_STEPS = 3
"""The fewest steps for a result: the fewest whose median ignores a stray one."""


class Sample(NamedTuple):
    """A voltage and a current that were observed together."""

    time: float
    volts: float
    amps: float


class _Step(NamedTuple):
    """Two samples before a change of the current, and two after it."""

    first: Sample
    before: Sample
    after: Sample
    last: Sample

    @property
    def amps(self) -> float:
        """Return the change of the current."""
        return self.last.amps - self.before.amps

    @property
    def volts(self) -> float:
        """Return the change of the voltage."""
        return self.last.volts - self.before.volts

    def is_clear(self, min_amps: float) -> bool:
        """Return whether it is quick and large, and the voltage followed it."""
        if abs(self.after.amps - self.before.amps) < UNCHANGED_AMPS:
            return False
        if self.last.time - self.first.time > MAX_STEP_SECONDS:
            return False
        if abs(self.amps) < min_amps or self.volts * self.amps <= 0:
            return False
        return abs(self.volts) >= MIN_VOLTAGE_STEP_FRACTION * self.before.volts

    def is_steady(self) -> bool:
        """Return whether the current and the voltage were steady on both sides."""
        amps_margin = abs(STEADY_CURRENT_FRACTION * self.amps)
        volts_margin = abs(STEADY_VOLTAGE_FRACTION * self.volts)
        return all(
            abs(later.amps - earlier.amps) <= amps_margin
            and abs(later.volts - earlier.volts) <= volts_margin
            for earlier, later in ((self.first, self.before), (self.after, self.last))
        )


class Resistance:
    """Takes a sample every few seconds, and needs two steady ones around a step.

    Both values have then settled, so they belong together even where their sensors
    report at different times.
    """

    def __init__(self, steps: list[float]) -> None:
        """Start from the stored results."""
        self.steps = deque(steps, maxlen=KEPT_STEPS)
        """The last results, in mΩ."""
        self._samples: deque[Sample] = deque(maxlen=len(_Step._fields))

    @property
    def milliohms(self) -> float | None:
        """Return the median result, or None while there are too few."""
        return median(self.steps) if len(self.steps) >= MIN_STEPS else None

    def add(
        self,
        sample: Sample,
        soc: float | None,
        celsius: float | None,
        description: Description,
    ) -> bool:
        """Take a sample, and return whether it completed a usable step."""
        self._samples.append(sample)
        if len(self._samples) < len(_Step._fields):
            return False
        if soc is not None and not MIN_SOC <= soc <= MAX_SOC:
            return False
        step = _Step(*self._samples)
        capacity_ah = value_of(description.capacity)
        min_amps = capacity_ah * MIN_STEP_C_RATE if capacity_ah else MIN_STEP_AMPS
        if not (step.is_clear(min_amps) and step.is_steady()):
            return False
        milliohms = 1000 * step.volts / step.amps
        if celsius is not None:
            milliohms *= _temperature_factor(celsius, description)
        self.steps.append(round(milliohms, 3))
        return True


def _temperature_factor(celsius: float, description: Description) -> float:
    """Return what converts a resistance to the reference temperature."""
    chemistry = value_of(description.chemistry)
    fall = chemistry.resistance_per_degree if chemistry else DEFAULT_FALL_PER_CELSIUS
    return exp(fall * (celsius - REFERENCE_CELSIUS))
