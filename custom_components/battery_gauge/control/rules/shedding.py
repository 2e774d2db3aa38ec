"""Decides when loads are switched off for a low battery, and on again."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import NamedTuple

from ...model.debounce import Debounce
from .controller import Controller
from .snapshot import Snapshot, confirmed
from .timing import OBEY_SECONDS

MIN_HYSTERESIS_PERCENT = 5.0
"""Loads come back at least this far above the level at which they are shed. A
judgement: so that levels which are too close, or swapped, do not make them chatter."""


class LoadStatus(StrEnum):
    """What has become of a load. The values are the keys of the sentences on it."""

    SWITCHED_OFF = auto()
    NOT_SWITCHED_OFF = auto()
    NOT_REACHED = auto()
    NOT_SWITCHED_ON = auto()
    SWITCHING = auto()
    """It still has time to follow an order. This is never reported."""


@dataclass(frozen=True, kw_only=True)
class SheddingOptions:
    """The owner's settings. Levels are states of charge (%)."""

    shed_level: float
    restore_level: float
    data_loss_seconds: float | None
    """The time without data after which loads are shed. None leaves them."""


class Report(NamedTuple):
    """What the notification should say now."""

    loads: dict[str, LoadStatus]
    """The loads that are not as the user left them, by their configured IDs."""
    is_news: bool
    """Whether it says something new, which is worth a message to a phone."""
    battery_is_missing: bool = False
    """Whether the battery was deleted or disabled, so that no load will come back."""


class SheddingRule:
    """Sheds loads, and restores those that it shed once every rule releases them."""

    def __init__(self, options: SheddingOptions, owner: str) -> None:
        """Make the rule that gives its requests under the name `owner`."""
        self._options = options
        self._owner = owner
        self._low = Debounce()
        self._recovered = Debounce()
        self._no_data = Debounce()
        self._last_reported: dict[str, LoadStatus] | None = None
        # Each load and status that the user has been notified of.
        self._notified: set[tuple[str, LoadStatus]] = set()
        self._is_first_step = True
        self._battery_is_missing = False

    def step(
        self, snapshot: Snapshot, loads: Mapping[str, Controller], *, overridden: bool
    ) -> Report | None:
        """Update the requests. Return the first report, and then each that differs."""
        if self._is_first_step:
            self._is_first_step = False
            # The user already knows what was shed before a reload or a restart.
            self._notified = {
                (name, LoadStatus.SWITCHED_OFF)
                for name, load in loads.items()
                if is_shed(load)
            }
        if snapshot.is_missing != self._battery_is_missing:
            self._battery_is_missing = snapshot.is_missing
            self._last_reported = None
            if snapshot.is_missing:
                self._notified.clear()
        # Without its battery, the owner must be able to turn a load on.
        overridden = overridden or snapshot.is_missing
        shedding = self._needs_shedding(snapshot) and not overridden
        recovered = self._has_recovered(snapshot)
        for load in loads.values():
            if overridden:
                self._leave_as_it_is(load)
            else:
                self._update_request(load, shedding=shedding, recovered=recovered)
        return self._report(loads, snapshot.now, shedding=shedding)

    def _needs_shedding(self, snapshot: Snapshot) -> bool:
        """Return whether the battery is low, or its data has been lost for too long."""
        is_low = snapshot.soc_at_most(self._options.shed_level)
        low_confirmed = confirmed(self._low, is_low, snapshot)
        no_data_seconds = self._no_data.seconds(snapshot.soc is None, snapshot.now)
        limit_seconds = self._options.data_loss_seconds
        data_lost = limit_seconds is not None and no_data_seconds >= limit_seconds
        return low_confirmed or data_lost

    def _has_recovered(self, snapshot: Snapshot) -> bool:
        """Return whether the battery has stayed at the level for restoring loads."""
        lowest_allowed = self._options.shed_level + MIN_HYSTERESIS_PERCENT
        restore_level = max(self._options.restore_level, lowest_allowed)
        return confirmed(self._recovered, snapshot.soc_reaches(restore_level), snapshot)

    def _leave_as_it_is(self, load: Controller) -> None:
        """Stop trying to switch a load either way, while an override is on."""
        if load.on:
            load.release(self._owner)
        elif self._owner in load.memory.requests or is_shed(load):
            load.ask(self._owner, False)

    def _update_request(
        self, load: Controller, *, shedding: bool, recovered: bool
    ) -> None:
        """Shed a load, release it, or keep it off without overruling the user."""
        is_requested = self._owner in load.memory.requests
        # A load whose position is unknown could not be put back.
        position_is_known = load.on is not None or load.memory.home
        if shedding and (is_requested or position_is_known):
            load.ask(self._owner, False, firm=True)
        elif recovered:
            load.release(self._owner)
        elif is_requested:
            load.ask(self._owner, False)

    def _report(
        self, loads: Mapping[str, Controller], now: float, *, shedding: bool
    ) -> Report | None:
        """Return a report, unless nothing has changed or a load is still switching."""
        statuses: dict[str, LoadStatus] = {}
        for name, load in loads.items():
            if status := _status_of(load, now, shedding=shedding):
                statuses[name] = status
        if LoadStatus.SWITCHING in statuses.values() or statuses == self._last_reported:
            return None
        is_news = not self._notified.issuperset(statuses.items())
        if statuses or shedding:
            # A load whose link comes and goes is news only once, until all is over.
            self._notified.update(statuses.items())
        else:
            self._notified.clear()
        self._last_reported = statuses
        return Report(statuses, is_news, self._battery_is_missing)


def is_shed(load: Controller) -> bool:
    """Return whether a load is off, and is to come back on."""
    return load.memory.home is True and load.memory.position is False


def _status_of(load: Controller, now: float, *, shedding: bool) -> LoadStatus | None:
    """Return what has become of a load, or None if there is nothing to say."""
    if load.wanted is False and is_shed(load):
        return LoadStatus.SWITCHED_OFF
    waiting_seconds = load.waiting_seconds(now)
    if load.memory.home and waiting_seconds >= 0:
        if waiting_seconds < OBEY_SECONDS:
            return LoadStatus.SWITCHING
        if load.wanted:
            return LoadStatus.NOT_SWITCHED_ON
        return LoadStatus.NOT_SWITCHED_OFF
    if not shedding:
        return None
    if load.on is None and now - load.changed_at >= OBEY_SECONDS:
        return LoadStatus.NOT_REACHED
    if load.on and waiting_seconds == 0:
        # It was requested in this step, and is about to get its order.
        return LoadStatus.SWITCHING
    return None
