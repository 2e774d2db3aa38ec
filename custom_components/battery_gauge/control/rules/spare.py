"""When a load runs on energy that the battery can spare."""

from dataclasses import dataclass

from ...model.debounce import Debounce
from .controller import OBEY_SECONDS, START_SECONDS, Controller
from .snapshot import Snapshot, confirmed

ROLE = "spare"
START_MARGIN = 1.25
DATA_LOSS_SECONDS = 120.0
REST_SECONDS = 900.0
WARNINGS = ("low", "low_expected", "alarm_low_voltage")


@dataclass(frozen=True, kw_only=True)
class SpareOptions:
    """The load's watts, and the seconds for which it is worth starting."""

    watts: float
    shortest_run: float


def spare_energy(snapshot: Snapshot) -> float | None:
    """Return kWh: the last forecast's, less what has been used since."""
    outlook, size = snapshot.outlook, snapshot.usable_kwh
    if not outlook or not size or snapshot.soc is None:
        return None
    used = max(outlook.percent - snapshot.soc, 0.0)
    return max(outlook.spare(snapshot.low_level) - used, 0.0) / 100 * size


class SpareRule:
    """A load that the user has switched on is the user's."""

    def __init__(self, options: SpareOptions, owner: str) -> None:
        self._options = options
        self._owner = owner
        self._plenty, self._no_data = Debounce(), Debounce()

    def step(self, snapshot: Snapshot, switch: Controller) -> None:
        options, now, ended = self._options, snapshot.now, switch.memory.ended
        spare = spare_energy(snapshot)
        warned = not snapshot.warnings.isdisjoint(WARNINGS)
        needed = START_MARGIN * options.watts * options.shortest_run / 3.6e6
        enough = spare is not None and spare >= needed and not warned
        plenty = confirmed(self._plenty, enough, snapshot)
        lost = self._no_data.seconds(spare is None, now) >= DATA_LOSS_SECONDS
        if self._owner in switch.asking(True):
            if warned or lost or spare == 0 or not switch.wanted:
                switch.release(self._owner)
            elif not switch.memory.position and switch.waited(now) >= START_SECONDS:
                switch.give_up(now)
        elif (
            plenty
            and switch.on is False
            and switch.wanted is None
            and (ended is None or now - ended >= REST_SECONDS)
        ):
            switch.ask(self._owner, True)


def is_stuck_on(switch: Controller, now: float) -> bool:
    """Say whether a load that we started does not go off."""
    ours = switch.memory.home is False and switch.wanted is False
    return ours and switch.waited(now) >= OBEY_SECONDS
