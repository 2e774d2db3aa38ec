"""Read the last value that the recorder has of a lifetime total."""

from math import isfinite
from typing import NamedTuple

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, UnitOfEnergy
from homeassistant.core import HomeAssistant
from homeassistant.util.unit_conversion import EnergyConverter

from ..internals.recorder import read_recorder
from . import queries

STATES_TO_SEARCH = 20
"""How many states to search for a number. A judgement: a few may be `unavailable`."""


class RecordedTotal(NamedTuple):
    """A total, in kWh if it is energy, and when it was recorded."""

    total: float
    time: float


async def last_total(hass: HomeAssistant, entity_id: str) -> RecordedTotal | None:
    """Return the value from which the recorder would continue; None if it has none."""
    return await read_recorder(hass, lambda: _last_total(hass, entity_id), None)


def _last_total(hass: HomeAssistant, entity_id: str) -> RecordedTotal | None:
    """Return the greater of the newest state and the newest statistic.

    Only the newest of each counts, since an older one may be from before a reset.
    Statistics are read too because states are purged after some days.
    """
    candidates = (_newest_state(hass, entity_id), _newest_statistic(hass, entity_id))
    found = [candidate for candidate in candidates if candidate is not None]
    totals = [recorded.total for recorded in found if isfinite(recorded.total)]
    if not totals:
        return None
    return RecordedTotal(max(totals), found[0].time)


def _newest_state(hass: HomeAssistant, entity_id: str) -> RecordedTotal | None:
    """Return the newest state that is a number."""
    for state in reversed(queries.newest_states(hass, entity_id, STATES_TO_SEARCH)):
        try:
            value = float(state.state)
        except ValueError:
            continue
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        return RecordedTotal(_in_our_unit(value, unit), state.last_changed_timestamp)
    return None


def _newest_statistic(hass: HomeAssistant, entity_id: str) -> RecordedTotal | None:
    """Return the state in the newest five-minute row, or else the newest hourly row."""
    metadata = queries.statistics_metadata(hass, [entity_id]).get(entity_id)
    if metadata is None:
        return None
    row = queries.newest_statistics_row(hass, entity_id, "5minute", "state")
    if row is None:
        row = queries.newest_statistics_row(hass, entity_id, "hour", "state")
    if row is None:
        return None
    total = _in_our_unit(row["state"] or 0.0, metadata["unit_of_measurement"])
    return RecordedTotal(total, row["start"])


def _in_our_unit(value: float, unit: str | None) -> float:
    """Convert energy to kWh, and leave a count, such as the cycles, as it is."""
    if unit not in EnergyConverter.VALID_UNITS:
        return value
    return EnergyConverter.convert(value, unit, UnitOfEnergy.KILO_WATT_HOUR)
