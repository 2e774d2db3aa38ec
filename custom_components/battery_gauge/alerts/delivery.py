"""Takes notifications to the sidebar and to phones, and withdraws them.

Where an alert's notifications went is recorded in the alert, so that they can be
withdrawn after a restart, or when their subscriber is gone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
import time

from homeassistant.components import persistent_notification
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from ..helpers.words import Words
from ..model.const import DOMAIN
from ..model.quantities import ALARM_PREFIX
from ..runtime.battery import Battery
from .buttons import buttons_for
from .messages import TEST_TOPIC, ended_message, remove_template_guard
from .notification import Notification
from .phones import Push, get_phones
from .pushes import AlertPushes
from .rules.alert import Alert, new_id
from .store import StoredAlerts

MAX_MESSAGE_TAGS = 200
"""Beyond this the oldest is dropped. A judgement: more than anybody has automations."""

_PAGE_KEYS = ("state_of_charge", "voltage", "connected")
"""A tap opens the first of these entities that a battery has."""


@dataclass(frozen=True, kw_only=True)
class Recipients:
    """Where a notification goes."""

    notify_targets: Sequence[str]
    """The entity IDs of notify entities, or of groups of them."""
    sidebar: bool


def _alert_tag(alert: Alert) -> str:
    """Return the sidebar's tag, which all subscribers share so that it shows once."""
    return f"{DOMAIN}_{alert.id}"


def _ended_tag(device_id: str, key: str) -> str:
    """Return the tag of the sidebar's note that a battery's alarm has ended."""
    return f"{DOMAIN}_{device_id}_{key}_ended"


class Delivery:
    """Shows and withdraws notifications. One replaces the last with the same tag."""

    def __init__(self, hass: HomeAssistant, stored: StoredAlerts) -> None:
        """Initialize with the record of what is shown where, and change it in place."""
        self._hass = hass
        self._phones = get_phones(hass)
        self._message_tags = stored.message_tags
        self.pushes = AlertPushes(hass, stored.alerts)

    def deliver_message(
        self, notification: Notification, recipients: Recipients, tag: str
    ) -> None:
        """Deliver or withdraw a notification that is not about an alert."""
        phones = self._phones.expand_groups(recipients.notify_targets)
        if notification.dismiss:
            if recipients.sidebar:
                self._dismiss(tag)
            shown_tag = self._message_tags.pop(tag, tag)
            for phone in phones:
                self._phones.clear(phone, shown_tag)
            return
        if recipients.sidebar and notification.markdown:
            self._show(notification.title, notification.markdown, tag)
        if notification.message and phones:
            push = self._push(
                notification, self._message_tag(tag), notification.buttons
            )
            for phone in phones:
                self._phones.send(phone, push)

    def deliver_alert(
        self,
        notification: Notification,
        recipients: Recipients,
        alert: Alert,
        words: Words,
        sender: str,
    ) -> None:
        """Deliver or withdraw an alert's notification, and record where it is."""
        tag = _alert_tag(alert)
        phones = self._phones.expand_groups(recipients.notify_targets)
        if notification.dismiss:
            if recipients.sidebar:
                self._dismiss(tag)
            for phone in phones:
                self.pushes.withdraw(alert, phone)
            return
        if recipients.sidebar and notification.markdown:
            self._show_alert(notification, alert)
        if alert.answered or not (notification.message or notification.correction):
            return
        push = self._push(notification, new_id(), buttons_for(words, alert.id))
        for phone in phones:
            self.pushes.send(notification, push, alert, phone, sender)

    def withdraw(self, alert: Alert) -> None:
        """Remove an alert's notification from the phones and the sidebar."""
        self.pushes.clear(alert)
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
            tag=new_id(),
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

    def _message_tag(self, tag: str) -> str:
        """Return a message's tag on phones, which is new after each withdrawal."""
        tags = self._message_tags
        tags[tag] = tags.pop(tag, new_id())
        if len(tags) > MAX_MESSAGE_TAGS:
            del tags[next(iter(tags))]
        return tags[tag]

    def _page_of(self, device_id: str) -> str | None:
        """Return the path that shows a battery. Only an admin sees a device's page."""
        entities = er.async_entries_for_device(er.async_get(self._hass), device_id)
        for key in _PAGE_KEYS:
            for entity in entities:
                if entity.unique_id.endswith(f"-{key}"):
                    return f"/?more-info-entity-id={entity.entity_id}"
        return None

    def _push(
        self, notification: Notification, tag: str, buttons: dict[str, str]
    ) -> Push:
        return Push(
            tag=tag,
            title=remove_template_guard(notification.title),
            message=remove_template_guard(
                notification.message or notification.correction
            ),
            severity=notification.severity,
            page=self._page_of(notification.device_id),
            buttons=buttons,
            quiet=not notification.message,
            is_test=notification.topic == TEST_TOPIC,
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
