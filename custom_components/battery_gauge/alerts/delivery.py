"""Takes notifications to the sidebar and to phones, and withdraws them.

Where an alert's notifications went is recorded in the alert, so that they can be
withdrawn after a restart, or when their subscriber is gone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
import time

from homeassistant.components import persistent_notification
from homeassistant.core import HomeAssistant

from ..battery.alarms.description import Severity
from ..helpers.words import Words
from ..model.const import DOMAIN
from ..model.quantities import ALARM_PREFIX
from ..runtime.battery import Battery
from .buttons import buttons_for
from .messages import ended_message, remove_template_guard
from .notification import Notification
from .phones import Push, get_phones
from .rules.alert import Alert


@dataclass(frozen=True, kw_only=True)
class Recipients:
    """Where a notification goes."""

    notify_targets: Sequence[str]
    """The entity IDs of notify entities, or of groups of them."""
    sidebar: bool


def _alert_tag(alert: Alert) -> str:
    """Return the tag that all subscribers share, so an alert shows once in a place."""
    return f"{DOMAIN}_{alert.id}"


def _ended_tag(device_id: str, key: str) -> str:
    """Return the tag of the sidebar's note that a battery's alarm has ended."""
    return f"{DOMAIN}_{device_id}_{key}_ended"


class Delivery:
    """Shows and withdraws notifications. One replaces the last with the same tag."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Initialize the delivery."""
        self._hass = hass
        self._phones = get_phones(hass)

    def deliver_message(
        self, notification: Notification, recipients: Recipients, tag: str
    ) -> None:
        """Deliver or withdraw a notification that is not about an alert."""
        phones = self._phones.expand_groups(recipients.notify_targets)
        if notification.dismiss:
            if recipients.sidebar:
                self._dismiss(tag)
            for phone in phones:
                self._phones.clear(phone, tag)
            return
        if recipients.sidebar and notification.markdown:
            self._show(notification.title, notification.markdown, tag)
        if notification.message:
            push = self._push(notification, tag, buttons={})
            for phone in phones:
                self._phones.send(phone, push)

    def deliver_alert(
        self,
        notification: Notification,
        recipients: Recipients,
        alert: Alert,
        words: Words,
    ) -> None:
        """Deliver or withdraw an alert's notification, and record where it is."""
        tag = _alert_tag(alert)
        phones = self._phones.expand_groups(recipients.notify_targets)
        if notification.dismiss:
            if recipients.sidebar:
                self._dismiss(tag)
            for phone in phones:
                if phone in alert.phones:
                    del alert.phones[phone]
                    self._phones.clear(phone, tag)
            return
        if recipients.sidebar and notification.markdown:
            self._show_alert(notification, alert)
        if not alert.answered:
            self._push_alert(notification, phones, alert, words)

    def clear_phones(self, alert: Alert) -> None:
        """Remove an alert's notification from every phone that got it."""
        for phone in alert.phones:
            self._phones.clear(phone, _alert_tag(alert))

    def withdraw(self, alert: Alert) -> None:
        """Remove an alert's notification from the phones and the sidebar."""
        self.clear_phones(alert)
        self._dismiss(_alert_tag(alert))

    def announce_recovery(
        self, alert: Alert, last_device_id: str, words: Words
    ) -> None:
        """Say that an alert has ended, where withdrawing it is not enough.

        `last_device_id` is the battery that recovered last.
        """
        battery = Battery(self._hass, alert.sidebar or last_device_id)
        message = ended_message(words, battery, alert.key, time.time())
        # An alarm that came and went in the night must leave a trace.
        is_unseen_alarm = alert.key.startswith(ALARM_PREFIX) and not alert.answered
        if alert.sidebar and is_unseen_alarm:
            tag = _ended_tag(battery.id, alert.key)
            self._show(message["title"], message["markdown"], tag)
        push = Push(
            tag="",
            title=remove_template_guard(message["title"]),
            message=remove_template_guard(message["message"]),
        )
        for phone, was_critical in alert.phones.items():
            if was_critical and not self._phones.can_clear(phone):
                self._phones.send(phone, push)

    def _show_alert(self, notification: Notification, alert: Alert) -> None:
        """Show an alert in the sidebar, instead of the note that the last ended."""
        self._show(notification.title, notification.markdown, _alert_tag(alert))
        if notification.device_id:
            alert.sidebar = notification.device_id
            self._dismiss(_ended_tag(notification.device_id, alert.key))

    def _push_alert(
        self, notification: Notification, phones: list[str], alert: Alert, words: Words
    ) -> None:
        """Send an alert to phones. A correction goes only to those that have it."""
        if not notification.message and not notification.correction:
            return
        buttons = buttons_for(words, alert.id)
        push = self._push(notification, _alert_tag(alert), buttons)
        for phone in phones:
            if push.quiet and phone not in alert.phones:
                continue
            was_critical = alert.phones.get(phone, False)
            self._phones.send(phone, push, over_critical=was_critical)
            if not push.quiet:
                alert.phones[phone] = push.severity is Severity.CRITICAL

    @staticmethod
    def _push(notification: Notification, tag: str, buttons: dict[str, str]) -> Push:
        return Push(
            tag=tag,
            title=remove_template_guard(notification.title),
            message=remove_template_guard(
                notification.message or notification.correction
            ),
            severity=notification.severity,
            device_id=notification.device_id,
            buttons=buttons,
            quiet=not notification.message,
        )

    def _show(self, title: str, markdown: str, tag: str) -> None:
        persistent_notification.async_create(
            self._hass,
            remove_template_guard(markdown),
            remove_template_guard(title),
            tag,
        )

    def _dismiss(self, tag: str) -> None:
        persistent_notification.async_dismiss(self._hass, tag)
