"""How urgent a trouble is, and when it is told and told again."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime, time
from enum import Enum, StrEnum, auto

from .alert import Alert

NIGHT_START, NIGHT_END = time(22), time(7)
SETTLE_SECONDS = 15.0
"""A bank and its members recover one after another, which is no news each time."""


class Severity(StrEnum):
    """Critical is what harms the battery within minutes."""

    NOTICE = auto()
    WARNING = auto()
    CRITICAL = auto()


OTHER_ALARMS = "other_alarms"
_HARMFUL = {
    "cold_charge": ("alarm_cold_charge",),
    "high_temperature": ("alarm_high_temperature",),
    "high_voltage": ("alarm_high_voltage", "alarm_overcharge"),
    "low_voltage": ("alarm_low_voltage", "alarm_deep_voltage"),
    "cell_voltage": ("alarm_cell_voltage", "alarm_cell_loop"),
    "overcurrent": ("alarm_overcurrent", "alarm_short_circuit"),
}
_KINDS = _HARMFUL | {
    "low": ("low", "alarm_low_charge", "alarm_reserve", "alarm_reserve_voltage"),
    "low_expected": ("low_expected",),
    "charger_lost": ("alarm_charger_lost",),
    "grid_lost": ("alarm_grid_lost",),
    "silent": ("silent", "missing"),
}
_KIND_OF = {key: kind for kind, keys in _KINDS.items() for key in keys}
WAKING_KINDS = (*_KINDS, OTHER_ALARMS)
"""What the owner can choose to be woken for."""
USUALLY_WAKING = tuple(_HARMFUL)


def severity_of(key: str, waking: Collection[str] = USUALLY_WAKING) -> Severity:
    if _KIND_OF.get(key, OTHER_ALARMS) in waking:
        return Severity.CRITICAL
    return Severity.NOTICE if key == "low_expected" else Severity.WARNING


def is_night(now: time, start: time = NIGHT_START, end: time = NIGHT_END) -> bool:
    """With equal times there is no night."""
    return start <= now < end if start <= end else not end <= now < start


class Telling(Enum):
    """What to do with a trouble's notification."""

    TELL = auto()
    SHOW = auto()
    """In the sidebar only, which wakes nobody."""
    CORRECT = auto()
    """Reword it without a sound, since one of its batteries has recovered."""


@dataclass
class Told:
    """What one automation has said of one trouble."""

    round: int | None = None
    time: float = 0.0
    shown: bool = False
    recovered: int = 0
    outdated_at: float | None = None


def what_to_tell(
    told: Told, trouble: Alert, now: float, remind_after: float, *, waits: bool
) -> Telling | None:
    """Bring `told` up to date. A `remind_after` of zero means never."""
    due = told.round != trouble.round or 0 < remind_after <= now - told.time
    if due and not trouble.answered and not waits:
        told.round, told.time, telling = trouble.round, now, Telling.TELL
    elif not told.shown:
        if trouble.answered:
            return None
        telling = Telling.SHOW
    elif told.recovered == len(trouble.recovered):
        return None
    else:
        told.outdated_at = now if told.outdated_at is None else told.outdated_at
        if now - told.outdated_at < SETTLE_SECONDS:
            return None
        telling = Telling.CORRECT
    told.shown, told.recovered, told.outdated_at = True, len(trouble.recovered), None
    return telling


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
    # A late one waits out the night, unless the owner chose so late an hour.
    too_late = options.not_before < NIGHT_START <= now.time()
    return rested and now.time() >= options.not_before and not too_late
