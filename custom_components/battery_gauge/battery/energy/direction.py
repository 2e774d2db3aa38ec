"""Check that counted energy went the way that the state of charge did."""

from dataclasses import dataclass, replace

from ...model.durations import DAY
from ..ledger import Ledger

STRETCH_SOC_CHANGE = 2.0
"""The percentage points of one stretch. A judgement: rounding cannot cause two."""
MIN_EXPLAINED_SHARE = 1 / 3
"""Less of a stretch's energy shows no direction. A judgement: it may be an offset."""
MAX_UNPROVEN_SECONDS = 7 * DAY
"""With no state of charge to prove it, only a set-up this young was wrong throughout.

A judgement: the voltage shows a wrong sign within days, so a later one is a change.
"""


class DirectionCheck:
    """Compare a running net energy with the state of charge, stretch by stretch."""

    def __init__(self, ledger: Ledger) -> None:
        """Read a ledger of the power (W)."""
        self._ledger = ledger
        self._start = ledger.mark()
        self._net_kwh = 0.0

    def update(self, net_kwh: float, capacity_kwh: float | None) -> bool | None:
        """Add charged less discharged energy, and return whether the two agree.

        None unless this completes a stretch that shows a direction.
        """
        self._net_kwh += net_kwh
        stretch = self._ledger.since(self._start)
        is_comparable = self._start.soc is not None and self._ledger.soc is not None
        if is_comparable and abs(stretch.soc_change) < STRETCH_SOC_CHANGE:
            return None
        counted_kwh = self._net_kwh
        self.restart()
        expected_kwh = abs(stretch.net) / 1000
        if capacity_kwh:
            expected_kwh = abs(stretch.soc_change) / 100 * capacity_kwh
        if not is_comparable or abs(counted_kwh) <= MIN_EXPLAINED_SHARE * expected_kwh:
            return None
        return counted_kwh * stretch.soc_change > 0

    def restart(self) -> None:
        """Begin a new stretch."""
        self._start = self._ledger.mark()
        self._net_kwh = 0.0


@dataclass(slots=True)
class UnprovenEnergy:
    """The kWh that were counted since their direction was last seen to be right."""

    hardware: str
    """The set-up that counted them."""
    start: float
    end: float
    """When the last of them was counted. Both are seconds since the epoch."""
    charged: float = 0.0
    discharged: float = 0.0
    contradicted: bool = False
    """The state of charge has moved the other way."""


class DirectionAudit:
    """Know which energy to correct, should the owner confirm a wrong direction."""

    def __init__(
        self, ledger: Ledger, stored: UnprovenEnergy | None, hardware: str
    ) -> None:
        """Continue from the stored energy, unless the set-up has changed since."""
        self.check = DirectionCheck(ledger)
        self._hardware = hardware
        self.unproven: UnprovenEnergy | None = None
        if stored and stored.hardware == hardware:
            self.unproven = replace(stored)

    def update(
        self,
        charged: float,
        discharged: float,
        wall: float,
        capacity_kwh: float | None,
        *,
        soc_is_measured: bool,
    ) -> None:
        """Add the kWh that each total has gained."""
        if charged or discharged:
            if self.unproven is None:
                self.unproven = UnprovenEnergy(self._hardware, wall, wall)
            self.unproven.charged += charged
            self.unproven.discharged += discharged
            self.unproven.end = wall
        if not soc_is_measured:
            # One that is counted from the flow agrees with it, whatever its sign.
            self.check.restart()
            return
        agrees = self.check.update(charged - discharged, capacity_kwh)
        if agrees:
            self.unproven = None
        elif agrees is False and self.unproven:
            self.unproven.contradicted = True

    def take_inverted(self, *, has_soc_sensor: bool) -> UnprovenEnergy | None:
        """Remove and return the energy that went the wrong way, if that is known."""
        energy = self.unproven
        self.unproven = None
        if energy is None or energy.contradicted:
            return energy
        is_young = energy.end - energy.start <= MAX_UNPROVEN_SECONDS
        return energy if is_young and not has_soc_sensor else None
