"""Recognises a loss of sensors that comes at about the same time every day."""

from collections.abc import Iterable, Set
from dataclasses import dataclass

from ...model.durations import DAY, HOUR

MIN_SLEEP_SECONDS = 2 * HOUR
"""A judgement: a shorter loss is an outage, and says nothing about the next day."""
MAX_SLEEP_SECONDS = 21 * HOUR
"""A judgement: a solar inverter in a northern winter is awake for three hours."""
MARGIN_SECONDS = 2 * HOUR
"""A sleep may begin this much earlier, or end this much later. A judgement: clouds."""
REMEMBERED_SECONDS = 7 * DAY
"""A judgement: a habit outlasts a few nights awake, and follows the seasons."""
MAX_SLEEPS = 14
"""How many sleeps are kept. A judgement: two a day for as long as they count."""


@dataclass(frozen=True)
class Sleep:
    """A loss of sensors that ended by itself. It is stored, with Unix times."""

    start: float
    end: float
    sensors: list[str]


class SleepHabit:
    """Remembers the last sleeps, and compares a present loss with them."""

    def __init__(self, stored: Iterable[Sleep]) -> None:
        """Continue from the stored sleeps."""
        self.sleeps = list(stored)

    def note(self, sleep: Sleep) -> None:
        """Remember a loss that has ended, if it lasted about as long as a night."""
        if MIN_SLEEP_SECONDS <= sleep.end - sleep.start <= MAX_SLEEP_SECONDS:
            self.sleeps = [*self.sleeps, sleep][-MAX_SLEEPS:]

    def explains(self, sensors: Set[str], since: float, wall: float) -> bool:
        """Return whether these sensors slept through this time on an earlier day."""
        for sleep in self.sleeps:
            is_recent = 0 <= wall - sleep.end <= REMEMBERED_SECONDS
            if not is_recent or not sensors <= set(sleep.sensors):
                continue
            days, into_window = divmod(since - sleep.start + MARGIN_SECONDS, DAY)
            window_seconds = sleep.end - sleep.start + 2 * MARGIN_SECONDS
            if days >= 1 and into_window + wall - since <= window_seconds:
                return True
        return False
