"""What a battery did in each of the last hours."""

from collections import deque
from collections.abc import Mapping
from math import exp
from typing import NamedTuple

from .durations import HOUR

KEPT_DAYS = 35
KEPT_HOURS = (KEPT_DAYS + 1) * 24
LEAST_SECONDS = 1800.0
"""An hour that was heard for less is a hole."""
RECENT_SECONDS = 1200.0
"""The time constant of the recent power."""
STEADY_MINUTES = 4
"""Longer than a kettle takes."""


class Hour(NamedTuple):
    """One hour. None is unknown."""

    watts: float | None = None
    percent: float | None = None
    """At its end."""
    aided: bool = False
    """A generator or an alternator is known to have run."""
    sun: float | None = None
    """The Wh that a solar forecast promised for it."""


class HourlyHistory:
    """Hours are numbered from the epoch, in UTC."""

    def __init__(self) -> None:
        self.hours: dict[int, Hour] = {}
        self.revision = 0
        """Changes whenever `hours` does."""
        self.sun: Mapping[int, float] = {}
        """The solar forecast, in Wh by hour."""
        self._hour = 0
        self._seconds = self._watt_seconds = self._powered_seconds = 0.0
        self._percent: float | None = None
        self._aided = False
        self._recent = self._recent_weight = 0.0
        self._minutes: deque[list[float]] = deque(maxlen=STEADY_MINUTES + 1)
        """The number of each, its watt-seconds and its seconds."""

    def add(
        self, end: float, seconds: float, watts: float | None, percent: float | None
    ) -> None:
        """Take the mean power of the seconds up to `end`, and the charge then."""
        hour = int((end - seconds / 2) // HOUR)
        if hour != self._hour:
            self._close()
            self._hour = hour
        kept = exp(-seconds / RECENT_SECONDS)
        self._recent *= kept
        self._recent_weight *= kept
        if watts is not None:
            self._watt_seconds += watts * seconds
            self._powered_seconds += seconds
            self._recent += watts * (1 - kept)
            self._recent_weight += 1 - kept
            if not self._minutes or self._minutes[-1][0] != end // 60:
                self._minutes.append([end // 60, 0.0, 0.0])
            self._minutes[-1][1] += watts * seconds
            self._minutes[-1][2] += seconds
        else:
            self._minutes.clear()
        if watts is not None or percent is not None:
            self._seconds += seconds
        self._percent = percent
        if end >= (hour + 1) * HOUR:
            self._close()

    def note_aid(self) -> None:
        self._aided = True

    @property
    def recent_watts(self) -> float | None:
        """The power of late, once enough of it has been heard."""
        weight = self._recent_weight
        return self._recent / weight if weight > 0.6 and not self._aided else None

    @property
    def steady_watts(self) -> float:
        """The load that has run all through the last minutes."""
        minutes = self._minutes
        if (
            len(minutes) <= STEADY_MINUTES
            or minutes[-1][0] - minutes[0][0] > STEADY_MINUTES
        ):
            return 0.0
        return max(min(-energy / seconds for _, energy, seconds in minutes), 0.0)

    def _close(self) -> None:
        if self._seconds >= LEAST_SECONDS:
            powered, percent = self._powered_seconds, self._percent
            closed = Hour(
                round(self._watt_seconds / powered, 2)
                if powered >= LEAST_SECONDS
                else None,
                None if percent is None else round(percent, 2),
                self._aided,
                self.sun.get(self._hour),
            )
            self.hours.pop(self._hour, None)
            self.fill({self._hour: closed})
        self._seconds = self._watt_seconds = self._powered_seconds = 0.0
        self._aided = False

    def fill(self, hours: Mapping[int, Hour]) -> None:
        """Add the hours that are missing."""
        if hours.keys() - self.hours.keys():
            joined = {**hours, **self.hours}
            # By count and not by age, so that a wrong clock erases nothing.
            self.hours = {one: joined[one] for one in sorted(joined)[-KEPT_HOURS:]}
            self.revision += 1
