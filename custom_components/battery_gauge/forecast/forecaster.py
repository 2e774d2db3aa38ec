"""One battery's forecast, from its diary to the warning."""

from collections.abc import Collection
from dataclasses import dataclass, field
from math import inf

from ..model.durations import HOUR
from ..model.hourly_history import HourlyHistory
from ..model.usable_capacity import UsableCapacity
from .futures import HORIZON_HOURS, Future, Present, futures, usual_load
from .habits import Habits, LocalHour, learn
from .limits import SURE_FLOOR, Limits
from .outlook import Outlook

EXPECTED_FROM, EXPECTED_UNTIL = 0.48, 0.38
"""The chances of a low battery at which the warning comes, and goes."""
DWELL_SECONDS = 3300.0
CLEARLY_NOT, CLEARLY = 0.15, 0.75
"""Between these chances, the warning does not change again before it has dwelt."""
LONGEST_BACKUP_HOURS = 30 * 24


@dataclass(frozen=True, kw_only=True)
class Situation:
    """All that a forecast needs to know beyond the diary."""

    time: float
    percent: float
    size: UsableCapacity | None
    low_level: float
    stated: Limits = field(default_factory=Limits)
    """By the owner."""
    cut_hours: float | None = None
    """For how long the grid has been down, if it is."""
    unused_hours: Collection[int] = ()
    """Those in which it was laid up."""
    laid_up: bool = False
    drain: float | None = None
    """The points that it loses in a day while it stands unused."""


class Forecaster:
    """Learns once an hour, and replays whenever it is asked."""

    def __init__(self) -> None:
        self.diary = HourlyHistory()
        self.habits: Habits | None = None
        self._changed = -inf
        self._basis: object = None

    def _learn(self, given: Situation, local: LocalHour) -> tuple[Habits, Present]:
        diary, hour, size = self.diary, int(given.time // HOUR), given.size
        unused = given.unused_hours
        basis = (diary.revision, hour, local(hour), size, given.stated, len(unused))
        if self.habits is None or self._basis != basis:
            used = {n: one for n, one in diary.hours.items() if n not in unused}
            self._basis, self.habits = (
                basis,
                learn(used, hour, local, size, given.stated),
            )
        watts = diary.recent_watts
        return self.habits, Present(
            time=given.time,
            percent=given.percent,
            flow=size.soc_rate(watts) if size and watts is not None else None,
            sun=diary.solar_forecast,
            low_level=given.low_level,
            steady_load=-size.soc_rate(-diary.steady_load_watts) if size else 0.0,
            cut_hours=given.cut_hours,
        )

    def look(self, given: Situation, local: LocalHour) -> Outlook | None:
        """Return None if there is too little to go on."""
        habits, present = self._learn(given, local)
        if not given.laid_up:
            found = futures(habits, present, local)
        elif given.drain is None:
            return None
        else:
            found = [Future(1.0, [-given.drain / 24] * HORIZON_HOURS)]
        stops = given.cut_hours is None and not given.laid_up
        floor = habits.floor if stops else _cut_off(habits, given)
        if stops and given.stated.floor is not None and given.percent > given.low_level:
            # A battery at its reserve sags a little, and some read less as they wake.
            floor = min(floor, given.percent)
        limits = floor, habits.ceiling
        return Outlook(found, given.time, given.percent, *limits) if found else None

    def backup_hours(self, given: Situation, local: LocalHour) -> float | None:
        """Return how long it carries the usual load, with nothing charging."""
        habits, present = self._learn(given, local)
        left, (hour, into) = (
            given.percent - _cut_off(habits, given),
            divmod(given.time / HOUR, 1),
        )
        loads = [-usual_load(habits, present, local(int(hour)) + n) for n in range(24)]
        if given.cut_hours is not None and (actual := present.steady_load):
            # What really runs in this cut says more than the usual, at first.
            loads = [one + (actual - one) * 0.7**n for n, one in enumerate(loads)]
        if not any(loads):
            return None
        left += loads[0] * into
        for n in range(LONGEST_BACKUP_HOURS):
            if 0 < loads[n % 24] >= left:
                return max(n + left / loads[n % 24] - into, 0.0)
            left -= loads[n % 24]
        return LONGEST_BACKUP_HOURS

    def expects_low(
        self, outlook: Outlook, level: float, before: bool | None, now: float
    ) -> bool:
        chance = outlook.chance_below(level)
        expected = chance >= (EXPECTED_UNTIL if before else EXPECTED_FROM)
        dwells = now - self._changed < DWELL_SECONDS and CLEARLY_NOT < chance < CLEARLY
        if expected == bool(before) or dwells:
            return bool(before)
        self._changed = now
        return expected


def _cut_off(habits: Habits, given: Situation) -> float:
    """Return where it is flat. A reserve is there to be used when the grid fails."""
    learned = habits.limits.floor or 0.0
    is_reserve = given.stated.floor is not None and learned >= given.stated.floor - 1
    return 0.0 if is_reserve or learned > SURE_FLOOR else learned
