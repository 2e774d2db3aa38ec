"""Says whether a battery has become weaker than it was, at like temperatures."""

from dataclasses import dataclass, field
from statistics import median

from ...model.durations import DAY

BAND_DEGREES = 8
FIRST_DAYS = 5
"""So many days in a band of temperature show what the battery was."""
LATER_DAYS = 9
LEAST_LATER_DAYS = 5
LEAST_AGE = 30 * DAY


@dataclass(frozen=True, kw_only=True)
class AgeingState:
    """Each entry is a day's time, its value, and the band that it lies in."""

    first: list[tuple[float, float, int]] = field(default_factory=list)
    later: list[tuple[float, float, int]] = field(default_factory=list)


class Ageing:
    """Follows a figure that rises with age. It takes at most one value a day."""

    def __init__(self, stored: AgeingState, weaker_from: float) -> None:
        self._first, self._later = list(stored.first), list(stored.later)
        self._weaker_from = weaker_from

    def add(self, wall: float, value: float, celsius: float) -> None:
        entry = (float(round(wall)), round(value, 3), int(celsius // BAND_DEGREES))
        if any(wall // DAY == one[0] // DAY for one in (*self._first, *self._later)):
            return
        first = [one for one in self._first if one[2] == entry[2]]
        if len(first) < FIRST_DAYS:
            self._first.append(entry)
        elif wall - first[-1][0] >= LEAST_AGE:
            self._later = [*self._later, entry][-LATER_DAYS:]

    def _ratios(self) -> list[float]:
        return sorted(
            value / then
            for _, value, band in self._later
            if (first := [one[1] for one in self._first if one[2] == band])
            and (then := median(first)) > 0
        )

    @property
    def change(self) -> float | None:
        """In percent of what it was; None on too little evidence."""
        ratios = self._ratios()
        enough = len(ratios) >= LEAST_LATER_DAYS
        return float(round(100 * (median(ratios) - 1))) if enough else None

    @property
    def weaker(self) -> bool | None:
        """True only if three of the later days in four say so."""
        ratios = self._ratios()
        if len(ratios) < LEAST_LATER_DAYS:
            return None
        return ratios[len(ratios) // 4] >= self._weaker_from

    def dump(self) -> AgeingState:
        return AgeingState(first=list(self._first), later=list(self._later))
