"""A lithium cell of known capacity, with resistance, relaxation and heat."""

from dataclasses import dataclass
from itertools import pairwise
from math import exp

type Curve = tuple[tuple[float, float], ...]

# Level and resting volts. The ends go on, so that abuse shows as voltage.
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
_RELAXATION_SECONDS = 20
_COOLING_SECONDS = 300
_CORNER_HERTZ = 200


@dataclass
class Cell:
    """`capacity` is the mAh between the ends of its curve."""

    capacity: float = 2500
    level: float = 0.5
    curve: Curve = LI_ION
    ohms: float = 0.025
    slow_ohms: float = 0.010
    celsius: float = 23.0
    ambient: float = 23.0
    kelvin_per_watt: float = 25.0
    leak_amps: float = 0.0
    backwards: bool = False
    polarisation: float = 0.0

    @property
    def resting_volts(self) -> float:
        for (low, below), (high, above) in pairwise(self.curve):
            if self.level < high or high == 1:
                return below + (above - below) * (self.level - low) / (high - low)
        raise ValueError("a curve must end at level 1")

    def volts(self, amps: float) -> float:
        return self.resting_volts + self.polarisation + amps * self.ohms

    def impedance(self, hertz: float) -> float:
        return abs(self.ohms + self.slow_ohms / (1 + 1j * hertz / _CORNER_HERTZ))

    def carry(self, amps: float, seconds: float) -> None:
        """Pass a current, positive to charge."""
        self.level += (amps - self.leak_amps) * seconds / 3.6 / self.capacity
        settled = amps * self.slow_ohms
        left = exp(-seconds / _RELAXATION_SECONDS)
        self.polarisation = settled + (self.polarisation - settled) * left
        watts = amps * amps * (self.ohms + self.slow_ohms)
        warm = self.ambient + watts * self.kelvin_per_watt
        self.celsius = warm + (self.celsius - warm) * exp(-seconds / _COOLING_SECONDS)
