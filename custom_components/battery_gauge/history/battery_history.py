"""One battery's history, for the dashboard and `get_report`."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, timedelta
import time
from typing import Literal, NamedTuple

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..battery.device import Device
from ..battery.energy.state import ALL_ENERGY_KEYS, ENERGY_KEYS
from ..battery.usage.days import (
    LEAST_KWH,
    Day,
    EnergyChange,
    RecordedDays,
    summarize_days,
)
from ..battery.usage.series import PeriodStats, is_within, measured_periods
from ..battery.usage.unusual import COMPARED_DAYS
from ..helpers.local_time import local
from ..internals.recorder import read_recorder
from ..model.durations import DAY, HOUR
from . import queries
from .recorded_hours import SOC, BatterySensors
from .sensor_history import SensorHistory
from .source_history import SourceHistory

POWER = "power"
SHORT_TERM_SECONDS = 10 * DAY
"""How long five-minute rows last: the default of the recorder's `purge_keep_days`."""
FULL_SEARCH_SECONDS = 92 * DAY
"""How far back unseen hours are searched for a full charge. A judgement: 3 months."""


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


class Period(NamedTuple):
    """Some days, and the rows from which they were summarized."""

    days: list[Day]
    soc: list[PeriodStats]
    """By five minutes where the recorder still has those, and else by hours."""
    power: list[PeriodStats]


class BatteryHistory:
    """A battery's statistics together with its event log, as of one moment.

    Before an adopted battery was added, its source's statistics stand in for ours.
    Times are seconds since the epoch. A `key` names one of the battery's sensors.
    """

    def __init__(
        self, hass: HomeAssistant, device: Device, sensors: BatterySensors
    ) -> None:
        """Copy what is needed of the device, since reading runs on another thread."""
        self._hass = hass
        self.now = time.time()
        self._sensors = sensors
        self._entity_ids = {
            key: entity_ids[0] for key, entity_ids in sensors.own.entity_ids.items()
        }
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

        def read() -> list[PeriodStats]:
            own = self._read_periods(key, start, end, short_term_from)
            return self._read_source(start, end).with_periods(key, own)

        return await read_recorder(self._hass, read, [])

    async def growth_since(self, key: str, since: float) -> float | None:
        """Return the kWh by which a total's statistic has grown; None if unknown."""

        def read() -> float | None:
            source = self._read_source(since, self.now, (key,))
            if not source.hours.energy.get(key):
                return self._read_statistic(key, "change", since)
            changes = self._read_energy_changes(source, (key,), since, self.now)
            return sum(change.kwh for change in changes[key])

        return await read_recorder(self._hass, read, None)

    async def lowest_soc_since(self, since: float) -> float | None:
        """Return the lowest state of charge (%) that is compiled; None if unknown."""

        def read() -> float | None:
            earlier = self._read_source(since, self.now).hours.soc.values()
            minimums = [row.minimum for row in earlier]
            if (own := self._read_statistic(SOC, "min", since)) is not None:
                minimums.append(own)
            return min(minimums, default=None)

        return await read_recorder(self._hass, read, None)

    async def energy_since(self, since: float) -> dict[str, float]:
        """Return the kWh of each recorded total, up to its present state."""

        def read() -> dict[str, float]:
            source = self._read_source(since, self.now, ENERGY_KEYS)
            found = self._read_energy_changes(source, ALL_ENERGY_KEYS, since, self.now)
            totals = {
                key: sum(change.kwh for change in changes)
                for key, changes in found.items()
                if changes
            }
            if self._is_unheard_since(since):
                return {key: kwh for key, kwh in totals.items() if kwh >= LEAST_KWH}
            return totals

        return await read_recorder(self._hass, read, {})

    async def last_full_unseen(self, since: float) -> float | None:
        """Return the end of the last full hour that was imported or is the source's."""
        since = max(since, self.now - FULL_SEARCH_SECONDS)
        unseen = list(self.imported)
        if self._sensors.sources:
            unseen.append((0.0, self._sensors.added_hour * HOUR))
        if all(end <= since for _, end in unseen):
            return None
        for row in reversed(await self.periods(SOC, since, self.now, short_term=False)):
            if row.maximum >= self._full_soc and is_within(row.middle, unseen):
                return row.end
        return None

    async def days(self, last_day: date, count: int) -> list[Day]:
        """Return `count` days, oldest first, each compared with the weeks before it."""
        return (await self.period(last_day, count, ENERGY_KEYS)).days

    async def period(
        self, last_day: date, count: int, totals: Collection[str]
    ) -> Period:
        """Return `count` days with the energy of these totals, and their rows."""
        midnights = midnights_around(last_day, COMPARED_DAYS + count)
        start = midnights[0]
        end = midnights[-1]
        first_midnight = midnights[COMPARED_DAYS]
        short_term_from = max(self.now - SHORT_TERM_SECONDS, first_midnight)

        def read() -> Period:
            source = self._read_source(start, end, totals)
            own_soc = self._read_periods(SOC, start, end, short_term_from)
            own_power = self._read_periods(POWER, start, end, short_term_from=end)
            soc = source.with_periods(SOC, own_soc)
            power = source.with_periods(POWER, own_power)
            energy_changes = self._read_energy_changes(source, totals, start, end)
            days = self._summarize(midnights, soc, power, energy_changes)
            return Period(
                days=days[COMPARED_DAYS:],
                soc=[row for row in soc if row.start >= first_midnight],
                power=[row for row in power if row.start >= first_midnight],
            )

        if period := await read_recorder(self._hass, read, None):
            return period
        # Without a recorder, the warnings and the device's own records remain.
        days = self._summarize(midnights, soc=(), power=(), energy_changes={})
        return Period(days[COMPARED_DAYS:], soc=[], power=[])

    def _is_unheard_since(self, since: float) -> bool:
        """Return whether one gap lasts from a time until now."""
        return any(start <= since and end >= self.now for start, end in self.gaps)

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

    def _read_source(
        self, start: float, end: float, totals: Collection[str] = ()
    ) -> SourceHistory:
        """Read the source's hours, if the time is before the battery was added."""
        return SourceHistory(self._hass, self._sensors, start, end, totals)

    def _read_statistic(
        self, key: str, column: Literal["change", "min"], since: float
    ) -> float | None:
        """Read a total's growth or a sensor's minimum from our own statistic."""
        entity_id = self._entity_ids.get(key)
        if entity_id is None:
            return None
        return queries.statistic_since(self._hass, entity_id, column, since)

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
            # Until a gap has ended, the state is the one from before it.
            heard_from = self.gaps[-1][1] + 1 if self.gaps else start
            since = max(compiled_until, heard_from)
            if newest := sensor.uncompiled_period(since, self.now):
                periods.append(newest)
        return periods

    def _read_energy_changes(
        self, source: SourceHistory, totals: Iterable[str], start: float, end: float
    ) -> dict[str, list[EnergyChange]]:
        """Read how each of these totals has grown, after the source's hours."""
        changes = {}
        for key in totals:
            own = []
            if self.has_sensor(key):
                sensor = SensorHistory(self._hass, self._entity_ids[key])
                own = sensor.energy_changes(start, end, self.now)
            changes[key] = source.with_energy(key, own)
        return changes
