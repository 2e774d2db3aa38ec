"""When a battery's troubles are told, told again, and withdrawn."""

from dataclasses import dataclass
from datetime import date, datetime, time
from enum import Enum, auto


class Telling(Enum):
    """What to do with the notification."""

    TELL = auto()
    CORRECT = auto()
    """Something that it says has ended, which is worth no new message to a phone."""
    DISMISS = auto()


@dataclass
class Told:
    """What has been said of one battery."""

    troubles: frozenset[str] = frozenset()
    shown: frozenset[str] = frozenset()
    """Those that the standing notification names."""
    time: float = 0.0


def what_to_tell(
    told: Told, troubles: frozenset[str], now: float, remind_after: float
) -> Telling | None:
    """Bring `told` up to date. A `remind_after` of zero means never."""
    news, told.troubles = troubles - told.troubles, troubles
    if troubles and (news or 0 < remind_after <= now - told.time):
        told.shown, told.time = troubles, now
        return Telling.TELL
    if told.shown <= troubles:
        return None
    told.shown = troubles if told.shown & troubles else frozenset()
    return Telling.CORRECT if told.shown else Telling.DISMISS


@dataclass(frozen=True, kw_only=True)
class ReminderOptions:
    """For the reminder to charge fully."""

    after_days: float
    not_before: time
    every_days: float


def reminder_is_due(options: ReminderOptions, now: datetime, last: date | None) -> bool:
    """Say so for a battery that is overdue, given the day of the last reminder."""
    # A day in the future was written under a wrong clock.
    rested = last is None or not 0 <= (now.date() - last).days < options.every_days
    return rested and now.time() >= options.not_before
