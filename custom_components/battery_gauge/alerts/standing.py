"""The messages of the switching automations, which stand until their cause ends.

Only a running automation can see that end. So its messages are withdrawn once it has
gone, apart from those that its successor has sent again, as it does after an edit.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import CALLBACK_TYPE, CoreState, HomeAssistant, callback
from homeassistant.helpers.singleton import singleton
from homeassistant.util.hass_dict import HassKey

from ..helpers.steady_clock import steady_time
from ..helpers.ticker import on_every_tick
from ..model.const import DOMAIN
from .delivery import MAX_MESSAGE_TAGS, Recipients
from .manager import get_alert_manager
from .notification import Notification

SUCCESSOR_SECONDS = 30.0
"""How long a message outlives its sender. A judgement: far longer than a reload."""


@dataclass(kw_only=True)
class _Message:
    """Who sent a message last, and every place that it has gone to."""

    sender: str = ""
    topic: str = ""
    notify_targets: set[str] = field(default_factory=set)
    orphaned_at: float | None = None
    """When (s, steady clock) its sender was first seen to be gone."""


class StandingMessages:
    """Delivers messages for the senders, and remembers those that are on show."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Initialize with no sender and no message."""
        self._hass = hass
        self._senders: set[str] = set()
        self._messages: dict[str, _Message] = {}
        """By tag."""
        self._stop_ticking: CALLBACK_TYPE | None = None
        hass.bus.async_listen_once(EVENT_HOMEASSISTANT_STOP, self._stop)

    def add_sender(self, sender: str) -> CALLBACK_TYPE:
        """Record a running sender, and return the function that removes it."""
        self._senders.add(sender)
        return lambda: self._senders.remove(sender)

    def deliver(
        self, notification: Notification, recipients: Recipients, tag: str, sender: str
    ) -> None:
        """Deliver or withdraw a sender's message. The alert manager must be started."""
        if notification.dismiss:
            self._withdraw(tag, recipients.notify_targets)
            return
        message = self._messages.setdefault(tag, _Message())
        if notification.reminder:
            # iOS does not replace a critical notification.
            self._clear_phones(tag)
        message.sender = sender
        message.topic = notification.topic
        message.notify_targets.update(recipients.notify_targets)
        message.orphaned_at = None
        if len(self._messages) > MAX_MESSAGE_TAGS:
            del self._messages[next(iter(self._messages))]
        get_alert_manager(self._hass).deliver(notification, recipients, tag)
        if self._stop_ticking is None and not self._hass.is_stopping:
            self._stop_ticking = on_every_tick(self._hass, self._withdraw_orphans)

    def take_off_phones(self, sender: str, topic: str) -> None:
        """Leave a sender's message on a topic in the sidebar only."""
        for tag, message in self._messages.items():
            if (message.sender, message.topic) == (sender, topic):
                self._clear_phones(tag)

    def _clear_phones(self, tag: str) -> None:
        self._dismiss(tag, self._messages[tag].notify_targets, sidebar=False)

    def _withdraw(self, tag: str, further_targets: Iterable[str] = ()) -> None:
        """Withdraw a message. One from before a restart has only `further_targets`."""
        message = self._messages.pop(tag, _Message())
        self._dismiss(tag, message.notify_targets.union(further_targets), sidebar=True)

    def _dismiss(self, tag: str, targets: Iterable[str], *, sidebar: bool) -> None:
        recipients = Recipients(notify_targets=sorted(targets), sidebar=sidebar)
        manager = get_alert_manager(self._hass)
        manager.deliver(Notification(dismiss=True), recipients, tag)

    def _withdraw_orphans(self) -> None:
        """Withdraw the messages whose senders have gone, and were not replaced."""
        if self._hass.state is not CoreState.running:
            return
        now = steady_time(self._hass)
        for tag, message in list(self._messages.items()):
            if message.sender in self._senders:
                continue
            if message.orphaned_at is None:
                message.orphaned_at = now
            elif now - message.orphaned_at >= SUCCESSOR_SECONDS:
                self._withdraw(tag)
        if not self._messages:
            self._stop()

    @callback
    def _stop(self, _event: object = None) -> None:
        if self._stop_ticking is not None:
            self._stop_ticking()
            self._stop_ticking = None


@singleton(HassKey[StandingMessages](f"{DOMAIN}_standing_messages"))
def get_standing_messages(hass: HomeAssistant) -> StandingMessages:
    """Return the one record of standing messages."""
    return StandingMessages(hass)
