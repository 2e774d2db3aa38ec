"""Move energy that was counted the wrong way to the other total's statistic.

Each row's energy moves within that row, so no hour gets a lump or becomes negative.
The sensors' states stay as they are: the recorder would add a step in one to the
present hour, and take a fall for a reset.
"""

from collections import defaultdict
from typing import NamedTuple

from homeassistant.core import HomeAssistant

from ..battery.energy.backfill import hour_of
from ..battery.energy.direction import UnprovenEnergy
from ..internals.recorder import adjust_energy_sum, read_recorder
from ..model.durations import HOUR
from . import queries

_SHORT_TERM_SECONDS = queries.PERIOD_SECONDS["5minute"]

SHOWN_WITHIN_SECONDS = _SHORT_TERM_SECONDS
"""Energy is in a total's state this long after it was counted, at the latest."""
COMPILED_WITHIN_SECONDS = SHOWN_WITHIN_SECONDS + _SHORT_TERM_SECONDS + 60
"""And this long after in its statistic, with a minute for the recorder's work."""
SMALLEST_MOVE_KWH = 1e-6
"""The step of a total's state."""


class TotalSensors(NamedTuple):
    """The entity IDs of a battery's two totals."""

    charged: str
    discharged: str


async def read_moves(
    hass: HomeAssistant, sensors: TotalSensors, energy: UnprovenEnergy
) -> dict[float, float]:
    """Return the kWh to move from charged to discharged, by each row's start."""
    return await read_recorder(hass, lambda: _moves(hass, sensors, energy), {})


def move_energy(
    hass: HomeAssistant, sensors: TotalSensors, moves: dict[float, float]
) -> None:
    """Queue the changes of both statistics. Doing so twice would move twice as much."""
    for start, kwh in moves.items():
        adjust_energy_sum(hass, sensors.charged, start, -kwh)
        adjust_energy_sum(hass, sensors.discharged, start, kwh)


def _moves(
    hass: HomeAssistant, sensors: TotalSensors, energy: UnprovenEnergy
) -> dict[float, float]:
    """Return each row's move. No more leaves a total than it wrongly gained."""
    moves: defaultdict[float, float] = defaultdict(float)
    for entity_id, wrong_kwh, sign in (
        (sensors.charged, energy.charged, 1),
        (sensors.discharged, energy.discharged, -1),
    ):
        remaining_kwh = wrong_kwh
        # Newest first, since the oldest row may also hold energy that was right.
        for row in reversed(_finest_rows(hass, entity_id, energy)):
            kwh = min(max(row.get("change") or 0.0, 0.0), remaining_kwh)
            remaining_kwh -= kwh
            moves[row["start"]] += sign * kwh
    return {start: kwh for start, kwh in moves.items() if abs(kwh) >= SMALLEST_MOVE_KWH}


def _finest_rows(
    hass: HomeAssistant, entity_id: str, energy: UnprovenEnergy
) -> list[queries.StatisticsRow]:
    """Return the five-minute rows of that time, after the hours that have none left."""
    since = hour_of(energy.start) - HOUR
    hourly, short_term = (
        queries.statistics_rows(hass, [entity_id], period, {"change"}, start=since).get(
            entity_id, []
        )
        for period in queries.PERIOD_SECONDS
    )
    if short_term:
        first_hour = hour_of(short_term[0]["start"])
        were_purged = any(row["start"] < first_hour for row in hourly)
        # The purge may have taken a part of that first hour.
        boundary = first_hour + HOUR if were_purged else since
        hourly = [row for row in hourly if row["start"] < boundary]
        short_term = [row for row in short_term if row["start"] >= boundary]
    end = energy.end + SHOWN_WITHIN_SECONDS
    return [
        row
        for row in (*hourly, *short_term)
        if row["end"] > energy.start and row["start"] < end
    ]
