"""The load that never goes off, measured in the quiet hours of the night.

A battery sees only its net flow, so by day solar power or a charger hides the load.
"""

from collections import defaultdict
from collections.abc import Mapping
from statistics import median
from typing import NamedTuple

from ...model.durations import HOUR
from ...model.hourly_history import Hour, HourlyHistory, LocalHour
from ..part import DeviceContext, Part

NIGHT_START_HOUR = 23
"""The local hour at which a night starts. A judgement: most people are in bed."""
NIGHT_HOURS = 6
"""The length of a night. A judgement: it ends before breakfast and most dawns."""
MIN_NIGHT_HOURS = 4
"""The fewest hours of discharge that make a night count. A judgement: most of it."""
RECENT_NIGHTS = 7
"""How many nights make the present base load. A judgement: one of each weekday."""
MIN_RECENT_NIGHTS = 3
"""The fewest recent nights. A judgement: a median of three ignores one bad night."""
MIN_EARLIER_NIGHTS = 5
"""The fewest earlier nights to compare with. A judgement: two of them may be bad."""
RISEN_RATIO = 1.2
"""How many times the earlier load counts as a rise. A judgement: beyond its scatter."""
RISEN_WATTS = 2.0
"""The least rise that counts. A judgement: a small load's ratio is mostly noise."""
SHOWN_CHANGE_SHARE = 0.03
"""The least change that becomes a new state. A judgement, to spare the recorder."""


class Load(NamedTuple):
    """The base load of the last week, and of the weeks before it if that is known."""

    watts: float
    earlier_watts: float | None

    @property
    def risen(self) -> bool | None:
        """Return whether it is clearly higher than before. None if that is unknown."""
        earlier = self.earlier_watts
        if earlier is None:
            return None
        return self.watts >= max(RISEN_RATIO * earlier, earlier + RISEN_WATTS)


def base_load(
    hours: Mapping[int, Hour], this_hour: int, local_hour: LocalHour, low_level: float
) -> Load | None:
    """Return the base load, or None unless the battery alone supplied some nights.

    Hours are numbered from the epoch. `low_level` is a state of charge (%).
    """
    tonight = (local_hour(this_hour) - NIGHT_START_HOUR) // 24
    recent = []
    earlier = []
    for night, loads in _night_loads(hours, this_hour, local_hour, low_level).items():
        if len(loads) < MIN_NIGHT_HOURS:
            continue
        # The second lowest, since an early dawn may lower one hour.
        quiet_watts = sorted(loads)[1]
        if tonight - night < RECENT_NIGHTS:
            recent.append(quiet_watts)
        else:
            earlier.append(quiet_watts)
    if len(recent) < MIN_RECENT_NIGHTS:
        return None
    earlier_watts = median(earlier) if len(earlier) >= MIN_EARLIER_NIGHTS else None
    return Load(median(recent), earlier_watts)


def _night_loads(
    hours: Mapping[int, Hour], this_hour: int, local_hour: LocalHour, low_level: float
) -> dict[int, list[float]]:
    """Return the hourly loads (W) of each night in which nothing charged."""
    loads: defaultdict[int, list[float]] = defaultdict(list)
    charged_nights = set()
    for number, hour in hours.items():
        if hour.watts is None or number > this_hour:
            continue
        night, hours_into_night = divmod(local_hour(number) - NIGHT_START_HOUR, 24)
        if hours_into_night >= NIGHT_HOURS:
            continue
        # Below the low level, loads have been shed or the grid supplies them.
        is_low = hour.soc is not None and hour.soc <= low_level
        if hour.engine_ran or hour.watts > 0:
            charged_nights.add(night)
        elif hour.watts < 0 and not is_low:
            loads[night].append(-hour.watts)
    return {night: loads[night] for night in loads if night not in charged_nights}


class BaseLoad(Part):
    """Publish the `base_load` sensor, from the battery's hourly history."""

    def __init__(self, context: DeviceContext) -> None:
        """Start with an unknown load."""
        self._context = context
        self._last_inputs: tuple[int, int, float] | None = None
        self.load: Load | None = None
        context.publisher.set_value("base_load", None)

    def update(
        self, history: HourlyHistory, wall: float, local_hour: LocalHour
    ) -> None:
        """Recalculate, if the hour, the history or the low level has changed."""
        this_hour = int(wall // HOUR)
        low_level = self._context.description.low_level.value
        inputs = (history.revision, this_hour, low_level)
        if inputs == self._last_inputs:
            return
        self._last_inputs = inputs
        self.load = base_load(history.hours, this_hour, local_hour, low_level)
        watts = round(self.load.watts, 1) if self.load else None
        self._context.publisher.set_value("base_load", watts, SHOWN_CHANGE_SHARE)
