"""What the statistics cannot say: generator runs, imported hours, a device's days."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, override

from ...model.durations import HOUR
from ...model.intervals import Stretch, joined
from ..energy.totals import CHARGED, DISCHARGED, SOLAR
from ..part import DeviceContext, Part

KEPT_STRETCHES = 100
KEPT_DAYS = 92
SAME_RUN = 120.0
"""A run goes on across a pause this short, such as a restart."""
SAME_DAY = 12 * 3600.0


@dataclass(frozen=True, kw_only=True)
class DayRecord:
    """A device's own account of a day, in kWh and percent."""

    start: float
    end: float
    energy: dict[str, float]
    lowest: float | None = None
    highest: float | None = None


@dataclass(frozen=True, kw_only=True)
class LogbookState:
    """Times are by the wall clock."""

    generator_runs: list[Stretch] = field(default_factory=list)
    imported: list[Stretch] = field(default_factory=list)
    days: list[DayRecord] = field(default_factory=list)


class Logbook(Part):
    """Each list keeps its newest entries."""

    def __init__(self, context: DeviceContext, stored: LogbookState) -> None:
        self._context = context
        self.generator_runs = list(stored.generator_runs)
        self.imported = list(stored.imported)
        self.days = list(stored.days)

    def note_generator(self, wall: float) -> None:
        """Call every few seconds while it runs."""
        runs, now = self.generator_runs, float(round(wall))
        if runs and 0 <= now - runs[-1][1] <= SAME_RUN:
            runs[-1] = runs[-1][0], now
        else:
            self.generator_runs = [*runs, (now, now)][-KEPT_STRETCHES:]

    def note_import(
        self, hours: Iterable[float], days: Iterable[Mapping[str, float | None]]
    ) -> None:
        """`hours` are the starts of those that a log filled; `days` are the log's."""
        filled = ((hour, hour + HOUR) for hour in hours)
        self.imported = joined([*self.imported, *filled])[-KEPT_STRETCHES:]
        new = [self._record(day) for day in days]
        kept = [
            old
            for old in self.days
            if all(abs(old.start - one.start) >= SAME_DAY for one in new)
        ]
        self.days = sorted([*kept, *new], key=lambda one: one.start)[-KEPT_DAYS:]

    def _record(self, day: Mapping[str, float | None]) -> DayRecord:
        known = {key: one for key, one in day.items() if one is not None}
        volts = (known["min_voltage"] + known["max_voltage"]) / 2
        sides = [known["charged"], known["discharged"]]
        if self._context.settings.reversed_shunt:
            sides.reverse()
        energy = {
            CHARGED: sides[0] * volts / 1000,
            DISCHARGED: sides[1] * volts / 1000,
            SOLAR: known["solar_energy"],
        }
        # A day whose greatest charge is zero has no such figures.
        size = known["max_charge"] and self._context.capacity_ah
        lowest, highest = (
            round(min(100 * known[key] / size, 100.0), 1) if size else None
            for key in ("min_charge", "max_charge")
        )
        return DayRecord(
            start=float(round(known["start"])),
            end=float(round(known["end"])),
            energy={key: round(one, 3) for key, one in energy.items()},
            lowest=lowest,
            highest=highest,
        )

    @override
    def dump(self) -> dict[str, Any]:
        state = LogbookState(
            generator_runs=list(self.generator_runs),
            imported=list(self.imported),
            days=list(self.days),
        )
        return {"logbook": state}
