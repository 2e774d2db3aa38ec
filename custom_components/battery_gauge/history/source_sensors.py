"""Read what the recorder has of another integration's sensors, for set-up."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from homeassistant.const import STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..internals.recorder import read_recorder
from ..model.durations import DAY
from ..model.fields import finite_number
from ..sources.matching.flow_history import Series
from . import queries

RECENT_STATES = 2000
"""How many states of a sensor are read. A judgement: few enough to keep a form fast."""
RECENT_STATISTICS_SECONDS = 2 * DAY
"""How far back means are read. A judgement: enough to see a charge and a discharge."""
STATES_TO_SEARCH = 50
"""How many states to search for a value. A judgement: each restart adds empty ones."""


class _Sample(NamedTuple):
    """A sensor's value from a time on. None is unknown."""

    time: float
    entity_id: str
    value: float | None


async def read_flows_and_soc(
    hass: HomeAssistant, flows: Sequence[Mapping[str, float]], soc_entity_id: str
) -> list[list[Series]]:
    """Return two series for each flow, each with the state of charge beside it.

    The first is of five-minute means, and the second of the newest states. A flow is a
    sum of sensors, given as the factor of each entity ID. Without a recorder, the list
    is empty.
    """

    def read() -> list[list[Series]]:
        entity_ids = {soc_entity_id}.union(*flows)
        means = _read_means(hass, entity_ids)
        states = {entity_id: _read_states(hass, entity_id) for entity_id in entity_ids}
        return [
            [_merge(means, flow, soc_entity_id), _merge(states, flow, soc_entity_id)]
            for flow in flows
        ]

    return await read_recorder(hass, read, [])


async def sensors_with_recorded_value(
    hass: HomeAssistant, entity_ids: list[str]
) -> set[str]:
    """Return those sensors that have lately been other than unknown or unavailable."""

    def had_value(entity_id: str) -> bool:
        states = queries.newest_states(hass, entity_id, STATES_TO_SEARCH)
        return any(
            state.state not in (STATE_UNKNOWN, STATE_UNAVAILABLE) for state in states
        )

    return await read_recorder(hass, lambda: set(filter(had_value, entity_ids)), set())


def _read_means(hass: HomeAssistant, entity_ids: set[str]) -> dict[str, list[_Sample]]:
    """Return the recent five-minute means, each in its sensor's own unit."""
    since = dt_util.utcnow().timestamp() - RECENT_STATISTICS_SECONDS
    found = queries.statistics_rows(
        hass, entity_ids, "5minute", {"mean"}, start=since, units=None
    )
    return {
        entity_id: list(_means_with_gaps(entity_id, rows))
        for entity_id, rows in found.items()
    }


def _means_with_gaps(
    entity_id: str, rows: Sequence[queries.StatisticsRow]
) -> Iterator[_Sample]:
    """Yield each row's mean, and an unknown value where no row follows it."""
    starts = {row["start"] for row in rows}
    for row in rows:
        yield _Sample(row["start"], entity_id, row.get("mean"))
        end = row["start"] + queries.PERIOD_SECONDS["5minute"]
        if end not in starts:
            yield _Sample(end, entity_id, None)


def _read_states(hass: HomeAssistant, entity_id: str) -> list[_Sample]:
    """Return a sensor's newest states, oldest first."""
    return [
        _Sample(state.last_updated_timestamp, entity_id, finite_number(state.state))
        for state in queries.newest_states(hass, entity_id, RECENT_STATES)
    ]


def _merge(
    samples_by_sensor: Mapping[str, list[_Sample]],
    flow: Mapping[str, float],
    soc_entity_id: str,
) -> Series:
    """Return the time, the flow and the state of charge after every sample."""
    latest: dict[str, float | None] = dict.fromkeys((*flow, soc_entity_id))
    samples: list[_Sample] = []
    for entity_id in latest:
        samples += samples_by_sensor.get(entity_id, [])
    samples.sort(key=lambda sample: sample.time)

    series: list[tuple[float, float | None, float | None]] = []
    for sample in samples:
        latest[sample.entity_id] = sample.value
        series.append((sample.time, _flow_value(flow, latest), latest[soc_entity_id]))
    return series


def _flow_value(
    flow: Mapping[str, float], values: Mapping[str, float | None]
) -> float | None:
    """Return the sum of a flow's sensors, or None if one of them is unknown."""
    terms = []
    for entity_id, factor in flow.items():
        value = values[entity_id]
        if value is None:
            return None
        terms.append(value * factor)
    return sum(terms)
