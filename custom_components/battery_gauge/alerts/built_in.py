"""Sends every alert to the sidebar and to its battery's phones, with no automation."""

from collections.abc import Collection, Sequence
from typing import override

from homeassistant.core import CALLBACK_TYPE, HomeAssistant

from ..model.const import DOMAIN
from ..model.reading import Event
from ..runtime.battery import Battery
from .automations import get_automations
from .delivery import Recipients
from .manager import get_alert_manager
from .messages import TEST_TOPIC, test_message
from .notification import Notification
from .notifier import Notifier, NotifierOptions
from .phones import get_phones
from .phones_issue import update_phones_issue
from .targets import follow_renames, notify_targets_in, notify_targets_of


class _BuiltInNotifier(Notifier):
    """Notifies one place, with the default options.

    Each place has its own, so that a phone that is added gets what is wrong already.
    """

    def __init__(self, hass: HomeAssistant, phone: str | None) -> None:
        """Initialize for a notify entity or, for None, the sidebar."""
        super().__init__(
            hass, NotifierOptions(), audience=f"built-in:{phone}", send=self._deliver
        )
        self._phone = phone

    def _deliver(self, notification: Notification) -> None:
        phones = [self._phone] if self._phone else []
        recipients = Recipients(notify_targets=phones, sidebar=self._phone is None)
        self._manager.deliver(notification, recipients, DOMAIN + notification.topic)

    @override
    def _watches(self, device_id: str) -> bool:
        if self._phone is None:
            return True
        targets = notify_targets_of(self._hass, device_id)
        return self._phone in get_phones(self._hass).expand_groups(targets)

    @override
    def _is_covered(self, key: str, device_ids: Collection[str]) -> bool:
        return get_automations(self._hass).cover(key, device_ids, self._phone)


class _BuiltInAlerts:
    """The subscriber that keeps a notifier running for each phone that is chosen."""

    device_id = None

    def __init__(self, hass: HomeAssistant) -> None:
        """Initialize with no notifier."""
        self._hass = hass
        self._stop_by_phone: dict[str, CALLBACK_TYPE] = {}

    def step_soon(self) -> None:
        """Follow the batteries' options, and update the repair that offers phones."""
        hass = self._hass
        entries = hass.config_entries.async_entries(DOMAIN, include_disabled=False)
        targets = [target for entry in entries for target in notify_targets_in(entry)]
        phones = set(get_phones(hass).expand_groups(targets))
        for phone in self._stop_by_phone.keys() - phones:
            stop = self._stop_by_phone.pop(phone)
            stop()
        for phone in sorted(phones - self._stop_by_phone.keys()):
            self._stop_by_phone[phone] = _BuiltInNotifier(hass, phone).start()
        update_phones_issue(hass)

    def notify_past_alarm(self, device_id: str, event: Event) -> None:
        """Do nothing, since each notifier subscribes by itself."""


async def start_built_in_alerts(hass: HomeAssistant) -> None:
    """Start the alert manager, and notify of its alerts until it closes."""
    manager = get_alert_manager(hass)
    await manager.start()
    _BuiltInNotifier(hass, None).start()
    manager.subscribe(_BuiltInAlerts(hass))
    follow_renames(hass)


async def send_test_message(
    hass: HomeAssistant, device_id: str, targets: Sequence[str]
) -> None:
    """Send a battery's test message to the sidebar and to these notify entities."""
    manager = get_alert_manager(hass)
    message = await test_message(manager.words, Battery(hass, device_id))
    notification = Notification.from_message(message, topic=TEST_TOPIC)
    recipients = Recipients(notify_targets=targets, sidebar=True)
    manager.deliver(notification, recipients, DOMAIN + TEST_TOPIC)
