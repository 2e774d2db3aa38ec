"""Reads what the recorder has of another integration's sensors."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta

from homeassistant.components.recorder import history, statistics
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..internals.recorder import read_recorder
from ..model.fields import finite_number
from ..sources.matching.flow_history import Series

RECENT_STATES = 2000
RECENT_STATISTICS = timedelta(days=2)
PERIOD_SECONDS = 300
STATES_FOR_A_VALUE = 50

type _Samples = list[tuple[float, float | None]]


async def read_flows_and_soc(
    hass: HomeAssistant, flows: Sequence[Mapping[str, float]], charge: str
) -> list[list[Series]]:
    """Return each flow beside the charge: as five-minute means, and as last states.

    A flow is a sum of sensors, each times its factor.
    """

    def read() -> list[list[Series]]:
        names = {charge, *(name for flow in flows for name in flow)}
        both = _means(hass, names), {name: _states(hass, name) for name in names}
        return [[_joined(past, flow, charge) for past in both] for flow in flows]

    return await read_recorder(hass, read, [])


async def sensors_with_recorded_value(
    hass: HomeAssistant, entity_ids: list[str]
) -> set[str]:
    """Return those that have lately been other than unknown or unavailable."""

    def read() -> set[str]:
        found = history.get_last_state_changes
        return {
            name
            for name in entity_ids
            for state in found(hass, STATES_FOR_A_VALUE, name).get(name, ())
            if state.state not in ("unknown", "unavailable")
        }

    return await read_recorder(hass, read, set())


def _means(hass: HomeAssistant, entity_ids: set[str]) -> dict[str, _Samples]:
    since = dt_util.utcnow() - RECENT_STATISTICS
    found = statistics.statistics_during_period(
        hass, since, None, entity_ids, "5minute", None, {"mean"}
    )

    def with_gaps(
        rows: list[statistics.StatisticsRow],
    ) -> Iterator[tuple[float, float | None]]:
        starts = {row["start"] for row in rows}
        for row in rows:
            yield row["start"], row.get("mean")
            if (end := row["start"] + PERIOD_SECONDS) not in starts:
                yield end, None

    return {name: list(with_gaps(rows)) for name, rows in found.items()}


def _states(hass: HomeAssistant, entity_id: str) -> _Samples:
    found = history.get_last_state_changes(hass, RECENT_STATES, entity_id)
    return [
        (state.last_updated_timestamp, finite_number(state.state))
        for state in found.get(entity_id, ())
    ]


def _joined(
    past: Mapping[str, _Samples], flow: Mapping[str, float], charge: str
) -> Series:
    latest: dict[str, float | None] = dict.fromkeys((*flow, charge))
    samples = [(*one, name) for name in latest for one in past.get(name, ())]
    series: list[tuple[float, float | None, float | None]] = []
    for time, value, name in sorted(samples, key=lambda one: one[0]):
        latest[name] = value
        parts = [one * flow[k] for k in flow if (one := latest[k]) is not None]
        total = sum(parts) if len(parts) == len(flow) else None
        series.append((time, total, latest[charge]))
    return series
