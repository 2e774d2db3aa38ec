"""The load that never goes off: what a battery gives in the quiet of the night.

A battery sees only its net flow, so by day the sun or a charger hides the load.
"""

from collections import defaultdict
from collections.abc import Mapping
from statistics import median
from typing import NamedTuple

from ...model.durations import HOUR
from ...model.hourly_history import Hour, HourlyHistory, LocalHour
from ..part import DeviceContext, Part

NIGHT_BEGINS, NIGHT_HOURS = 23, 6
LEAST_HOURS = 4
RECENT_NIGHTS, LEAST_RECENT, LEAST_EARLIER = 7, 3, 5
RISEN_RATIO, RISEN_WATTS = 1.2, 2.0
SHOWN_CHANGE = 0.03


class Load(NamedTuple):
    """In watts: over the last week, and in the weeks before if they are known."""

    watts: float
    before: float | None

    @property
    def risen(self) -> bool | None:
        if self.before is None:
            return None
        return self.watts >= max(RISEN_RATIO * self.before, self.before + RISEN_WATTS)


def base_load(
    hours: Mapping[int, Hour], now: int, local: LocalHour, low_level: float
) -> Load | None:
    """Return None unless the battery has carried the load through some nights."""
    nights = defaultdict[int, list[float]](list)
    charged = set[int]()
    for n, hour in hours.items():
        night, into = divmod(local(n) - NIGHT_BEGINS, 24)
        if into >= NIGHT_HOURS or hour.watts is None or n > now:
            continue
        if hour.engine_ran or hour.watts > 0:
            charged.add(night)
        # Below the low level, loads have been shed or the grid has taken them.
        elif hour.watts and (hour.soc is None or hour.soc > low_level):
            nights[night].append(-hour.watts)
    tonight = (local(now) - NIGHT_BEGINS) // 24
    recent: list[float] = []
    earlier: list[float] = []
    for night, draws in nights.items():
        if len(draws) >= LEAST_HOURS and night not in charged:
            # The second quietest, since an early dawn may lower one hour.
            quiet = sorted(draws)[1]
            (recent if tonight - night < RECENT_NIGHTS else earlier).append(quiet)
    if len(recent) < LEAST_RECENT:
        return None
    return Load(
        median(recent), median(earlier) if len(earlier) >= LEAST_EARLIER else None
    )


class BaseLoad(Part):
    """Gives `base_load`, from the forecast's diary."""

    def __init__(self, context: DeviceContext) -> None:
        self._context = context
        self._basis: object = None
        self.load: Load | None = None
        context.publisher.set_value("base_load", None)

    def look(self, diary: HourlyHistory, wall: float, local: LocalHour) -> None:
        """This does nothing more than once an hour, unless the diary has changed."""
        hour, level = int(wall // HOUR), self._context.settings.low_level
        if (basis := (diary.revision, hour, level)) != self._basis:
            self._basis = basis
            self.load = load = base_load(diary.hours, hour, local, level)
            watts = round(load.watts, 1) if load else None
            self._context.publisher.set_value("base_load", watts, SHOWN_CHANGE)
