"""Puts alerts on phones, once each and summarised in a flood, and takes them off.

A tag is never used again after it was cleared. iOS may deliver a clearing push late,
and it would then remove the newer notification.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import batched
from typing import NamedTuple

from homeassistant.core import HomeAssistant

from ..battery.alarms.description import Severity
from ..helpers.steady_clock import steady_time
from ..helpers.words import Words
from .buttons import buttons_for
from .notification import Notification
from .phones import Push, get_phones
from .rules.alert import Alert, new_id
from .rules.flood import Flood
from .rules.policy import urgency

SAME_REMINDER_SECONDS = 120.0
"""Two senders' reminders this close together are the same one.

A judgement: well below the shortest time between two reminders.
"""
MAX_ALERTS_PER_SUMMARY = 30
"""Further alerts get a further summary, since a push may have only 4 kB."""
MAX_SUMMARY_LINE_BYTES = 100
"""How much of an alert's title a summary gives, for the same reason."""

_SUMMARY_PREFIX = "summary_"


def summary_tag(summary_id: str) -> str:
    """Return the tag of the summary whose buttons report this ID."""
    return _SUMMARY_PREFIX + summary_id


class _Sent(NamedTuple):
    """The last notification of an alert that was accepted for a phone."""

    sender: str
    round: int
    severity: Severity
    at: float


class _Waiting(NamedTuple):
    """An alert that waits for a summary."""

    alert: Alert
    push: Push


class AlertPushes:
    """Records in each alert which phones got it, and under which tags."""

    def __init__(self, hass: HomeAssistant, alerts: list[Alert]) -> None:
        """Initialize with the manager's list of alerts, which changes in place."""
        self._hass = hass
        self._alerts = alerts
        self._phones = get_phones(hass)
        self._floods: defaultdict[str, Flood[_Waiting]] = defaultdict(Flood)
        """By phone."""
        self._sent: defaultdict[str, dict[str, _Sent]] = defaultdict(dict)
        """By alert ID, then by phone."""

    def send(
        self,
        notification: Notification,
        push: Push,
        alert: Alert,
        phone: str,
        sender: str,
    ) -> None:
        """Send an alert, unless the phone has it. `push` has a tag that is unused."""
        if push.quiet:
            if self._own_tag(alert, phone):
                self._show(alert, phone, push)
            return
        now = steady_time(self._hass)
        sent = _Sent(sender, alert.round, push.severity, now)
        if self._is_duplicate(notification, alert, phone, sent):
            # The first sender may begin anew, once this one has stopped.
            if last := self._sent[alert.id].get(phone):
                self._sent[alert.id][phone] = last._replace(sender=sender)
            return
        self._sent[alert.id][phone] = sent
        if self._floods[phone].admit(alert.id, _Waiting(alert, push), now):
            self._show(alert, phone, push)

    def send_due_summaries(self, words: Words) -> None:
        """Send what has waited during a flood, the most urgent first."""
        now = steady_time(self._hass)
        for phone, flood in self._floods.items():
            waiting = flood.take_due(now)
            waiting.sort(key=lambda item: -urgency(item.push.severity))
            for batch in batched(waiting, MAX_ALERTS_PER_SUMMARY, strict=False):
                if len(batch) == 1:
                    self._show(batch[0].alert, phone, batch[0].push)
                else:
                    self._show_summary(batch, phone, words)

    def clear(self, alert: Alert) -> None:
        """Take an alert that is answered or over off every phone."""
        self._sent.pop(alert.id, None)
        for flood in self._floods.values():
            flood.discard(alert.id)
        for phone in list(alert.tags):
            self._take_off(alert, phone)

    def withdraw(self, alert: Alert, phone: str) -> None:
        """Take an alert off one phone, as if that had never got it."""
        self._sent[alert.id].pop(phone, None)
        self._floods[phone].discard(alert.id)
        alert.phones.pop(phone, None)
        self._take_off(alert, phone)

    def _is_duplicate(
        self, notification: Notification, alert: Alert, phone: str, new: _Sent
    ) -> bool:
        """Return whether it would only repeat another sender, or a one-off message."""
        if notification.once and phone in alert.phones:
            return True
        last = self._sent[alert.id].get(phone)
        if last is None or last.sender == new.sender or last.round != new.round:
            return False
        if urgency(new.severity) > urgency(last.severity):
            return False
        return not notification.reminder or new.at - last.at < SAME_REMINDER_SECONDS

    def _show(self, alert: Alert, phone: str, push: Push) -> None:
        """Send an alert's own notification, in place of its last."""
        tag = self._own_tag(alert, phone)
        was_critical = alert.phones.get(phone, False)
        # iOS does not replace a critical notification, and clears only the last.
        if tag is None or (was_critical and self._phones.is_apple(phone)):
            self._take_off(alert, phone)
            tag = push.tag
        alert.tags[phone] = tag
        if not push.quiet:
            alert.phones[phone] = push.severity is Severity.CRITICAL
        self._phones.send(phone, replace(push, tag=tag))

    def _show_summary(
        self, batch: tuple[_Waiting, ...], phone: str, words: Words
    ) -> None:
        """Send one notification for these alerts, of which the first is most urgent."""
        summary_id = new_id()
        tag = summary_tag(summary_id)
        for alert, _push in batch:
            self._take_off(alert, phone)
            alert.tags[phone] = tag
            alert.phones.setdefault(phone, False)
        summary = replace(
            batch[0].push,
            tag=tag,
            title=words.say_count("title_flood", len(batch)),
            message="\n".join(_summary_line(item.push) for item in batch),
            buttons=buttons_for(words, summary_id),
        )
        self._phones.send(phone, summary)

    def _take_off(self, alert: Alert, phone: str) -> None:
        """Clear an alert's notification. A summary goes with the last of its alerts."""
        tag = alert.tags.pop(phone, None)
        if tag is None:
            return
        if all(other.tags.get(phone) != tag for other in self._alerts):
            self._phones.clear(phone, tag)

    @staticmethod
    def _own_tag(alert: Alert, phone: str) -> str | None:
        """Return the tag of an alert's own notification, or None if none is shown."""
        tag = alert.tags.get(phone)
        return None if tag is None or tag.startswith(_SUMMARY_PREFIX) else tag


def _summary_line(push: Push) -> str:
    return push.title.encode()[:MAX_SUMMARY_LINE_BYTES].decode(errors="ignore")
