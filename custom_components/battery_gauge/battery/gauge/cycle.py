"""The full, mid and min state machine: which evidence reaches the ledger, and when."""

from dataclasses import dataclass
from enum import StrEnum

from .ledger import Ledger
from .traits import Belief

LEFT_FULL = 0.98
RECHARGED = 0.05
"""Charging this far above a discharge's last point ends that discharge."""
COLD_DOUBT = 0.1


class Phase(StrEnum):
    """The last landmark that the battery has reached."""

    FULL = "full"
    TOP = "top"
    """Off the charger, but too little used for the next charge to count as new."""
    BETWEEN = "between"
    MID = "mid"
    MIN = "min"


@dataclass(slots=True)
class Cycle:
    """Lets each charge and each discharge teach the ledger exactly once.

    A discharge offers many points, each better than the last and all with the same
    bias. So each replaces the one before, by starting again from `untaught`.
    """

    ledger: Ledger
    phase: Phase = Phase.BETWEEN
    synchronisations: int = 0
    untaught: Ledger | None = None
    """The ledger as it would be without this discharge's point."""
    point_depth: float = 0.0

    def count(self, seconds: float, measured_rate: float, load: float) -> None:
        """Add an interval."""
        self.ledger.count(seconds, measured_rate, load)
        if self.untaught is not None:
            self.untaught.count(seconds, measured_rate, load)
            if self.ledger.depth < self.point_depth - RECHARGED:
                self._enter(Phase.BETWEEN)

    def reach_full(self) -> None:
        """Synchronise, or stay at full."""
        full = Belief(1.0, self.ledger.traits.full_doubt)
        if self.phase is not Phase.FULL:
            self.ledger.learn(full, loaded=False)
            if self.phase is not Phase.TOP:
                self.synchronisations += 1
        self.ledger.place(full, loaded=False)
        self._enter(Phase.FULL)

    def leave_full(self) -> None:
        """Note that no charger is holding the battery full."""
        if self.phase in (Phase.FULL, Phase.TOP):
            used = self.ledger.soc(loaded=False) < LEFT_FULL
            self.phase = Phase.BETWEEN if used else Phase.TOP

    def reach_mid(self, soc: Belief) -> None:
        """Learn from a rested voltage."""
        # A collapse is the better evidence, unless a recovery shows it was false.
        recovered = soc.value - self.ledger.soc(loaded=False) > 2 * soc.doubt
        if self.phase is not Phase.MIN or recovered:
            self._replace_point(Phase.MID, soc)

    def reach_min(self, soc: Belief, *, cold: bool) -> None:
        """Learn from the collapse at the end of a discharge."""
        if not cold:
            self._replace_point(Phase.MIN, soc)
        elif soc.value < self.ledger.soc(loaded=True):
            # It is empty for now, but what the cold holds back is no loss of health.
            self.ledger.place(Belief(soc.value, COLD_DOUBT), loaded=True)
            self.lose_track()

    def set_soc(self, soc: Belief) -> None:
        """Take the user's word, but learn nothing from it."""
        self.ledger.place(soc, loaded=True)
        self.synchronisations += 1
        self._enter(Phase.TOP if soc.value == 1 else Phase.BETWEEN)

    def blur(self, doubt: float) -> None:
        """Allow for a little uncounted charge."""
        self.ledger.blur(doubt)
        if self.untaught is not None:
            self.untaught.blur(doubt)

    def lose_track(self) -> None:
        """Stop learning until the next landmark."""
        self.ledger.lose_track()
        self._enter(Phase.BETWEEN)

    def _replace_point(self, phase: Phase, soc: Belief) -> None:
        self.untaught = self.untaught or self.ledger
        self.ledger = self.untaught.copy()
        self.ledger.learn(soc, loaded=phase is Phase.MIN)
        self.phase, self.point_depth = phase, self.ledger.depth

    def _enter(self, phase: Phase) -> None:
        self.phase, self.untaught = phase, None
