"""Read what a source's energy counters say of their last reset."""

from collections.abc import Mapping, Sequence

from homeassistant.components.sensor import ATTR_LAST_RESET
from homeassistant.const import MAX_LENGTH_STATE_STATE
from homeassistant.core import State
from homeassistant.util import dt as dt_util

from .sample import CounterPeriod
from .sensors import METER_FIELDS, SENSORS

ATTR_LAST_PERIOD = "last_period"
"""Where a Utility meter helper shows what it had reached at its last reset."""


def read_periods(
    states: Mapping[str, Sequence[State | None]], wall: float
) -> dict[str, CounterPeriod]:
    """Return each counter's period by its key, from the states of each field."""
    periods = {}
    for field in METER_FIELDS:
        kind = SENSORS[field]
        for state in filter(None, states.get(field, ())):
            reset_at = _last_reset(state)
            if reset_at is None:
                continue
            previous = str(state.attributes.get(ATTR_LAST_PERIOD))
            previous = previous[:MAX_LENGTH_STATE_STATE]
            previous_kwh = kind.read(State(state.entity_id, previous, state.attributes))
            periods[kind.key] = CounterPeriod(wall - reset_at, previous_kwh)
    return periods


def _last_reset(state: State) -> float | None:
    """Return the Unix time of a counter's last reset, or None if it gives none."""
    if ATTR_LAST_RESET not in state.attributes:
        return None
    try:
        moment = dt_util.parse_datetime(str(state.attributes[ATTR_LAST_RESET]))
        return dt_util.as_timestamp(moment) if moment else None
    except ValueError, OverflowError:
        return None
