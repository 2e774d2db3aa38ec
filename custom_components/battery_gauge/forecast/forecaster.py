"""One battery's forecast, from its diary to the warning."""

from math import inf

from .diary import HOUR, Diary
from .futures import Present, futures
from .habits import Habits, LocalHour, learn, to_points
from .outlook import Outlook

EXPECTED_FROM, EXPECTED_UNTIL = 0.48, 0.38
"""The chances of a low battery at which the warning comes, and goes."""
DWELL_SECONDS = 3300.0
"""The warning does not change again sooner."""


class Forecaster:
    """Learns once an hour, and replays whenever it is asked."""

    def __init__(self) -> None:
        self.diary = Diary()
        self._changed = -inf
        self._learned: tuple[object, Habits] | None = None

    def look(
        self,
        wall: float,
        percent: float,
        kilowatt_hours: float | None,
        local: LocalHour,
    ) -> Outlook | None:
        """Return None if there is too little to go on."""
        diary, hour = self.diary, int(wall // HOUR)
        basis = (diary.revision, hour, local(hour), kilowatt_hours)
        if self._learned is None or self._learned[0] != basis:
            self._learned = basis, learn(diary.hours, hour, local, kilowatt_hours)
        habits, watts, flow = self._learned[1], diary.recent_watts, None
        if watts is not None and kilowatt_hours:
            flow = to_points(watts, kilowatt_hours)
        present = Present(time=wall, percent=percent, flow=flow, sun=diary.sun)
        found = futures(habits, present, local)
        return Outlook(found, wall, percent, habits.floor) if found else None

    @property
    def uses_sun(self) -> bool:
        """It has learned what the solar forecast means for this battery."""
        return bool(self._learned and self._learned[1].sun_gain)

    def expects_low(
        self, outlook: Outlook, level: float, before: bool | None, now: float
    ) -> bool:
        needed = EXPECTED_UNTIL if before else EXPECTED_FROM
        expected = outlook.chance_below(level) >= needed
        if expected == bool(before) or now - self._changed < DWELL_SECONDS:
            return bool(before)
        self._changed = now
        return expected
