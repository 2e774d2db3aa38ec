"""When the reminder to charge a battery fully is due."""

from dataclasses import dataclass
from datetime import date, datetime, time

from .policy import NIGHT_START


@dataclass(frozen=True, kw_only=True)
class ReminderOptions:
    """The owner's choices for the reminder."""

    after_days: float
    """The days without a full charge from which the battery is overdue."""
    not_before: time
    """The local time of day of a reminder."""
    every_days: float
    """The days between reminders."""


def reminder_is_due(options: ReminderOptions, now: datetime, last: date | None) -> bool:
    """Return whether to remind of an overdue battery now.

    `last` is the day of the last reminder, or None if there was none.
    """
    # A day in the future was written under a wrong clock, and does not count.
    if last is not None and 0 <= (now.date() - last).days < options.every_days:
        return False
    if now.time() < options.not_before:
        return False
    # A late reminder waits out the night, unless the owner chose so late an hour.
    return now.time() < NIGHT_START or options.not_before >= NIGHT_START
