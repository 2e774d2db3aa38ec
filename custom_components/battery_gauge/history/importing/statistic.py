"""One entity's rows in the recorder's two statistics tables. Runs on its thread."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple, cast

from homeassistant.components.recorder.models import (  # noqa: TID251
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
from ...model.durations import DAY, HOUR
from ...model.errors import DeviceError
from .. import queries


class TotalRow(NamedTuple):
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
        our_unit: str | None,
        *,
        is_total: bool,
    ) -> None:
        """Read the statistic's metadata, or make up what the recorder would."""
        self._hass = hass
        self._write = write
        self._entity_id = entity_id
        self._our_unit = our_unit
        self._converter = queries.unit_converter(our_unit)
        stored = queries.statistics_metadata(hass, [entity_id]).get(entity_id)
        self._metadata = stored or self._new_metadata(is_total)

    def _new_metadata(self, is_total: bool) -> StatisticMetaData:
        """Return the metadata for an entity that has no statistic yet."""
        unit = self._our_unit
        if state := self._hass.states.get(self._entity_id):
            unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT, unit)
        mean_type = StatisticMeanType.NONE if is_total else StatisticMeanType.ARITHMETIC
        return StatisticMetaData(
            statistic_id=self._entity_id,
            source="recorder",
            name=None,
            has_sum=is_total,
            mean_type=mean_type,
            unit_class=self._converter.UNIT_CLASS if self._converter else None,
            unit_of_measurement=unit,
        )

    def convert(self, value: float) -> float:
        """Convert a value from our unit to the statistic's."""
        unit = self._metadata["unit_of_measurement"]
        if self._converter is None or unit == self._our_unit:
            return value
        return self._converter.convert(value, self._our_unit, unit)

    def first_start(self) -> float | None:
        """Return when the statistic begins, as exactly as it can; None if empty."""
        first_hourly = min(self.starts("hour", 0), default=None)
        first_short_term = min(self.starts("5minute", 0), default=None)
        if first_hourly is None:
            return first_short_term
        # Five-minute rows are purged, so the first one may be much later.
        if first_short_term is not None and first_short_term < first_hourly + HOUR:
            return first_short_term
        return first_hourly

    def first_state_since(self, since: float) -> float | None:
        """Return a total's first recorded state from a time on, in our unit, if any."""
        for state in queries.states_since(self._hass, self._entity_id, since):
            unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
            with suppress(ValueError, HomeAssistantError):
                return EnergyConverter.convert(float(state.state), unit, self._our_unit)
        return None

    def starts(self, period: Period, since: float) -> set[float]:
        """Return the start of each row from a time on."""
        return {row["start"] for row in self._read(period, since)}

    def rows(self, period: Period, since: float) -> list[TotalRow]:
        """Return a total's rows from `since` on, after the last one before, if any."""
        # The row before is nearly always within a day, which spares reading them all.
        found = self._read(period, since - DAY)
        if not found or found[0]["start"] >= since:
            found = self._read(period, 0)
        rows = [
            TotalRow(row["start"], row["state"], row["sum"])
            for row in found
            if row["state"] is not None and row["sum"] is not None
        ]
        earlier = [row for row in rows if row.start < since]
        return earlier[-1:] + rows[len(earlier) :]

    def write(
        self, period: Period, rows: Iterable[tuple[float, dict[str, float]]]
    ) -> None:
        """Replace or add rows, each a start and its columns, in one transaction."""
        data = [
            cast(StatisticData, {"start": dt_util.utc_from_timestamp(start), **columns})
            for start, columns in rows
        ]
        if data and not self._write(self._metadata, data, period):
            raise DeviceError("recorder_failed")

    def _read(self, period: Period, since: float) -> list[Any]:
        """Return the rows from a time on, in the statistic's own unit."""
        unit_class = self._metadata["unit_class"]
        unit = self._metadata["unit_of_measurement"]
        found = queries.statistics_rows(
            self._hass,
            [self._entity_id],
            period,
            {"state", "sum"} if self._metadata["has_sum"] else {"mean"},
            start=max(since, 0),
            units={unit_class: unit} if unit_class and unit else None,
        )
        return found.get(self._entity_id, [])
