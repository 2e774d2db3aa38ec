"""Says whether a battery has become weaker than it was, at like temperatures."""

from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from ...model.durations import DAY

BAND_CELSIUS = 8
"""The width of a band of like temperatures.

A judgement: narrow enough that the cold does not pass for age.
"""
BASELINE_DAYS = 5
"""The first days in a band show what the battery was. A judgement: a sound median."""
KEPT_RECENT_DAYS = 9
"""The latest days, which are compared with the baseline. A judgement."""
MIN_RECENT_DAYS = 5
"""The fewest of those that give a result. A judgement: as many as the baseline has."""
MIN_AGE_SECONDS = 30 * DAY
"""A day is compared only this long after its baseline. A judgement: wear is slow."""


@dataclass(frozen=True, kw_only=True)
class AgeingState:
    """What is stored. Each entry is a `_Day`."""

    first: list[tuple[float, float, int]] = field(default_factory=list)
    """The baseline of each band."""
    later: list[tuple[float, float, int]] = field(default_factory=list)
    """The recent days."""


class _Day(NamedTuple):
    """One day's value."""

    time: float
    """Seconds since the epoch."""
    value: float
    band: int
    """The number of its band of temperature."""


class Ageing:
    """Follows a figure that rises with age. It takes at most one value a day."""

    def __init__(self, stored: AgeingState, weaker_ratio: float) -> None:
        """Call the battery weaker once the figure is `weaker_ratio` of its baseline."""
        self._baseline = [_Day(*entry) for entry in stored.first]
        self._recent = [_Day(*entry) for entry in stored.later]
        self._weaker_ratio = weaker_ratio

    def add(self, wall: float, value: float, celsius: float) -> None:
        """Record a value, unless its day already has one."""
        known_days = {day.time // DAY for day in self._baseline + self._recent}
        if wall // DAY in known_days:
            return
        day = _Day(float(round(wall)), round(value, 3), int(celsius // BAND_CELSIUS))
        baseline = self._baseline_of(day.band)
        if len(baseline) < BASELINE_DAYS:
            self._baseline.append(day)
        elif wall - baseline[-1].time >= MIN_AGE_SECONDS:
            self._recent.append(day)
            del self._recent[:-KEPT_RECENT_DAYS]

    @property
    def change(self) -> float | None:
        """Return the rise in percent of the baseline; None on too little evidence."""
        ratios = self._sorted_ratios()
        if len(ratios) < MIN_RECENT_DAYS:
            return None
        return float(round(100 * (median(ratios) - 1)))

    @property
    def weaker(self) -> bool | None:
        """Return whether three recent days in four are weak; None on too few days."""
        ratios = self._sorted_ratios()
        if len(ratios) < MIN_RECENT_DAYS:
            return None
        return ratios[len(ratios) // 4] >= self._weaker_ratio

    def dump(self) -> AgeingState:
        """Return what to store."""
        return AgeingState(
            first=[(day.time, day.value, day.band) for day in self._baseline],
            later=[(day.time, day.value, day.band) for day in self._recent],
        )

    def _baseline_of(self, band: int) -> list[_Day]:
        return [day for day in self._baseline if day.band == band]

    def _sorted_ratios(self) -> list[float]:
        """Return each recent day's value over the median baseline of its band."""
        ratios = []
        for day in self._recent:
            values = [earlier.value for earlier in self._baseline_of(day.band)]
            if values and median(values) > 0:
                ratios.append(day.value / median(values))
        return sorted(ratios)
