"""Every query of the recorder.

A query blocks, so call it only within `read_recorder` or `between_compilations`. Times
are seconds since the epoch.
"""

from collections.abc import Iterable, Mapping
from typing import Literal

from homeassistant.components.recorder import history, is_entity_recorded, statistics  # noqa: TID251
from homeassistant.components.recorder.models import StatisticMetaData  # noqa: TID251
from homeassistant.core import HomeAssistant, State
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import BaseUnitConverter

from ..internals.recorder import Period
from ..model.durations import HOUR, MINUTE

type Column = Literal["change", "last_reset", "max", "mean", "min", "state", "sum"]
type StatisticsRow = statistics.StatisticsRow

PERIOD_SECONDS: dict[Period, float] = {"hour": float(HOUR), "5minute": 5.0 * MINUTE}
"""The time that one row covers in each of the recorder's two statistics tables."""
OUR_UNITS = {
    "power": "W",
    "electric_current": "A",
    "voltage": "V",
    "energy": "kWh",
    "temperature": "°C",
}
"""The units in which we calculate, by the recorder's unit class."""


def statistics_rows(
    hass: HomeAssistant,
    entity_ids: Iterable[str],
    period: Period,
    columns: set[Column],
    *,
    start: float,
    end: float | None = None,
    units: Mapping[str, str] | None = OUR_UNITS,
) -> dict[str, list[StatisticsRow]]:
    """Return the rows that start in a time range, oldest first, by entity ID.

    An entity without rows is left out. An `end` of None means up to now. With `units`
    of None, each entity's values are in the unit that its state has now.
    """
    return statistics.statistics_during_period(
        hass,
        dt_util.utc_from_timestamp(start),
        None if end is None else dt_util.utc_from_timestamp(end),
        set(entity_ids),
        period,
        None if units is None else dict(units),
        columns,
    )


def newest_statistics_row(
    hass: HomeAssistant, entity_id: str, period: Period, column: Literal["state", "sum"]
) -> StatisticsRow | None:
    """Return a total's newest row in its stored unit, or None if it has no row."""
    if period == "hour":
        query = statistics.get_last_statistics
    else:
        query = statistics.get_last_short_term_statistics
    rows = query(hass, 1, entity_id, False, {column}).get(entity_id)
    return rows[0] if rows else None


def statistic_since(
    hass: HomeAssistant, entity_id: str, column: Literal["change", "min"], since: float
) -> float | None:
    """Return a total's growth or a sensor's minimum in our units; None if unknown."""
    start = dt_util.utc_from_timestamp(since)
    summary = statistics.statistic_during_period(
        hass, start, None, entity_id, {column}, OUR_UNITS
    )
    value: float | None = summary.get(column)
    return value


def has_mean_before(hass: HomeAssistant, entity_id: str, time: float) -> bool:
    """Return whether a measurement has any row before a time."""
    end = dt_util.utc_from_timestamp(time)
    summary = statistics.statistic_during_period(
        hass, None, end, entity_id, {"mean"}, None
    )
    return summary.get("mean") is not None


def statistics_metadata(
    hass: HomeAssistant, entity_ids: Iterable[str]
) -> dict[str, StatisticMetaData]:
    """Return the metadata of those entities that have statistics, by entity ID."""
    found = statistics.get_metadata(hass, statistic_ids=set(entity_ids))
    return {entity_id: metadata for entity_id, (_, metadata) in found.items()}


def newest_states(hass: HomeAssistant, entity_id: str, count: int) -> list[State]:
    """Return up to `count` of an entity's newest states, oldest first."""
    return history.get_last_state_changes(hass, count, entity_id).get(entity_id, [])


def states_since(
    hass: HomeAssistant, entity_id: str, since: float, limit: int | None = None
) -> list[State]:
    """Return an entity's state at a time and its later changes, oldest first."""
    start = dt_util.utc_from_timestamp(since)
    found = history.state_changes_during_period(
        hass, start, entity_id=entity_id, limit=limit
    )
    return found.get(entity_id, [])


def is_recorded(hass: HomeAssistant, entity_id: str) -> bool:
    """Return whether the recorder's filter includes an entity. This does not block."""
    return is_entity_recorded(hass, entity_id)


def unit_converter(unit: str | None) -> type[BaseUnitConverter] | None:
    """Return the recorder's converter for a unit, if any. This does not block."""
    return statistics.STATISTIC_UNIT_TO_UNIT_CONVERTER.get(unit)
