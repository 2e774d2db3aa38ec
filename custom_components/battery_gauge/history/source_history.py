"""Extend a battery's own rows with its source's, for the time before it was added."""

from collections.abc import Collection, Sequence
from math import ceil

from homeassistant.core import HomeAssistant

from ..battery.energy.state import SOLAR
from ..battery.usage.days import EnergyChange
from ..battery.usage.series import PeriodStats
from ..model.durations import HOUR
from .recorded_hours import SOC, BatterySensors, source_hours


class SourceHistory:
    """The source's hours in one time range. Times are seconds since the epoch."""

    def __init__(
        self,
        hass: HomeAssistant,
        sensors: BatterySensors,
        start: float,
        end: float,
        totals: Collection[str] = (),
    ) -> None:
        """Read the state of charge, the power and those energy totals. This blocks."""
        self._added_hour = sensors.added_hour
        first_hour = ceil(start / HOUR)
        end_hour = ceil(end / HOUR)
        keys = (*totals, "solar_power") if SOLAR in totals else totals
        self.hours = source_hours(hass, sensors, first_hour, end_hour, keys)

    def with_periods(self, key: str, own: list[PeriodStats]) -> list[PeriodStats]:
        """Return our rows of the state of charge or the power, and the other hours."""
        if key == SOC:
            rows = self.hours.soc
        else:
            rows = {
                hour: PeriodStats(hour * HOUR, (hour + 1) * HOUR, watts, watts, watts)
                for hour, watts in self.hours.watts.items()
            }
        if not rows:
            return own
        # Our rows of the hour in which it was added begin anywhere in that hour.
        if self._added_hour in rows:
            own = [row for row in own if row.start // HOUR != self._added_hour]
        own_hours = {row.start // HOUR for row in own}
        earlier = [row for hour, row in rows.items() if hour not in own_hours]
        return sorted(earlier + own)

    def with_energy(self, key: str, own: Sequence[EnergyChange]) -> list[EnergyChange]:
        """Return the growth of one of our totals, and the energy of the other hours."""
        kwh_by_hour = self.hours.energy.get(key, {})
        if self._added_hour in kwh_by_hour:
            own = [change for change in own if change.time // HOUR != self._added_hour]
        own_hours = {change.time // HOUR for change in own}
        earlier = [
            EnergyChange(hour * HOUR, kwh)
            for hour, kwh in kwh_by_hour.items()
            if hour not in own_hours
        ]
        return [*earlier, *own]
