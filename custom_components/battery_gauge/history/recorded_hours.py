"""Read a battery's hours from our statistics and, before it was added, its source's.

Nothing is copied. An hour has one value for each quantity, so none is counted twice.
Times are seconds since the epoch, and hours are numbered from it.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from math import ceil

from homeassistant.core import HomeAssistant

from ..battery.energy.state import ALL_ENERGY_KEYS, ENERGY_KEYS
from ..battery.usage.recorded_hours import (
    ByHour,
    RecordedHours,
    SensorRows,
    Size,
    cancelled_flow,
    recorded_hours,
)
from ..battery.usage.series import PeriodStats
from ..internals.recorder import read_recorder
from ..model.durations import DAY, HOUR
from . import queries

SOC = "state_of_charge"
POWER_KEYS = ("power", "charge_power", "discharge_power")
MEAN_KEYS = (*POWER_KEYS, "current", "voltage", "solar_power", "temperature")
HISTORY_KEYS = (SOC, *MEAN_KEYS, *ALL_ENERGY_KEYS)
"""The keys of the sensors whose statistics are read."""

SLICE_HOURS = 32 * 24
"""The most hours that one job of the recorder reads: any month fits."""
MARGIN_SECONDS = 2 * DAY
"""How much is read on each side, so that the hours at the edges are judged alike."""


@dataclass(frozen=True, kw_only=True)
class SensorSet:
    """The sensors from which a battery is or was read. It is stored."""

    entity_ids: dict[str, list[str]]
    """By key. Several are added up, but of temperatures the highest counts."""
    inverted: bool = False
    """Their power and current are positive on discharge."""


@dataclass(frozen=True, kw_only=True)
class BatterySensors:
    """Where a battery's history is found."""

    own: SensorSet
    sources: Sequence[SensorSet]
    """Another integration's sensors: any that were replaced, and then the present."""
    added_at: float
    size: Size

    @property
    def added_hour(self) -> int:
        """Return the hour in which it was added, which only a source has whole."""
        return int(self.added_at // HOUR)


async def read_hours(
    hass: HomeAssistant, sensors: BatterySensors, start: float, end: float
) -> RecordedHours:
    """Return the compiled hours that start in a time range. They are not in order.

    It reads a month at a time, so that others can use the recorder in between.
    """
    hours = RecordedHours()
    end_hour = ceil(end / HOUR)
    for first in range(ceil(start / HOUR), end_hour, SLICE_HOURS):
        last = min(first + SLICE_HOURS, end_hour)
        hours.update(await _read_slice(hass, sensors, first, last))
    return hours


async def has_hours_before(
    hass: HomeAssistant, sensors: BatterySensors, time: float
) -> bool:
    """Return whether any of the battery's measurements has a row before a time."""
    entity_ids = [
        entity_id
        for sensor_set in (*sensors.sources, sensors.own)
        for key in (SOC, *POWER_KEYS, "current")
        for entity_id in sensor_set.entity_ids.get(key, ())
    ]

    def read() -> bool:
        return any(queries.has_mean_before(hass, name, time) for name in entity_ids)

    return await read_recorder(hass, read, False)


async def _read_slice(
    hass: HomeAssistant, sensors: BatterySensors, first: int, end: int
) -> RecordedHours:
    """Return our hours from `first` up to `end`, over those of the source."""

    def read() -> RecordedHours:
        hours = source_hours(hass, sensors, first, end, HISTORY_KEYS)
        own = _hours_of(hass, [sensors.own], sensors.size, first, end, HISTORY_KEYS)
        for key, kwh in own.energy.items():
            if sensors.added_hour in hours.energy.get(key, ()):
                kwh.pop(sensors.added_hour, None)
        hours.update(own)
        return hours

    return await read_recorder(hass, read, RecordedHours())


def source_hours(
    hass: HomeAssistant,
    sensors: BatterySensors,
    first: int,
    end: int,
    keys: Collection[str],
) -> RecordedHours:
    """Return the source's hours up to the one in which it was added. This blocks."""
    end = min(end, sensors.added_hour + 1)
    hours = RecordedHours()
    if first < end:
        for count in range(1, len(sensors.sources) + 1):
            sensor_sets = sensors.sources[:count]
            hours.update(_hours_of(hass, sensor_sets, sensors.size, first, end, keys))
    return hours


def _hours_of(
    hass: HomeAssistant,
    sensor_sets: Sequence[SensorSet],
    size: Size,
    first: int,
    end: int,
    keys: Collection[str],
) -> RecordedHours:
    """Read the last set's sensors that `keys` name, and whatever gives the power.

    Its state of charge and its meters reach back through the sensors that they
    replaced. Otherwise a power that stayed would go unchecked, or displace a meter.
    """
    sensor_set = sensor_sets[-1]
    reader = _RowReader(
        hass,
        sensor_set.entity_ids,
        first * HOUR - MARGIN_SECONDS,
        end * HOUR + MARGIN_SECONDS,
    )
    rows = SensorRows()
    for entity_ids in _succession(sensor_sets, SOC):
        rows.soc |= replace(reader, entity_ids={SOC: entity_ids}).soc()
    for key in MEAN_KEYS:
        if key in keys or key in POWER_KEYS:
            reader.add_means(rows, key)
    power_hours = max(len(rows.means[key]) for key in POWER_KEYS)
    if power_hours < max(len(rows.soc), 1):
        for key in {"current", "voltage"}.difference(rows.means):
            reader.add_means(rows, key)
    for key in set(ENERGY_KEYS).intersection(keys):
        rows.growth[key] = {}
        for entity_ids in _succession(sensor_sets, key):
            meter_reader = replace(reader, entity_ids={key: entity_ids})
            rows.growth[key] |= meter_reader.growth(key)
    hours = recorded_hours(rows, size, inverted=sensor_set.inverted)
    return hours.between(first, end)


def _succession(sensor_sets: Sequence[SensorSet], key: str) -> list[list[str]]:
    """Return a key's sensors in each set that changed them; none if the last has none.

    A sensor that was removed without a successor may have been the wrong one.
    """
    if not sensor_sets[-1].entity_ids.get(key):
        return []
    found = (sensor_set.entity_ids.get(key) for sensor_set in sensor_sets)
    return [entity_ids for entity_ids, _ in groupby(found) if entity_ids]


@dataclass(frozen=True)
class _RowReader:
    """Reads the hourly rows of one time range, by key. Every method blocks."""

    hass: HomeAssistant
    entity_ids: Mapping[str, Sequence[str]]
    start: float
    end: float

    def soc(self) -> dict[int, PeriodStats]:
        """Return the rows of the state of charge."""
        periods = {}
        for rows in self._rows(SOC, {"mean", "min", "max"}):
            for row in rows:
                mean = row.get("mean")
                if mean is None:
                    continue
                minimum = row.get("min")
                maximum = row.get("max")
                periods[int(row["start"] // HOUR)] = PeriodStats(
                    row["start"],
                    row["end"],
                    mean,
                    mean if minimum is None else minimum,
                    mean if maximum is None else maximum,
                )
        return periods

    def add_means(self, into: SensorRows, key: str) -> None:
        """Add a measurement's means and, for a signed flow, what they hide."""
        is_signed = key in ("power", "current")
        columns: set[queries.Column] = {"mean", "min", "max"} if is_signed else {"mean"}
        sensors = self._rows(key, columns)
        means = [_column(rows, "mean") for rows in sensors]
        combine = _highest if key == "temperature" else _sum_of_magnitudes
        into.means[key] = combine(means)
        if is_signed and len(sensors) == 1:
            into.cancelled[key] = _cancelled(sensors[0])

    def growth(self, key: str) -> ByHour:
        """Return the kWh by which a meter grew since the row before each row."""
        found = []
        for rows in self._rows(key, {"sum", "change"}):
            # A statistic's first row counts its change from zero, whatever its sum.
            is_first_ever = rows and rows[0].get("change") == rows[0].get("sum")
            growth = _column(rows, "change")
            if is_first_ever and len(growth) > 1:
                first_hour = min(growth)
                first_kwh = growth.pop(first_hour)
                if first_kwh <= max(growth.values()):
                    growth[first_hour] = first_kwh
            found.append(growth)
        return _sum(found)

    def _rows(
        self, key: str, columns: set[queries.Column]
    ) -> list[list[queries.StatisticsRow]]:
        """Return the rows of each of a key's sensors."""
        entity_ids = self.entity_ids.get(key)
        if not entity_ids:
            return []
        found = queries.statistics_rows(
            self.hass, entity_ids, "hour", columns, start=self.start, end=self.end
        )
        return [found.get(entity_id, []) for entity_id in entity_ids]


def _column(rows: Iterable[queries.StatisticsRow], column: queries.Column) -> ByHour:
    """Return the values that one column has."""
    return {
        int(row["start"] // HOUR): value
        for row in rows
        if (value := row.get(column)) is not None
    }


def _cancelled(rows: Iterable[queries.StatisticsRow]) -> ByHour:
    """Return the flow that cancelled out, for the hours that went both ways."""
    cancelled = {}
    for row in rows:
        minimum = row.get("min") or 0.0
        maximum = row.get("max") or 0.0
        if minimum < 0 < maximum:
            mean = row.get("mean") or 0.0
            cancelled[int(row["start"] // HOUR)] = cancelled_flow(
                mean, minimum, maximum
            )
    return cancelled


def _sum(sensors: Sequence[ByHour]) -> ByHour:
    """Return the sum of each hour that every sensor has."""
    if len(sensors) <= 1:
        return sensors[0] if sensors else {}
    shared_hours = set(sensors[0]).intersection(*sensors)
    return {hour: sum(values[hour] for values in sensors) for hour in shared_hours}


def _sum_of_magnitudes(sensors: Sequence[ByHour]) -> ByHour:
    """Return one sensor's values, or add up several as the live readings are."""
    if len(sensors) <= 1:
        return _sum(sensors)
    return _sum([{hour: abs(v) for hour, v in means.items()} for means in sensors])


def _highest(sensors: Sequence[ByHour]) -> ByHour:
    """Return the highest value of each hour that any sensor has."""
    highest: ByHour = {}
    for values in sensors:
        for hour, value in values.items():
            highest[hour] = max(value, highest.get(hour, value))
    return highest
