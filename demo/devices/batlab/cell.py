"""A lithium cell of known capacity, with resistance, relaxation and heat."""

from dataclasses import dataclass
from itertools import pairwise
from math import exp

type Curve = tuple[tuple[float, float], ...]

# State of charge (0 to 1) and resting volts. The ends are extrapolated,
# so that abuse shows as voltage.
LI_ION: Curve = (
    (0, 2.5),
    (0.004, 2.85),
    (0.02, 3.15),
    (0.08, 3.42),
    (0.3, 3.62),
    (0.55, 3.78),
    (0.8, 3.98),
    (0.95, 4.12),
    (1, 4.2),
)
LIFEPO4: Curve = (
    (0, 2.5),
    (0.01, 2.8),
    (0.08, 3.18),
    (0.4, 3.28),
    (0.95, 3.35),
    (0.99, 3.48),
    (1, 3.65),
)
# Judgements, of the right order for a small cylindrical cell.
_RELAXATION_SECONDS = 20
_COOLING_SECONDS = 300
_CORNER_HERTZ = 200


@dataclass
class Cell:
    """A cell under test. `capacity` is the mAh between the ends of its curve."""

    capacity: float = 2500
    level: float = 0.5
    """The state of charge, from 0 to 1."""
    curve: Curve = LI_ION
    ohms: float = 0.025
    slow_ohms: float = 0.010
    celsius: float = 23.0
    ambient: float = 23.0
    kelvin_per_watt: float = 25.0
    leak_amps: float = 0.0
    backwards: bool = False
    polarisation: float = 0.0
    """The volts across `slow_ohms`, which follow the current with a delay."""

    @property
    def resting_volts(self) -> float:
        """Return the curve's voltage at the present state of charge."""
        for (low, low_volts), (high, high_volts) in pairwise(self.curve):
            if self.level < high or high == 1:
                rise = (high_volts - low_volts) * (self.level - low) / (high - low)
                return low_volts + rise
        raise ValueError("a curve must end at level 1")

    def volts(self, amps: float) -> float:
        """Return the terminal voltage at a current, positive to charge."""
        return self.resting_volts + self.polarisation + amps * self.ohms

    def impedance(self, hertz: float) -> float:
        """Return the magnitude of the impedance at a frequency, in ohms."""
        return abs(self.ohms + self.slow_ohms / (1 + 1j * hertz / _CORNER_HERTZ))

    def pass_current(self, amps: float, seconds: float) -> None:
        """Pass a current, positive to charge."""
        self.level += (amps - self.leak_amps) * seconds / 3.6 / self.capacity
        settled_volts = amps * self.slow_ohms
        decay = exp(-seconds / _RELAXATION_SECONDS)
        self.polarisation = settled_volts + (self.polarisation - settled_volts) * decay
        watts = amps * amps * (self.ohms + self.slow_ohms)
        settled_celsius = self.ambient + watts * self.kelvin_per_watt
        self.celsius = settled_celsius + (self.celsius - settled_celsius) * exp(
            -seconds / _COOLING_SECONDS
        )
