"""What the recorder last knew of a total."""

from contextlib import suppress
from math import isfinite
from typing import NamedTuple

from homeassistant.components.recorder import history, statistics
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, UnitOfEnergy
from homeassistant.core import HomeAssistant
from homeassistant.util.unit_conversion import EnergyConverter

from ..internals.recorder import read_recorder

STATES_TO_SEARCH = 20
"""The newest states may be `unavailable`."""


class Recorded(NamedTuple):
    """A total, and when it was recorded."""

    total: float
    time: float


async def last_total(hass: HomeAssistant, entity_id: str) -> Recorded | None:
    """Return what the recorder would go on from, with energy in kWh."""
    return await read_recorder(hass, lambda: _last_total(hass, entity_id), None)


def _last_total(hass: HomeAssistant, entity_id: str) -> Recorded | None:
    found: list[tuple[float, str | None, float]] = []
    # Only the newest of each kind counts: an older one may be from before a reset.
    states = history.get_last_state_changes(hass, STATES_TO_SEARCH, entity_id)
    for state in reversed(states.get(entity_id, ())):
        with suppress(ValueError):
            unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
            found.append((float(state.state), unit, state.last_changed_timestamp))
            break
    # Statistics outlive states, which are purged after some days.
    if known := statistics.get_metadata(hass, statistic_ids={entity_id}):
        arguments = (hass, 1, entity_id, False)
        rows = statistics.get_last_short_term_statistics(
            *arguments, {"state"}
        ) or statistics.get_last_statistics(*arguments, {"state"})
        unit = known[entity_id][1]["unit_of_measurement"]
        found += [
            (row["state"] or 0.0, unit, row["start"]) for row in rows.get(entity_id, ())
        ]
    totals = [
        EnergyConverter.convert(value, unit, UnitOfEnergy.KILO_WATT_HOUR)
        if unit in EnergyConverter.VALID_UNITS
        else value
        for value, unit, _ in found
        if isfinite(value)
    ]
    return Recorded(max(totals), found[0][2]) if totals else None
