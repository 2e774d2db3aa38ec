"""Reads what the recorder has of another integration's sensors."""

from contextlib import suppress
from datetime import timedelta
from math import isfinite

from homeassistant.components.recorder import history, statistics
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..internals.recorder import read_recorder

RECENT_STATES = 2000
RECENT_STATISTICS = timedelta(days=2)

type Series = list[tuple[float, float, float]]
"""Times, each with the flow from then on and the state of charge."""


async def flow_and_charge(hass: HomeAssistant, flow: str, charge: str) -> list[Series]:
    """Return the two side by side: as five-minute means, and as their last states."""
    return await read_recorder(hass, lambda: _read(hass, flow, charge), [])


def _read(hass: HomeAssistant, flow: str, charge: str) -> list[Series]:
    since = dt_util.utcnow() - RECENT_STATISTICS
    rows = statistics.statistics_during_period(
        hass, since, None, {flow, charge}, "5minute", None, {"mean"}
    )
    means = [
        (row["start"], name == flow, mean)
        for name in (flow, charge)
        for row in rows.get(name, ())
        if (mean := row.get("mean")) is not None
    ]
    states = []
    for name in (flow, charge):
        for state in history.get_last_state_changes(hass, RECENT_STATES, name).get(
            name, ()
        ):
            with suppress(ValueError):
                if isfinite(value := float(state.state)):
                    states.append((state.last_updated_timestamp, name == flow, value))
    return [_joined(means), _joined(states)]


def _joined(samples: list[tuple[float, bool, float]]) -> Series:
    latest: dict[bool, float] = {}
    series = []
    for time, is_flow, value in sorted(samples):
        latest[is_flow] = value
        if len(latest) == 2:
            series.append((time, latest[True], latest[False]))
    return series
