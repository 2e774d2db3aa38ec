"""One battery's history, for the dashboard and `get_report`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, timedelta
import time
from typing import Literal

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..battery.device import Device
from ..battery.energy.state import ENERGY_KEYS
from ..battery.usage.days import Day, EnergyChange, RecordedDays, summarize_days
from ..battery.usage.series import PeriodStats, is_within, measured_periods
from ..battery.usage.unusual import COMPARED_DAYS
from ..helpers.local_time import local
from ..internals.recorder import read_recorder
from ..model.durations import DAY, HOUR
from . import queries
from .sensor_history import SensorHistory

SOC = "state_of_charge"
POWER = "power"
SHORT_TERM_SECONDS = 10 * DAY
"""How long five-minute rows last: the default of the recorder's `purge_keep_days`."""
FULL_SEARCH_SECONDS = 92 * DAY
"""How far back imported hours are searched for a full charge. A judgement: 3 months."""


def midnight(day: date) -> float:
    """Return the start of a local day, in seconds since the epoch."""
    return dt_util.start_of_local_day(day).timestamp()


def midnights_around(last_day: date, count: int) -> list[float]:
    """Return the start of each of `count` days up to `last_day`, and then its end."""
    first_day = last_day - timedelta(days=count - 1)
    return [midnight(first_day + timedelta(days=days)) for days in range(count + 1)]


async def entities_with_statistics(
    hass: HomeAssistant, entity_ids: Iterable[str]
) -> set[str]:
    """Return those entities that have ever had a value, and so have statistics."""
    return await read_recorder(
        hass, lambda: set(queries.statistics_metadata(hass, entity_ids)), set[str]()
    )


class BatteryHistory:
    """A battery's statistics together with its event log, as of one moment.

    Times are seconds since the epoch. A `key` names one of the battery's sensors.
    """

    def __init__(
        self,
        hass: HomeAssistant,
        device: Device,
        sensor_id: Callable[[str], str | None],
    ) -> None:
        """Copy what is needed of the device, since reading runs on another thread."""
        self._hass = hass
        self.now = time.time()
        self._entity_ids: dict[str, str] = {}
        for key in (SOC, POWER, *ENERGY_KEYS):
            if entity_id := sensor_id(key):
                self._entity_ids[key] = entity_id
        event_log = device.event_log
        self.gaps = event_log.gaps_between(0, self.now)
        self.warnings = list(event_log.warnings)
        self.imported = list(event_log.imported)
        self.generator_runs = list(event_log.generator_runs)
        self._day_records = list(event_log.days)
        self._full_soc = device.full_soc
        self._capacity_kwh = device.usable_capacity_kwh
        self._is_connected = device.connected

    def has_sensor(self, key: str) -> bool:
        """Return whether the battery has an entity for a key."""
        return key in self._entity_ids

    async def periods(
        self, key: str, start: float, end: float, *, short_term: bool
    ) -> list[PeriodStats]:
        """Return a sensor's measured rows, by five minutes if `short_term` is set."""
        short_term_from = start if short_term else end
        return await read_recorder(
            self._hass, lambda: self._read_periods(key, start, end, short_term_from), []
        )

    async def growth_since(self, key: str, since: float) -> float | None:
        """Return the kWh by which a total's statistic has grown; None if unknown."""
        return await self._statistic_since(key, "change", since)

    async def minimum_since(self, key: str, since: float) -> float | None:
        """Return the lowest value in a sensor's statistic; None if unknown."""
        return await self._statistic_since(key, "min", since)

    async def energy_since(self, since: float) -> dict[str, float]:
        """Return the kWh of each recorded total, up to its present state."""

        def read() -> dict[str, float]:
            return {
                key: sum(change.kwh for change in changes)
                for key, changes in self._read_energy_changes(since).items()
                if changes
            }

        return await read_recorder(self._hass, read, {})

    async def last_full_in_imports(self, since: float) -> float | None:
        """Return the end of the last imported hour in which it was full, if any."""
        since = max(since, self.now - FULL_SEARCH_SECONDS)
        if all(end <= since for _, end in self.imported):
            return None
        for row in reversed(await self.periods(SOC, since, self.now, short_term=False)):
            if row.maximum >= self._full_soc and is_within(row.middle, self.imported):
                return row.end
        return None

    async def days(self, last_day: date, count: int) -> list[Day]:
        """Return `count` days, oldest first, each compared with the weeks before it."""
        midnights = midnights_around(last_day, COMPARED_DAYS + count)
        start = midnights[0]
        end = midnights[-1]
        short_term_from = max(self.now - SHORT_TERM_SECONDS, midnights[COMPARED_DAYS])

        def read() -> list[Day]:
            soc = self._read_periods(SOC, start, end, short_term_from)
            power = self._read_periods(POWER, start, end, short_term_from=end)
            energy_changes = self._read_energy_changes(start)
            return self._summarize(midnights, soc, power, energy_changes)

        days = await read_recorder(self._hass, read, list[Day]())
        if not days:
            # Without a recorder, the warnings and the device's own records remain.
            days = self._summarize(midnights, soc=(), power=(), energy_changes={})
        return days[COMPARED_DAYS:]

    def _summarize(
        self,
        midnights: Sequence[float],
        soc: Sequence[PeriodStats],
        power: Sequence[PeriodStats],
        energy_changes: Mapping[str, Sequence[EnergyChange]],
    ) -> list[Day]:
        """Return the days between the midnights, from these rows and the event log."""
        recorded = RecordedDays(
            midnights=midnights,
            now=self.now,
            soc=soc,
            power=power,
            energy_changes=energy_changes,
            warnings=self.warnings,
            records=self._day_records,
            full_soc=self._full_soc,
            capacity_kwh=self._capacity_kwh,
            hour_of_day=lambda timestamp: local(timestamp).hour,
        )
        return summarize_days(recorded)

    async def _statistic_since(
        self, key: str, column: Literal["change", "min"], since: float
    ) -> float | None:
        entity_id = self._entity_ids.get(key)
        if entity_id is None:
            return None
        return await read_recorder(
            self._hass,
            lambda: queries.statistic_since(self._hass, entity_id, column, since),
            None,
        )

    def _read_periods(
        self, key: str, start: float, end: float, short_term_from: float
    ) -> list[PeriodStats]:
        """Read hourly rows, and five-minute ones from a time or the last hour on."""
        if not self.has_sensor(key):
            return []
        sensor = SensorHistory(self._hass, self._entity_ids[key])
        hours = sensor.periods("hour", start, end)
        hours_end = hours[-1].end if hours else start
        minutes_start = max(min(short_term_from // HOUR * HOUR, hours_end), start)
        minutes = sensor.periods("5minute", minutes_start, end)
        periods = measured_periods(hours, minutes, self.gaps, self.imported)

        is_live = self._is_connected and start <= self.now <= end
        if key == SOC and is_live:
            compiled_until = periods[-1].end if periods else start
            if newest := sensor.uncompiled_period(compiled_until, self.now):
                periods.append(newest)
        return periods

    def _read_energy_changes(self, since: float) -> dict[str, list[EnergyChange]]:
        """Read how each of the battery's energy totals has grown."""
        changes = {}
        for key in ENERGY_KEYS:
            if self.has_sensor(key):
                sensor = SensorHistory(self._hass, self._entity_ids[key])
                changes[key] = sensor.energy_changes(since, self.now)
        return changes
