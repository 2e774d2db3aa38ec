"""One battery's forecast, from its hourly history to the warning."""

from math import inf

from ..model.hourly_history import HourlyHistory, LocalHour
from .by_voltage import predict_by_voltage
from .futures import HORIZON_HOURS, Future, Present, predict_futures, usual_load_rate
from .habits import Habits, learn_habits
from .outlook import Outlook
from .situation import Situation

LOW_EXPECTED_ON_CHANCE = 0.48
"""The chance of a low battery from which the warning comes on. Tuned."""
LOW_EXPECTED_OFF_CHANCE = 0.38
"""The chance below which it goes off again. Tuned."""
DWELL_SECONDS = 3300.0
"""How long the warning stays as it is. A judgement: it changes about hourly at most."""
CLEARLY_UNLIKELY_CHANCE = 0.15
"""At this chance or less, the warning goes off without dwelling. A judgement."""
CLEARLY_LIKELY_CHANCE = 0.75
"""At this chance or more, it comes on without dwelling. A judgement."""
OUTAGE_LOAD_DECAY = 0.7
"""What is left each hour of the difference between an outage's load and the usual.

A judgement: the same as for any deviation in `futures`.
"""
MAX_BACKUP_HOURS = 30 * 24
"""The longest backup time that is given. A judgement: the history is no longer."""


class Forecaster:
    """Learns the habits about once an hour, and predicts whenever it is asked."""

    def __init__(self, history: HourlyHistory) -> None:
        """Predict from `history`, which the caller keeps up to date."""
        self._history = history
        self._habits: Habits | None = None
        self._habits_inputs: object = None
        self._warning_changed_at = -inf

    @property
    def uses_solar_forecast(self) -> bool:
        """Return whether it has learned what the solar forecast is worth."""
        return self._habits is not None and self._habits.solar_gain > 0

    def predict(self, situation: Situation, local_hour: LocalHour) -> Outlook | None:
        """Return the outlook, or None if there is too little to go on."""
        habits = self._current_habits(situation, local_hour)
        if situation.laid_up:
            futures = _laid_up_futures(situation)
        elif situation.soc_is_from_voltage and not situation.in_outage:
            hours = self._history.hours_in_use(before=situation.hour)
            futures = predict_by_voltage(hours, situation)
        else:
            present = self._present(situation)
            futures = predict_futures(habits, situation, present, local_hour)
        if not futures:
            return None
        floor = _floor_in_force(situation)
        ceiling = situation.operating_range.ceiling.value
        return Outlook(futures, situation.time, situation.soc, floor, ceiling)

    def backup_hours(self, situation: Situation, local_hour: LocalHour) -> float | None:
        """Return how long the battery lasts with nothing charging. None if unknown."""
        loads = self._hourly_loads(situation, local_hour)
        if not any(loads):
            return None
        soc_left = situation.soc - situation.operating_range.cut_off_soc
        # Count from the start of the present hour, and take that part off again.
        soc_left += loads[0] * situation.hour_fraction
        for hour in range(MAX_BACKUP_HOURS):
            load = loads[hour % 24]
            if load > 0 and load >= soc_left:
                return max(hour + soc_left / load - situation.hour_fraction, 0.0)
            soc_left -= load
        return MAX_BACKUP_HOURS

    def expects_low(
        self, outlook: Outlook, low_level: float, was_expected: bool | None, now: float
    ) -> bool:
        """Return whether to warn of a coming low. `now` is in seconds, on any clock."""
        chance = outlook.chance_below(low_level)
        threshold = LOW_EXPECTED_OFF_CHANCE if was_expected else LOW_EXPECTED_ON_CHANCE
        expected = chance >= threshold
        if expected == bool(was_expected):
            return expected
        is_unclear = CLEARLY_UNLIKELY_CHANCE < chance < CLEARLY_LIKELY_CHANCE
        if is_unclear and now - self._warning_changed_at < DWELL_SECONDS:
            return not expected
        self._warning_changed_at = now
        return expected

    def _current_habits(self, situation: Situation, local_hour: LocalHour) -> Habits:
        """Return the habits, learned again if anything that they rest on changed."""
        hour = situation.hour
        inputs = (
            self._history.revision,
            hour,
            local_hour(hour),
            situation.capacity,
            situation.operating_range,
        )
        if self._habits is None or inputs != self._habits_inputs:
            self._habits_inputs = inputs
            self._habits = learn_habits(
                self._history.hours_in_use(before=hour),
                hour,
                local_hour,
                situation.capacity,
                situation.operating_range,
            )
        return self._habits

    def _present(self, situation: Situation) -> Present:
        history = self._history
        capacity = situation.capacity
        recent_rate = None
        if capacity and history.recent_watts is not None:
            recent_rate = capacity.soc_rate(history.recent_watts)
        return Present(
            recent_rate=recent_rate,
            steady_load=history.steady_load_rate(capacity),
            solar_forecast_wh=history.solar_forecast,
        )

    def _hourly_loads(self, situation: Situation, local_hour: LocalHour) -> list[float]:
        """Return the load (%/h, positive) of the present hour and the next 23."""
        habits = self._current_habits(situation, local_hour)
        present = self._present(situation)
        now = local_hour(situation.hour)
        loads = [-usual_load_rate(habits, present, now + hour) for hour in range(24)]
        if not (situation.in_outage and present.steady_load):
            return loads
        # At first, what really runs in this outage says more than the usual load.
        return [
            load + (present.steady_load - load) * OUTAGE_LOAD_DECAY**hour
            for hour, load in enumerate(loads)
        ]


def _laid_up_futures(situation: Situation) -> list[Future]:
    """Return the one future of a battery that only drains, if its drain is known."""
    if situation.daily_drain is None:
        return []
    return [Future(1.0, [-situation.daily_drain / 24] * HORIZON_HOURS)]


def _floor_in_force(situation: Situation) -> float:
    """Return the state of charge (%) below which the battery will not discharge."""
    operating_range = situation.operating_range
    if situation.in_outage or situation.laid_up:
        return operating_range.cut_off_soc
    if operating_range.has_stated_reserve and situation.soc > situation.low_level:
        # A battery at its reserve sags a little, and some read less as they wake.
        return min(operating_range.floor.value, situation.soc)
    return operating_range.floor.value
