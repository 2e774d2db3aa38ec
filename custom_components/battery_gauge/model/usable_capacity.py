"""The capacity that a battery delivers, as measured or as labelled."""

from dataclasses import dataclass
from typing import Self

DEFAULT_EFFICIENCY = 0.95
"""The round-trip efficiency until it is measured.

A judgement: a lithium battery does a little better, and a lead one worse.
"""


@dataclass(frozen=True, slots=True)
class UsableCapacity:
    """Converts a flow into a change of the state of charge.

    It is in Wh for a flow in W, and in Ah for a flow in A. An uncertainty is a
    fraction of its value, within which the truth lies about 19 times in 20.
    """

    size: float
    """The Wh or Ah that a discharge from 100 to 0 % delivers."""
    uncertainty: float
    efficiency: float = DEFAULT_EFFICIENCY
    efficiency_uncertainty: float | None = None
    """None while the efficiency is only the default."""
    unmetered_loss: float = 0.0
    """The loss (%/h) that the flow sensor misses, such as an inverter's own use."""

    @classmethod
    def labelled(cls, size: float) -> Self:
        """Return the capacity of a battery that is taken to match its label."""
        return cls(size, uncertainty=1.0)

    def soc_rate(self, flow: float) -> float:
        """Return how fast (%/h) this flow changes the state of charge."""
        stored = flow * self.efficiency if flow > 0 else flow
        loss = self.unmetered_loss if flow else 0.0
        return 100 * stored / self.size - loss
