"""When a load runs on energy that the battery can spare."""

from dataclasses import dataclass
from math import inf

from ..model.debounce import Debounce
from .common import OBEY_SECONDS, Order, Snapshot, confirmed

START_MARGIN = 1.25
DATA_LOSS_SECONDS = 120.0
REST_SECONDS = 900.0


@dataclass(frozen=True, kw_only=True)
class SpareOptions:
    """The load, its watts, and the seconds for which it is worth starting."""

    load: str
    watts: float
    shortest_run: float


@dataclass(kw_only=True)
class SpareMemory:
    """What outlasts a restart."""

    began: float | None = None
    """When we switched it on."""
    ended: float | None = None


def spare_energy(snapshot: Snapshot) -> float | None:
    """Return kWh: the last forecast's, less what has been used since."""
    outlook, size = snapshot.outlook, snapshot.kilowatt_hours
    if not outlook or not size or snapshot.level is None:
        return None
    used = max(outlook.percent - snapshot.level, 0.0)
    return max(outlook.spare(snapshot.low_level) - used, 0.0) / 100 * size


class SpareRule:
    """A load that the user has switched on is the user's."""

    def __init__(self, options: SpareOptions, memory: SpareMemory) -> None:
        self._options = options
        self.memory = memory
        self._plenty, self._no_data = Debounce(), Debounce()
        self._ordered = -inf
        self._was_on = self._stopping = False

    def step(self, snapshot: Snapshot, on: bool | None) -> list[Order]:
        options, memory, now = self._options, self.memory, snapshot.now
        spare = spare_energy(snapshot)
        warned = not snapshot.warnings.isdisjoint(
            ("low", "low_expected", "alarm_low_voltage")
        )
        needed = START_MARGIN * options.watts * options.shortest_run / 3.6e6
        plenty = confirmed(
            self._plenty, (spare or 0) >= needed and not warned, snapshot
        )
        lost = self._no_data.seconds(spare is None, now) >= DATA_LOSS_SECONDS
        was_on, self._was_on = self._was_on, on is not False
        if on is False and (was_on or now - (memory.began or now) >= OBEY_SECONDS):
            memory.began, memory.ended, self._stopping = None, now, False
        elif memory.began is not None:
            self._stopping |= warned or lost or spare == 0
            if self._stopping and now - self._ordered >= OBEY_SECONDS:
                self._ordered = now
                return [Order(turn_off=(options.load,))]
        elif on is False and plenty and now - (memory.ended or -inf) >= REST_SECONDS:
            memory.began = now
            return [Order(turn_on=(options.load,))]
        return []
