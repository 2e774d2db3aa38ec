"""When loads are switched off for a low battery, and on again."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ...model.debounce import Debounce
from .controller import OBEY_SECONDS, Controller
from .snapshot import Snapshot, confirmed

ROLE = "shedding"
LEAST_GAP = 5.0
FATES = ("switched_off", "not_switched_off", "not_reached", "not_switched_on")


@dataclass(frozen=True, kw_only=True)
class SheddingOptions:
    """Levels are in percent."""

    shed_level: float
    restore_level: float
    data_loss: float | None
    """Seconds without data after which loads are shed; None leaves them."""


class Report(NamedTuple):
    """What the notification says now: how each load fares that is not as it was."""

    loads: dict[str, str]
    news: bool
    """Worth a message to a phone."""


class SheddingRule:
    """Only what was switched off comes back on, once every rule has let go of it."""

    def __init__(self, options: SheddingOptions, owner: str) -> None:
        self._options = options
        self._owner = owner
        self._low, self._recovered, self._no_data = Debounce(), Debounce(), Debounce()
        self._reported: dict[str, str] | None = None
        self._known: set[tuple[str, str]] | None = None

    def step(
        self, snapshot: Snapshot, loads: Mapping[str, Controller], *, overridden: bool
    ) -> Report | None:
        """Return a report if it differs from the last, and always a first one."""
        options, level, now = self._options, snapshot.soc, snapshot.now
        back_at = max(options.restore_level, options.shed_level + LEAST_GAP)
        is_low = level is not None and level <= options.shed_level
        is_back = level is not None and level >= min(back_at, snapshot.full_soc)
        low = confirmed(self._low, is_low, snapshot)
        recovered = confirmed(self._recovered, is_back, snapshot)
        no_data = self._no_data.seconds(level is None, now)
        lost = options.data_loss is not None and no_data >= options.data_loss
        shedding = (low or lost) and not overridden
        if self._known is None:
            # What was shed before a reload or a restart has been told.
            shed = (name for name, load in loads.items() if _is_shed(load))
            self._known = {(name, "switched_off") for name in shed}
        for load in loads.values():
            held = self._owner in load.memory.requests
            if shedding and (held or load.on is not None or load.memory.home):
                load.ask(self._owner, False, firm=True)
            elif load.on if overridden else recovered:
                load.release(self._owner)
            elif held or (overridden and _is_shed(load)):
                load.ask(self._owner, False)
        return self._report(loads, self._known, now, shedding=shedding)

    def _report(
        self,
        loads: Mapping[str, Controller],
        known: set[tuple[str, str]],
        now: float,
        *,
        shedding: bool,
    ) -> Report | None:
        fates = {
            name: _fate(load, now, shedding=shedding) for name, load in loads.items()
        }
        if "switching" in fates.values():
            return None
        said = {name: fate for name, fate in fates.items() if fate}
        if said == self._reported:
            return None
        news = not known.issuperset(said.items())
        # A load whose link comes and goes is news once, until all is over.
        self._known = known.union(said.items()) if said or shedding else set()
        self._reported = said
        return Report(said, news)


def _is_shed(load: Controller) -> bool:
    return load.memory.home is True and load.memory.position is False


def _fate(load: Controller, now: float, *, shedding: bool) -> str | None:
    if load.wanted is False and _is_shed(load):
        return "switched_off"
    waited = load.waited(now)
    if load.memory.home and waited >= 0:
        failure = "not_switched_on" if load.wanted else "not_switched_off"
        return failure if waited >= OBEY_SECONDS else "switching"
    if load.on is None and shedding:
        unread = now - load.changed
        return "not_reached" if unread >= OBEY_SECONDS else None
    return "switching" if load.on and shedding and waited == 0 else None
