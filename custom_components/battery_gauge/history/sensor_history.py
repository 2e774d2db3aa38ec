"""Reads a battery's statistics up to this moment. Runs in the recorder's executor.

The recorder compiles every five minutes, so what came since is taken from the states.
"""

from contextlib import suppress
from math import isfinite
from typing import Any, Literal

from homeassistant.components.recorder import history, statistics
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant, State
from homeassistant.exceptions import HomeAssistantError
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import EnergyConverter

from ..battery.usage.days import Change
from ..battery.usage.series import Level
from ..internals.recorder import Period

UNCOMPILED_SECONDS = 900.0
"""How far back the states may hold what the statistics lack."""
_UNITS = {"power": "W", "energy": "kWh"}

type _Column = Literal["change", "last_reset", "max", "mean", "min", "state", "sum"]


def _rows(
    hass: HomeAssistant,
    entity_id: str,
    period: Period,
    span: tuple[float, float | None],
    columns: set[_Column],
) -> list[Any]:
    start, end = span
    found = statistics.statistics_during_period(
        hass,
        dt_util.utc_from_timestamp(start),
        None if end is None else dt_util.utc_from_timestamp(end),
        {entity_id},
        period,
        _UNITS,
        columns,
    )
    rows: list[Any] = found.get(entity_id, [])
    return [row for row in rows if all(row.get(one) is not None for one in columns)]


def _states(
    hass: HomeAssistant, entity_id: str, since: float, limit: int | None = None
) -> list[State]:
    start = dt_util.utc_from_timestamp(since)
    return history.state_changes_during_period(
        hass, start, entity_id=entity_id, limit=limit
    ).get(entity_id, [])


def levels(
    hass: HomeAssistant, entity_id: str, period: Period, start: float, end: float
) -> list[Level]:
    return [
        Level(row["start"], row["end"], row["mean"], row["min"], row["max"])
        for row in _rows(hass, entity_id, period, (start, end), {"mean", "min", "max"})
    ]


def newest_level(
    hass: HomeAssistant, entity_id: str, since: float, now: float
) -> Level | None:
    """Return a row for a percentage's states since its last compiled one."""
    since, values = max(since, now - UNCOMPILED_SECONDS), []
    for state in _states(hass, entity_id, since):
        with suppress(ValueError):
            values.append((state.last_updated_timestamp, float(state.state)))
    if not values or now <= since:
        return None
    percents = [percent for _, percent in values]
    start = min(max(since, values[0][0]), now - 1)
    return Level(start, now, percents[-1], min(percents), max(percents))


def _kilowatt_hours(state: State | None) -> float | None:
    with suppress(ValueError, HomeAssistantError):
        if state and isfinite(value := float(state.state)):
            unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
            return EnergyConverter.convert(value, unit, "kWh")
    return None


def changes(
    hass: HomeAssistant, entity_id: str, since: float, now: float
) -> list[Change]:
    """Return what a total grew by in each hour, and in the minutes after the last."""
    hours = _rows(hass, entity_id, "hour", (since, None), {"sum", "change"})
    found = [(row["start"], row["change"]) for row in hours]
    after = hours[-1]["end"] if hours else since
    minutes = _rows(hass, entity_id, "5minute", (after, None), {"sum", "change"})
    # After an import the two tables agree in their sums, but not in their changes.
    reached = hours[-1]["sum"] if hours else _last(hass, entity_id, "hour", "sum")
    for row in minutes:
        grown = row["change"] if reached is None else row["sum"] - reached
        found.append((row["start"], grown))
        reached = row["sum"]
    compiled = _last(hass, entity_id, "5minute", "state")
    if compiled is None:
        first = map(_kilowatt_hours, _states(hass, entity_id, since, limit=20))
        compiled = next((one for one in first if one is not None), None)
    elif hours and not minutes:
        ahead = (_last(hass, entity_id, "5minute", "sum") or 0.0) - (reached or 0.0)
        compiled -= max(ahead, 0.0)
    shown = _kilowatt_hours(hass.states.get(entity_id))
    if shown is not None and compiled is not None:
        found.append((now, max(shown - compiled, 0.0)))
    return found


def _last(
    hass: HomeAssistant, entity_id: str, period: Period, column: Literal["sum", "state"]
) -> float | None:
    """Return a value of a total's newest row, in kWh."""
    read = (
        statistics.get_last_statistics
        if period == "hour"
        else statistics.get_last_short_term_statistics
    )
    for row in read(hass, 1, entity_id, False, {column}).get(entity_id, ()):
        span = (row["start"], row["end"])
        for same in _rows(hass, entity_id, period, span, {column}):
            return float(same[column])
    return None


def ever_recorded(hass: HomeAssistant, entity_ids: set[str]) -> set[str]:
    """Return those that have had a value, and so a statistic."""
    return set(statistics.get_metadata(hass, statistic_ids=entity_ids))
