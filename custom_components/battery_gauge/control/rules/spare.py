"""Decides when a load runs on energy that the battery can spare."""

from dataclasses import dataclass

from ...model.debounce import Debounce
from ...model.durations import HOUR
from .controller import Controller
from .snapshot import Snapshot, confirmed
from .timing import OBEY_SECONDS, START_SECONDS

START_MARGIN_FACTOR = 1.25
"""A start needs this many times the energy of the shortest run. A judgement: so that a
slightly worse forecast does not cut the run short."""

DATA_LOSS_SECONDS = 120.0
"""The load goes off after this long without data. A judgement: it outlasts a reload."""

REST_SECONDS = 900.0
"""The least time between runs. A judgement: it keeps the load from cycling quickly."""

STOPPING_WARNINGS = ("low", "low_expected", "alarm_low_voltage")
"""While one of these is on there is nothing to spare, whatever the forecast says."""


@dataclass(frozen=True, kw_only=True)
class SpareOptions:
    """The load's power, and the shortest run for which it is worth starting."""

    watts: float
    shortest_run_seconds: float

    @property
    def start_kwh(self) -> float:
        """Return the spare energy that a start needs."""
        watt_seconds = START_MARGIN_FACTOR * self.watts * self.shortest_run_seconds
        return watt_seconds / (1000 * HOUR)


def spare_energy(snapshot: Snapshot) -> float | None:
    """Return the last forecast's spare energy (kWh), less what was used since.

    None without a forecast, a capacity or a state of charge.
    """
    outlook = snapshot.outlook
    if not outlook or not snapshot.usable_kwh or snapshot.soc is None:
        return None
    soc_used = max(outlook.soc - snapshot.soc, 0.0)
    soc_to_spare = max(outlook.spare(snapshot.low_level) - soc_used, 0.0)
    return soc_to_spare / 100 * snapshot.usable_kwh


class SpareRule:
    """Runs one load on spare energy. A load that the user turned on is left alone."""

    def __init__(self, options: SpareOptions, owner: str) -> None:
        """Make the rule that gives its requests under the name `owner`."""
        self._options = options
        self._owner = owner
        self._enough = Debounce()
        self._no_data = Debounce()

    def step(self, snapshot: Snapshot, switch: Controller) -> None:
        """Ask for the load to be on, or release it."""
        now = snapshot.now
        spare_kwh = spare_energy(snapshot)
        has_warning = not snapshot.warnings.isdisjoint(STOPPING_WARNINGS)
        has_enough = spare_kwh is not None and spare_kwh >= self._options.start_kwh
        may_start = confirmed(self._enough, has_enough and not has_warning, snapshot)
        data_lost = self._no_data.seconds(spare_kwh is None, now) >= DATA_LOSS_SECONDS
        must_stop = has_warning or data_lost or spare_kwh == 0

        if self._owner not in switch.asking(True):
            if may_start and _is_ready(switch, now):
                switch.ask(self._owner, True)
        elif must_stop or not switch.wanted:
            switch.release(self._owner)
        elif _has_failed_to_start(switch, now):
            switch.give_up(now)


def _is_ready(switch: Controller, now: float) -> bool:
    """Return whether a load is off, rested, and of no concern to another rule."""
    is_free = switch.on is False and switch.wanted is None
    return is_free and switch.has_rested(REST_SECONDS, now)


def _has_failed_to_start(switch: Controller, now: float) -> bool:
    return not switch.memory.position and switch.waiting_seconds(now) >= START_SECONDS


def is_stuck_on(switch: Controller, now: float) -> bool:
    """Return whether a load that we started does not go off."""
    should_be_off = switch.memory.home is False and switch.wanted is False
    return should_be_off and switch.waiting_seconds(now) >= OBEY_SECONDS
