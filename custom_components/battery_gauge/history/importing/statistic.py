"""One entity's rows in the recorder's two statistics tables. Runs on its thread."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple, cast

from homeassistant.components.recorder import history, statistics
from homeassistant.components.recorder.models import (
    StatisticData,
    StatisticMeanType,
    StatisticMetaData,
)
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import EnergyConverter

from ...internals.recorder import Period, WriteRows
from ...model.errors import DeviceError

SECONDS: dict[Period, float] = {"hour": 3600.0, "5minute": 300.0}


class Row(NamedTuple):
    """A row of a total, in the statistic's own unit."""

    start: float
    state: float
    sum: float


class Statistic:
    """One entity's statistic. Its unit may differ from ours, if the user chose so."""

    def __init__(
        self,
        hass: HomeAssistant,
        write: WriteRows,
        entity_id: str,
        unit: str | None,
        *,
        total: bool,
    ) -> None:
        self._hass = hass
        self._write = write
        self._id = entity_id
        self._our_unit = unit
        self._converter = statistics.STATISTIC_UNIT_TO_UNIT_CONVERTER.get(unit)
        state = hass.states.get(entity_id)
        known = statistics.get_metadata(hass, statistic_ids={entity_id}).get(entity_id)
        self._metadata = (known and known[1]) or StatisticMetaData(
            statistic_id=entity_id,
            source="recorder",
            name=None,
            has_sum=total,
            mean_type=StatisticMeanType.NONE if total else StatisticMeanType.ARITHMETIC,
            unit_class=self._converter.UNIT_CLASS if self._converter else None,
            unit_of_measurement=(
                state.attributes.get(ATTR_UNIT_OF_MEASUREMENT, unit) if state else unit
            ),
        )

    def convert(self, value: float) -> float:
        unit = self._metadata["unit_of_measurement"]
        if self._converter is None or unit == self._our_unit:
            return value
        return self._converter.convert(value, self._our_unit, unit)

    def _read(self, period: Period, since: float) -> list[Any]:
        kind, unit = self._metadata["unit_class"], self._metadata["unit_of_measurement"]
        return statistics.statistics_during_period(
            self._hass,
            dt_util.utc_from_timestamp(max(since, 0)),
            None,
            {self._id},
            period,
            {kind: unit} if kind and unit else None,
            {"state", "sum"} if self._metadata["has_sum"] else {"mean"},
        ).get(self._id, [])

    def first_start(self) -> float | None:
        """Return when the statistic begins, as exactly as its tables can say."""
        hour, short = (min(self.starts(period, 0), default=None) for period in SECONDS)
        if hour is None or (short is not None and short < hour + SECONDS["hour"]):
            return short
        return hour

    def state_at(self, time: float) -> float | None:
        """Return the total's first recorded state from then on, in our own unit."""
        found = history.state_changes_during_period(
            self._hass, dt_util.utc_from_timestamp(time), entity_id=self._id
        )
        for state in found.get(self._id, ()):
            with suppress(ValueError, HomeAssistantError):
                unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
                return EnergyConverter.convert(float(state.state), unit, self._our_unit)
        return None

    def starts(self, period: Period, since: float) -> set[float]:
        return {row["start"] for row in self._read(period, since)}

    def rows(self, period: Period, since: float) -> list[Row]:
        """Return the rows from `since` on, after the last one before, if any."""
        found = self._read(period, since - 24 * SECONDS["hour"])
        if not found or found[0]["start"] >= since:
            found = self._read(period, 0)
        rows = [
            Row(row["start"], row["state"], row["sum"])
            for row in found
            if row["state"] is not None and row["sum"] is not None
        ]
        return rows[max(sum(row.start < since for row in rows) - 1, 0) :]

    def write(
        self, period: Period, rows: Iterable[tuple[float, dict[str, float]]]
    ) -> None:
        """Replace or add rows, in one transaction."""
        data = [
            cast(StatisticData, {"start": dt_util.utc_from_timestamp(start), **values})
            for start, values in rows
        ]
        if data and not self._write(self._metadata, data, period):
            raise DeviceError("recorder_failed")
