"""How severe an alert is for a subscriber, and when that subscriber notifies of it."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import time
from enum import Enum, auto

from ...battery.alarms.description import Severity
from ...battery.alarms.table import CRITICAL_WAKE_GROUPS, describe_warning
from ...model.durations import MINUTE
from .alert import Alert

NIGHT_START = time(22)
"""From this local time a notice waits, by default. A judgement of usual sleep."""
NIGHT_END = time(7)
"""Until this local time a notice waits, by default. A judgement of usual sleep."""
CRITICAL_REPEAT_MINUTES = (5, 5, 5, 15, 30, 60, 120)
"""The waits before the first reminders of a critical alert.

A judgement: a push may be lost or slept through, and the harm comes within minutes.
"""
SETTLE_SECONDS = 15.0
"""How long a notification stays outdated before it is corrected.

A judgement: a bank and its members recover within a few ticks of each other, and that
should be one correction.
"""


def severity_of(
    key: str, wake_for: Collection[str] = CRITICAL_WAKE_GROUPS, *, is_mild: bool = False
) -> Severity:
    """Return an alert's severity for an owner who wants to be woken for some groups."""
    description = describe_warning(key)
    if description.wake_group in wake_for and not is_mild:
        return Severity.CRITICAL
    if description.severity is Severity.CRITICAL:
        return Severity.WARNING
    return description.severity


def urgency(severity: Severity) -> int:
    """Return a number that is higher for a more urgent severity."""
    return list(Severity).index(severity)


def is_night(now: time, start: time = NIGHT_START, end: time = NIGHT_END) -> bool:
    """Return whether a time of day is in the night. Equal times mean no night."""
    if start <= end:
        return start <= now < end
    return now >= start or now < end


class Update(Enum):
    """What to do with an alert's notification."""

    NOTIFY = auto()
    """Send it everywhere."""
    SHOW = auto()
    """Put it in the sidebar only, which wakes nobody."""
    CORRECT = auto()
    """Reword it without a sound: a battery has recovered, or the time left is known."""


@dataclass
class Progress:
    """What one subscriber has sent for one alert. Times are in steady seconds."""

    notified_round: int | None = None
    """The alert's round when it was last notified. None if it never was."""
    notified_at: float = 0.0
    notified_severity: Severity = Severity.NOTICE
    """The highest that it was notified with in that round."""
    reminders: int = 0
    """How many reminders have followed."""
    shown: bool = False
    """Whether anything was sent, if only to the sidebar."""
    recovered_count: int = 0
    """How many of the alert's batteries had recovered at the last update."""
    outdated_at: float | None = None
    """When a further battery was seen to have recovered. None if none has."""
    gave_time_left: bool = False
    """Whether an update of a power cut has said how long the battery lasts."""


def next_update(
    progress: Progress,
    alert: Alert,
    now: float,
    reminder_seconds: float,
    *,
    postponed: bool,
    severity: Severity = Severity.WARNING,
    has_time_left: bool = False,
) -> Update | None:
    """Return the update that is due, if any, and record it in `progress`.

    A `reminder_seconds` of zero means no reminders. A `postponed` alert is only shown.
    `has_time_left` is whether it is a power cut whose backup time is known.
    """
    may_notify = not alert.answered and not postponed
    time_is_new = has_time_left and not progress.gave_time_left
    if may_notify and _is_news(progress, alert, severity):
        progress.notified_round = alert.round
        progress.notified_severity = severity
        progress.notified_at = now
        progress.reminders = 0
        update = Update.NOTIFY
    elif may_notify and _is_reminder_due(progress, severity, now, reminder_seconds):
        progress.notified_at = now
        progress.reminders += 1
        update = Update.NOTIFY
    elif not progress.shown and not alert.answered:
        update = Update.SHOW
    elif progress.shown and (
        time_is_new or _correction_has_settled(progress, alert, now)
    ):
        update = Update.CORRECT
    else:
        return None
    progress.shown = True
    progress.recovered_count = len(alert.recovered)
    progress.outdated_at = None
    progress.gave_time_left |= has_time_left
    return update


def _is_news(progress: Progress, alert: Alert, severity: Severity) -> bool:
    """Return whether the alert is new, renewed, or more severe than was notified."""
    if progress.notified_round != alert.round:
        return True
    return urgency(severity) > urgency(progress.notified_severity)


def _is_reminder_due(
    progress: Progress, severity: Severity, now: float, reminder_seconds: float
) -> bool:
    """Return whether a reminder is due. The first of a critical alert come sooner."""
    wait_seconds = reminder_seconds
    if severity is Severity.CRITICAL:
        wait_seconds = critical_wait_seconds(progress.reminders, reminder_seconds)
    return 0 < wait_seconds <= now - progress.notified_at


def critical_wait_seconds(reminders: int, reminder_seconds: float) -> float:
    """Return the wait for a critical message's next reminder, after so many."""
    if reminders >= len(CRITICAL_REPEAT_MINUTES):
        return reminder_seconds
    return min(reminder_seconds, MINUTE * CRITICAL_REPEAT_MINUTES[reminders])


def _correction_has_settled(progress: Progress, alert: Alert, now: float) -> bool:
    """Time how long the notification is outdated, and return whether long enough."""
    if progress.recovered_count == len(alert.recovered):
        return False
    if progress.outdated_at is None:
        progress.outdated_at = now
    return now - progress.outdated_at >= SETTLE_SECONDS
