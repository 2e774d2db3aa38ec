"""The values of the forecast's entities, and when they are worth a new state."""

from math import inf

from ..forecast.outlook import Outlook
from ..model.durations import HOUR
from ..model.token_bucket import TokenBucket
from .part import DeviceContext

type ForecastValues = dict[str, float | None]

TIME_KEYS = ("lowest_charge_at", "low_at", "full_at")
"""The entities whose value is a time, in seconds since the epoch."""
TIME_STEP_SECONDS = 600
"""Times are rounded to this. A judgement: an hourly forecast is no finer."""
PUBLISH_INTERVAL_SECONDS = 1200.0
"""How often ordinary changes are published. A judgement, to spare the recorder."""
STATES_PER_HOUR = 12
"""The recorder rows that the entities share. A judgement, to spare an SD card."""
STATES_AT_ONCE = 7
"""The burst of that budget: enough for every entity to change together."""
MIN_TIME_CHANGE_SECONDS = 1200.0
"""A time is published if it moves this much. A judgement: two steps of rounding."""
MIN_TIME_CHANGE_FRACTION = 0.1
"""And by this fraction of how far off it is. A judgement: far times are vaguer."""
MIN_SOC_CHANGE = 1.5
"""A lowest SoC is published if it moves this much: more than one step of rounding."""
URGENT_SOC_CHANGE = 6.0
"""A change of the lowest SoC that does not wait. A judgement: above the mean error."""
CLEAR_LOAD_CHANGE_SOC_PER_HOUR = 8.0
"""A change of the steady load that does not wait. A judgement: a large appliance."""


def forecast_values(
    outlook: Outlook, low_level: float, capacity_kwh: float | None, *, expected: bool
) -> ForecastValues:
    """Return the entities' values, rounded. `spare_energy` (kWh) needs a capacity."""
    values: ForecastValues = {
        "lowest_charge_at": _rounded_time(outlook.lowest_at()),
        "low_at": _rounded_time(outlook.low_at(low_level, expected=expected)),
        "full_at": _rounded_time(outlook.full_at()),
        "lowest_charge": float(round(min(outlook.lowest().middle, outlook.soc))),
    }
    if capacity_kwh:
        values["spare_energy"] = round(outlook.spare(low_level) / 100 * capacity_kwh, 3)
    return values


def _rounded_time(time: float | None) -> float | None:
    if time is None:
        return None
    return float(round(time / TIME_STEP_SECONDS) * TIME_STEP_SECONDS)


class ForecastEntities:
    """Publishes a forecast's values, with few enough states to spare the recorder."""

    def __init__(self, context: DeviceContext) -> None:
        """Create the entities, with no value yet."""
        self._context = context
        self._budget = TokenBucket(STATES_AT_ONCE, HOUR / STATES_PER_HOUR)
        self._published: ForecastValues = {}
        self._published_at = -inf
        self._published_reason: str | None = None
        self._published_load = 0.0
        for key in ("lowest_charge", *TIME_KEYS):
            context.publisher.set_value(key, None)

    def expedite(self) -> None:
        """Let the next values skip both the interval and the budget."""
        self._published_at = -inf

    def update(
        self,
        values: ForecastValues,
        reason: str | None,
        steady_load: float,
        now: float,
        wall: float,
    ) -> None:
        """Publish the values that changed enough, if it is time.

        A value that is left out is unknown, and `reason` says why there is no forecast.
        `steady_load` is in %/h.
        """
        is_urgent = self._is_urgent(values, steady_load)
        if not is_urgent and now - self._published_at < PUBLISH_INTERVAL_SECONDS:
            return
        changes = {
            key: values.get(key)
            for key in ("lowest_charge", *TIME_KEYS, "spare_energy")
            if self._has_changed(key, values.get(key), wall)
        }
        states = len(changes)
        if reason != self._published_reason:
            states += 1
        if states > self._budget.tokens(now) and not is_urgent:
            return
        self._budget.spend(now, states)
        self._published.update(changes)
        self._published_at = now
        self._published_reason = reason
        self._published_load = steady_load
        publisher = self._context.publisher
        for key, value in changes.items():
            publisher.set_value(key, value)
        publisher.set_attribute("lowest_charge", "reason", reason)

    def _is_urgent(self, values: ForecastValues, steady_load: float) -> bool:
        if self._published_at == -inf:
            return True
        if abs(steady_load - self._published_load) >= CLEAR_LOAD_CHANGE_SOC_PER_HOUR:
            return True
        lowest_soc = values.get("lowest_charge") or 0.0
        published_soc = self._published.get("lowest_charge") or 0.0
        return abs(lowest_soc - published_soc) >= URGENT_SOC_CHANGE

    def _has_changed(self, key: str, new: float | None, wall: float) -> bool:
        """Return whether a value is worth a state. One to or from zero always is."""
        old = self._published.get(key)
        if new == old:
            return False
        if not new or not old:
            return True
        margin = MIN_SOC_CHANGE
        if key in TIME_KEYS:
            far_margin = MIN_TIME_CHANGE_FRACTION * (new - wall)
            margin = max(MIN_TIME_CHANGE_SECONDS, far_margin)
        elif key == "spare_energy":
            margin = (self._context.capacity_kwh or 0) * MIN_SOC_CHANGE / 100
        return abs(new - old) >= margin
