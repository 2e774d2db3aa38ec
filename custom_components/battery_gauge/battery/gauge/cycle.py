"""The full, mid and min state machine: which evidence reaches the ledger, and when."""

from dataclasses import dataclass
from enum import StrEnum

from .ledger import Ledger
from .traits import HOUR, Belief

LEFT_FULL = 0.98
RECHARGED = 0.05
"""Charging this far above a discharge's last point ends that discharge."""
COLD_DOUBT = 0.1
HIDDEN_DRAW = 0.01
"""A light load can take this much before the voltage falls from its float."""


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
    unfilled: float = 0.0
    """What the battery still lacked when it was last called full."""

    def count(self, seconds: float, measured_rate: float, load: float) -> None:
        """Add an interval."""
        self.ledger.count(seconds, measured_rate, load)
        if self.untaught is not None:
            self.untaught.count(seconds, measured_rate, load)
            if self.ledger.depth < self.point_depth - RECHARGED:
                self._enter(Phase.BETWEEN)

    def reach_full(self, seconds: float, rate: float) -> None:
        """Synchronise, or stay at full, after `seconds` at this true rate."""
        traits = self.ledger.traits
        if self.phase is Phase.FULL:
            most = max(self.unfilled, HIDDEN_DRAW)
            self.unfilled = min(max(self.unfilled - rate * seconds / HOUR, 0.0), most)
        else:
            # The end of the tail goes uncounted. Left out of the balance day after
            # day, it would pass for an offset.
            to_come = max(rate, 0.0) * traits.tail_hours
            self.ledger.learn_full(Belief(to_come - self.unfilled, traits.full_doubt))
            self.unfilled = to_come
            if self.phase is not Phase.TOP:
                self.synchronisations += 1
        self.ledger.place(Belief(1.0, traits.full_doubt), loaded=False)
        self._enter(Phase.FULL)

    def leave_full(self) -> None:
        """Note that no charger is holding the battery full."""
        if self.phase in (Phase.FULL, Phase.TOP):
            used = self.ledger.soc(loaded=False) < LEFT_FULL
            self.phase = Phase.BETWEEN if used else Phase.TOP

    def reach_mid(self, soc: Belief) -> None:
        """Learn from a rested voltage."""
        error = (soc.value - self.ledger.soc(loaded=False)) / soc.doubt
        if self.phase is Phase.MIN:
            # A collapse is the better evidence, unless a recovery shows it was false.
            telling = error > 1
        else:
            # A small error is as likely the curve's, and would recur every night.
            telling = abs(error) > 1 or not self.ledger.anchored
        if telling:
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
        self.unfilled = 0.0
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
