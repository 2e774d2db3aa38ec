"""When loads are switched off for a low battery, and on again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf

from ..model.debounce import Debounce
from ..model.electrical import FULL
from .common import OBEY_SECONDS, Order, Snapshot, confirmed

LEAST_GAP = 5.0


@dataclass(frozen=True, kw_only=True)
class SheddingOptions:
    """Levels are in percent."""

    shed_level: float
    restore_level: float
    data_loss: float | None
    """Seconds without data after which loads are shed; None leaves them."""


@dataclass
class Ledger:
    """All rules share it, so that two of them can look after one load."""

    shed: set[str] = field(default_factory=set)
    """The loads that a rule has switched off."""
    holds: dict[object, set[str]] = field(default_factory=dict)
    """Those that each rule still wants off."""


class SheddingRule:
    """Only what a rule has switched off comes back on."""

    def __init__(self, options: SheddingOptions, ledger: Ledger) -> None:
        self._options = options
        self._ledger = ledger
        self._low, self._recovered, self._no_data = Debounce(), Debounce(), Debounce()
        self._ordered: dict[str, tuple[bool, float]] = {}
        self._untold: list[str] = []
        self._untold_since = 0.0
        self._had_shed = False

    def leave(self) -> None:
        self._ledger.holds.pop(self, None)

    def step(
        self, snapshot: Snapshot, loads: Mapping[str, bool | None], *, overridden: bool
    ) -> list[Order]:
        options, ledger, level = self._options, self._ledger, snapshot.level
        back_at = min(max(options.restore_level, options.shed_level + LEAST_GAP), FULL)
        above = level is not None and level > options.shed_level
        low = confirmed(self._low, level is not None and not above, snapshot)
        recovered = confirmed(self._recovered, (level or 0) >= back_at, snapshot)
        no_data = self._no_data.seconds(level is None, snapshot.now)
        lost = options.data_loss is not None and no_data >= options.data_loss
        shedding = (low or lost) and not overridden
        restoring = recovered and not overridden
        if shedding:
            ledger.holds[self] = set(loads)
        elif recovered or overridden:
            self.leave()
        held = set().union(*ledger.holds.values())
        wanted: dict[str, bool] = {}
        for load, on in loads.items():
            if on and shedding:
                if load not in ledger.shed:
                    ledger.shed.add(load)
                    self._untold.append(load)
                    self._untold_since = snapshot.now
                wanted[load] = False
            elif on and (above or overridden) and load not in self._others_hold():
                # On again, it is the user's: if they turn it off, it stays off.
                ledger.shed.discard(load)
            elif on is False and restoring and load in ledger.shed - held:
                wanted[load] = True
        return self._switch(wanted, snapshot.now) + self._tell(loads, snapshot.now)

    def _others_hold(self) -> set[str]:
        holds = self._ledger.holds.items()
        return {load for rule, loads in holds if rule is not self for load in loads}

    def _switch(self, wanted: Mapping[str, bool], now: float) -> list[Order]:
        before, self._ordered = self._ordered, {}
        due: dict[bool, list[str]] = {True: [], False: []}
        for load, on in wanted.items():
            was, time = before.get(load, (on, -inf))
            if was != on or now - time >= OBEY_SECONDS:
                due[on].append(load)
                time = now
            self._ordered[load] = on, time
        order = Order(turn_on=tuple(due[True]), turn_off=tuple(due[False]))
        return [order] if order.turn_on or order.turn_off else []

    def _tell(self, loads: Mapping[str, bool | None], now: float) -> list[Order]:
        had, self._had_shed = self._had_shed, not self._ledger.shed.isdisjoint(loads)
        if had and not self._had_shed:
            self._untold = []
            return [Order(dismiss=True)]
        failed = tuple(load for load in self._untold if loads[load] is not False)
        if not self._untold or (failed and now - self._untold_since < OBEY_SECONDS):
            return []
        off, self._untold = tuple(one for one in self._untold if one not in failed), []
        details = {"switched_off": off, "not_switched_off": failed}
        return [Order(tell="shed", details=details)]
