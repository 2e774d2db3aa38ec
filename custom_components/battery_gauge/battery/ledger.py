"""The ledger of how a battery's state of charge moved against its flow.

A flow is a current (A) or a power (W), and is positive while charging. Amounts and
capacities are in the flow's unit times hours: Ah or Wh.

To compare the two over some stretch, take a `Ledger.mark` at its start and ask
`Ledger.since` later. Any number of checks can read one ledger in this way.
"""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from ..model.durations import HOUR

FLOW_MARGIN = 1.5
"""The state of charge may move this many times as far as the flow accounts for.

A judgement: a worn battery may hold only two thirds of its rated capacity.
"""


@dataclass(slots=True)
class Movement:
    """What the flow and the state of charge did over some time."""

    seconds: float
    charged: float = 0.0
    """The amount that flowed in."""
    discharged: float = 0.0
    """The amount that flowed out, as a positive number."""
    soc_change: float = 0.0
    """In percentage points. Zero if the state of charge is unknown at either end."""
    has_gap: bool = False
    """The flow or the state of charge was unknown for some of the time."""

    @property
    def net(self) -> float:
        """Return the amount that flowed in, less the amount that flowed out."""
        return self.charged - self.discharged

    @property
    def gross(self) -> float:
        """Return the amount that flowed in either direction."""
        return self.charged + self.discharged

    def net_percent(self, capacity: float | None) -> float:
        """Return the net amount in % of a capacity, or 0 if that is unknown."""
        return 100 * self.net / capacity if capacity else 0.0

    def gross_percent(self, capacity: float | None) -> float:
        """Return the gross amount in % of a capacity, or 0 if that is unknown."""
        return 100 * self.gross / capacity if capacity else 0.0


class Mark(NamedTuple):
    """A ledger's running totals at one moment."""

    time: float
    soc: float | None
    charged: float
    discharged: float
    gaps: int


class Ledger:
    """Integrate one flow beside the state of charge.

    A flow keeps its value until the next sample, as a sensor's state does.
    """

    def __init__(self, max_pause_seconds: float = inf) -> None:
        """Start empty. A longer pause between two samples counts as a gap."""
        self._max_pause_seconds = max_pause_seconds
        self._charged = 0.0
        self._discharged = 0.0
        self._gaps = 0
        self.time = 0.0
        """The time (s) up to which the flow has been integrated."""
        self.flow: float | None = None
        """The latest flow, or None while it is unknown."""
        self.soc: float | None = None
        """The latest state of charge (%), or None while it is unknown."""
        self.last_step = Movement(0.0, has_gap=True)
        """The movement that led up to the latest sample."""

    def record(self, now: float, flow: float | None, soc: float | None = None) -> None:
        """Add a sample. None stands for a value that is unknown."""
        step = self.advance(now)
        if soc is None or self.soc is None:
            self._gaps += 1
            step.has_gap = True
        else:
            step.soc_change = soc - self.soc
        self.flow = flow
        self.soc = soc
        self.last_step = step

    def advance(self, now: float) -> Movement:
        """Integrate the latest flow up to now, and return what that added."""
        step = Movement(now - self.time)
        self.time = now
        if self.flow is None or step.seconds > self._max_pause_seconds:
            self._gaps += 1
            step.has_gap = True
        elif self.flow > 0:
            step.charged = self.flow * step.seconds / HOUR
            self._charged += step.charged
        elif self.flow < 0:
            step.discharged = -self.flow * step.seconds / HOUR
            self._discharged += step.discharged
        return step

    def interrupt(self) -> None:
        """Count the time until the next sample as a gap."""
        self.flow = None
        self.soc = None

    def mark(self) -> Mark:
        """Return the present totals, for a later call of `since`."""
        return Mark(self.time, self.soc, self._charged, self._discharged, self._gaps)

    def since(self, mark: Mark) -> Movement:
        """Return the movement since a mark. Nothing flows during a gap."""
        soc_change = 0.0
        if self.soc is not None and mark.soc is not None:
            soc_change = self.soc - mark.soc
        return Movement(
            seconds=self.time - mark.time,
            charged=self._charged - mark.charged,
            discharged=self._discharged - mark.discharged,
            soc_change=soc_change,
            has_gap=self._gaps != mark.gaps,
        )
