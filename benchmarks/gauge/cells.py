"""Models of 12 V batteries, which share no code and no tables with the gauge.

The state of charge is a share of the true capacity, and a rate is that share an hour,
positive while charging. The coefficients are not measured: they give each chemistry's
curves their usual shape.
"""

from math import asinh, exp, tanh
from typing import Protocol


class Cell(Protocol):
    """A battery that can be asked what a rate would do before it is applied."""

    soc: float

    def voltage(self, rate: float) -> float:
        """Return the terminal voltage at a rate."""

    def step(self, hours: float, rate: float) -> None:
        """Let a rate flow for some hours."""


def _approach(value: float, target: float, amount: float) -> float:
    """Return a value that has decayed towards a target for `amount` time constants."""
    return target + (value - target) * exp(-amount)


class LithiumCell:
    """LiFePO4: two plateaus between steep ends, hysteresis, and slow polarisation."""

    def __init__(self) -> None:
        """Start full."""
        self.soc = 1.0
        self._hysteresis = 1.0
        self._polarisation = 0.0

    def voltage(self, rate: float) -> float:
        """Return the terminal voltage at a rate."""
        soc = self.soc
        rest = 3.305 + 0.02 * soc + 0.012 * tanh((soc - 0.68) * 20)
        rest -= 0.16 * exp(-soc / 0.18) + 0.7 * exp(-soc / 0.03)
        rest += 0.25 * exp((soc - 1) / 0.006)
        # Nearly full, the cell resists more charge.
        resistance = 0.06 + (0.5 * exp((soc - 1) / 0.02) if rate > 0 else 0.0)
        dynamic = 0.015 * self._hysteresis + self._polarisation + resistance * rate
        return 4 * (rest + dynamic)

    def step(self, hours: float, rate: float) -> None:
        """Let a rate flow for some hours."""
        charge = rate * hours
        self.soc += charge * (0.997 if rate > 0 else 1) - 0.00003 * hours
        side = 1 if rate > 0 else -1
        self._hysteresis = _approach(self._hysteresis, side, abs(charge) / 0.05)
        self._polarisation = _approach(self._polarisation, 0.07 * rate, hours / 0.3)


class LeadCell:
    """Lead-acid: slow diffusion, surface charge, and gassing at high voltage."""

    def __init__(self) -> None:
        """Start full."""
        self.soc = 1.0
        self._diffusion_lag = 0.0
        self._surface_volts = 0.2

    def voltage(self, rate: float) -> float:
        """Return the terminal voltage at a rate."""
        # The plates see only the acid that has diffused to them.
        surface_soc = self.soc - self._diffusion_lag
        rest = (
            11.6
            + 1.5 * surface_soc
            - 0.25 * surface_soc**2
            - 0.75 * exp(-surface_soc / 0.06)
        )
        rest += self._surface_volts
        if rate <= 0:
            return rest + 0.5 * rate + 0.04 * asinh(rate / 0.01)
        acceptance = 0.5 * max(1 - self.soc, 0.0) ** 1.3 + 0.0004
        return rest + 0.5 * rate + 0.42 * asinh(rate / acceptance)

    def step(self, hours: float, rate: float) -> None:
        """Let a rate flow for some hours."""
        if rate > 0:
            gas = 0.0012 * exp((self.voltage(rate) - 13.6) / 0.45)
            rate = max(0.99 * rate - gas, 0.0)
        self.soc = min(self.soc + (rate - 0.00005) * hours, 1.0)
        self._diffusion_lag = _approach(self._diffusion_lag, -0.8 * rate, hours / 1.5)
        surface = 0.25 * self.soc**4 if rate > 0 else 0.0
        speed = 0.15 + abs(rate) / 0.015
        self._surface_volts = _approach(self._surface_volts, surface, speed * hours)
