"""Detect a state of charge that moves although little has flowed."""

from ...battery.ledger import Ledger, Mark, Movement
from ...model.durations import HOUR

STRETCH_SOC_CHANGE = 15.0
"""The percentage points after which a stretch is judged.

A judgement: far more than rounding or lag can cause. A single step that is larger is
the source correcting itself.
"""
MAX_STRETCH_SECONDS = 12 * HOUR
"""A judgement: a slower change may be the battery's own loss, or its inverter's."""
MIN_EXPLAINED_SHARE = 1 / 3
"""The share of a change in the state of charge that its flow must account for.

A judgement: low enough to allow for a capacity that is far from its label.
"""


class BalanceCheck:
    """Check that enough flows to explain each large change in the state of charge.

    The direction is ignored: a flow that goes the wrong way is a fault of the sign.
    """

    def __init__(self, ledger: Ledger, *, unexplained: bool = False) -> None:
        """Read a ledger, starting from the verdict of an earlier run."""
        self._ledger = ledger
        self._start: Mark | None = None
        self.unexplained = unexplained
        """Too little flowed during the last stretch that was judged."""

    def discard_stretch(self) -> None:
        """Start a new stretch at the next sample, without judging the present one."""
        self._start = None

    def update(self, capacity: float | None) -> None:
        """Judge the ledger's latest sample. With no capacity, any flow is enough."""
        ledger = self._ledger
        if ledger.flow is None or ledger.soc is None:
            self.discard_stretch()
            return
        if self._start is not None:
            stretch = ledger.since(self._start)
            if self._can_judge(stretch):
                soc_change = abs(stretch.soc_change)
                if soc_change < STRETCH_SOC_CHANGE:
                    return
                needed = MIN_EXPLAINED_SHARE * soc_change / 100 * (capacity or 0.0)
                self.unexplained = stretch.gross <= needed
        self._start = ledger.mark()

    def _can_judge(self, stretch: Movement) -> bool:
        """Return whether a stretch is unbroken, quick and free of corrections."""
        if stretch.has_gap or stretch.seconds > MAX_STRETCH_SECONDS:
            return False
        return abs(self._ledger.last_step.soc_change) <= STRETCH_SOC_CHANGE
