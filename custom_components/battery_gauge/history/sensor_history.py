"""Read one sensor's statistics up to this moment, in the recorder's executor.

The recorder compiles every five minutes, so what came since is taken from the states.
"""

from contextlib import suppress
from math import isfinite
from typing import Any, Literal

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, UnitOfEnergy
from homeassistant.core import HomeAssistant, State
from homeassistant.exceptions import HomeAssistantError
from homeassistant.util.unit_conversion import EnergyConverter

from ..battery.usage.days import EnergyChange
from ..battery.usage.series import PeriodStats
from ..internals.recorder import Period
from ..model.durations import DAY
from . import queries

UNCOMPILED_SECONDS = 900.0
"""How far the statistics may lag behind the states. A judgement: three compilations."""
COMPILED_SECONDS = DAY
"""An older time is wholly in the hourly rows. A judgement: with much room to spare."""
STATES_TO_SEARCH = 20
"""How many states to search for a number. A judgement: a few may be `unavailable`."""


class SensorHistory:
    """The recorded values of one sensor, in our units. Every method blocks."""

    def __init__(self, hass: HomeAssistant, entity_id: str) -> None:
        """Read nothing yet."""
        self._hass = hass
        self._entity_id = entity_id

    def periods(self, period: Period, start: float, end: float) -> list[PeriodStats]:
        """Return a measurement's compiled rows in a time range, oldest first."""
        return [
            PeriodStats(row["start"], row["end"], row["mean"], row["min"], row["max"])
            for row in self._rows(period, {"mean", "min", "max"}, start, end)
        ]

    def uncompiled_period(self, since: float, now: float) -> PeriodStats | None:
        """Return a row for a percentage's states since its last compiled row.

        The newest state stands in for the mean. Return None if no state is a number.
        """
        since = max(since, now - UNCOMPILED_SECONDS)
        times = []
        values = []
        for state in queries.states_since(self._hass, self._entity_id, since):
            with suppress(ValueError):
                values.append(float(state.state))
                times.append(state.last_updated_timestamp)
        if not values or now <= since:
            return None
        start = min(max(since, times[0]), now - 1)
        return PeriodStats(start, now, values[-1], min(values), max(values))

    def energy_changes(
        self, since: float, end: float, now: float
    ) -> list[EnergyChange]:
        """Return a total's growth in each hour, and in the minutes after the last."""
        is_compiled = end < now - COMPILED_SECONDS
        until = end if is_compiled else None
        hours = self._rows("hour", {"sum", "change"}, since, until)
        changes = [EnergyChange(row["start"], row["change"]) for row in hours]
        if is_compiled:
            return changes
        if hours:
            hours_end = hours[-1]["end"]
            last_sum = hours[-1]["sum"]
        else:
            hours_end = since
            last_sum = self._newest("hour", "sum")

        # After an import the two tables agree in their sums, but not in their changes.
        minutes = self._rows("5minute", {"sum", "change"}, hours_end)
        for row in minutes:
            growth = row["change"] if last_sum is None else row["sum"] - last_sum
            changes.append(EnergyChange(row["start"], growth))
            last_sum = row["sum"]

        counted_kwh = self._newest("5minute", "state")
        if counted_kwh is None:
            counted_kwh = self._first_state_kwh(since)
        elif hours and not minutes:
            # The newest five-minute row may hold energy that the last hour lacks.
            ahead_kwh = (self._newest("5minute", "sum") or 0.0) - last_sum
            counted_kwh -= max(ahead_kwh, 0.0)
        shown_kwh = _state_in_kwh(self._hass.states.get(self._entity_id))
        if shown_kwh is not None and counted_kwh is not None:
            changes.append(EnergyChange(now, max(shown_kwh - counted_kwh, 0.0)))
        return changes

    def _rows(
        self,
        period: Period,
        columns: set[queries.Column],
        start: float,
        end: float | None = None,
    ) -> list[Any]:
        """Return the rows that have a value in all of these columns."""
        found = queries.statistics_rows(
            self._hass, [self._entity_id], period, columns, start=start, end=end
        )
        rows = found.get(self._entity_id, [])
        for column in columns:
            rows = [row for row in rows if row.get(column) is not None]
        return rows

    def _newest(self, period: Period, column: Literal["sum", "state"]) -> float | None:
        """Return a value (kWh) of a total's newest row, or None if there is none."""
        row = queries.newest_statistics_row(self._hass, self._entity_id, period, column)
        if row is None:
            return None
        # That query cannot convert to a given unit, so the row is read again.
        converted = self._rows(period, {column}, row["start"], row["end"])
        return float(converted[0][column]) if converted else None

    def _first_state_kwh(self, since: float) -> float | None:
        """Return a total's first state (kWh) from a time on that is a number."""
        for state in queries.states_since(
            self._hass, self._entity_id, since, STATES_TO_SEARCH
        ):
            if (kwh := _state_in_kwh(state)) is not None:
                return kwh
        return None


def _state_in_kwh(state: State | None) -> float | None:
    """Return a state in kWh, or None if it is not an amount of energy."""
    if state is None:
        return None
    unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
    with suppress(ValueError, HomeAssistantError):
        value = float(state.state)
        if isfinite(value):
            return EnergyConverter.convert(value, unit, UnitOfEnergy.KILO_WATT_HOUR)
    return None
