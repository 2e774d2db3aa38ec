"""One battery's forecast, from its hourly history to the warning."""

from math import inf

from ..model.durations import HOUR
from ..model.hourly_history import HourlyHistory, LocalHour
from ..model.operating_range import MOVING_SOC_PER_HOUR
from .backup import Backup, is_charged_by_day, predict_backup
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
RESTING_LOAD_FRACTION = 0.25
"""A battery that supplies less of the usual load rests. A judgement: standby use."""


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
        futures = self._ordinary_futures(habits, situation, local_hour)
        is_backup = situation.in_outage and not futures
        if is_backup and (backup := self.backup(situation, local_hour)):
            futures = [backup.future]
        futures = futures or _storage_futures(situation)
        if not futures:
            return None
        floor = _floor_in_force(situation, self._rests(habits, situation, local_hour))
        ceiling = situation.operating_range.ceiling.value
        return Outlook(
            futures,
            situation.time,
            situation.soc,
            floor,
            ceiling,
            is_backup=is_backup,
            storage_drain=situation.storage_drain,
        )

    def backup(self, situation: Situation, local_hour: LocalHour) -> Backup | None:
        """Return how long the battery lasts with nothing charging. None if unknown."""
        outage_began = situation.time - HOUR * (situation.outage_hours or 0.0)
        return predict_backup(
            self._current_habits(situation, local_hour),
            situation,
            self._present(situation),
            local_hour(situation.hour),
            self._history.minute_watts_since(outage_began),
        )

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

    def _ordinary_futures(
        self, habits: Habits, situation: Situation, local_hour: LocalHour
    ) -> list[Future]:
        """Return the futures of life as usual, which most outages are not."""
        if situation.laid_up:
            return _storage_futures(situation)
        if situation.in_outage:
            lives_on_sun = situation.leaves_grid and is_charged_by_day(habits)
            if not lives_on_sun:
                return []
        elif situation.soc_is_from_voltage:
            hours = self._history.hours_in_use(before=situation.hour)
            return predict_by_voltage(hours, situation)
        return predict_futures(habits, situation, self._present(situation), local_hour)

    def _rests(
        self, habits: Habits, situation: Situation, local_hour: LocalHour
    ) -> bool:
        """Return whether the grid, and not the battery, supplies the load now."""
        if situation.capacity is None or situation.watts is None:
            return situation.has_grid
        if not (situation.has_grid or situation.operating_range.has_stated_reserve):
            return False
        present = self._present(situation)
        usual_load = -usual_load_rate(habits, present, local_hour(situation.hour))
        standby_load = max(MOVING_SOC_PER_HOUR, RESTING_LOAD_FRACTION * usual_load)
        return -situation.capacity.soc_rate(situation.watts) <= standby_load


def _storage_futures(situation: Situation) -> list[Future]:
    """Return the one future of a battery that only drains, if its drain is known."""
    if situation.storage_drain is None:
        return []
    return [Future(1.0, [-situation.storage_drain / 24] * HORIZON_HOURS)]


def _floor_in_force(situation: Situation, rests: bool) -> float:
    """Return the state of charge (%) below which the battery will not discharge."""
    operating_range = situation.operating_range
    if situation.in_outage or situation.laid_up:
        return operating_range.cut_off_soc
    # A battery at its reserve sags a little, and some read less as they wake.
    sags = operating_range.has_stated_reserve and situation.soc > situation.low_level
    # An outage leaves it resting anywhere under its reserve.
    if sags or rests:
        return min(operating_range.floor.value, situation.soc)
    return operating_range.floor.value
