"""Carries a message to the sidebar and to phones, and takes it back."""

from collections.abc import Iterable, Mapping
import time
from typing import Any

from homeassistant.components import persistent_notification
from homeassistant.core import HomeAssistant

from ..helpers.words import Words
from ..model.const import DOMAIN
from ..model.quantities import ALARM_PREFIX
from ..runtime.battery import Battery
from .messages import ended_message, unguarded
from .phones import Push, get_phones
from .rules.alert import Alert
from .rules.policy import Severity

BUTTON_PREFIX = DOMAIN.upper()
SNOOZE_SECONDS = 3600.0


def _tag(trouble: Alert) -> str:
    """The same for every automation, so that a trouble stands once in each place."""
    return f"{DOMAIN}_{trouble.id}"


def _ended_tag(device_id: str, key: str) -> str:
    return f"{DOMAIN}_{device_id}_{key}_ended"


class Delivery:
    """An order is what a blueprint's trigger fires with, or `get_message` returns."""

    def __init__(self, hass: HomeAssistant, words: Words) -> None:
        self._hass, self.words = hass, words
        self._phones = get_phones(hass)

    def carry_out(
        self,
        order: Mapping[str, Any],
        tag: str,
        targets: Iterable[str],
        trouble: Alert | None,
        *,
        sidebar: bool,
    ) -> None:
        """A trouble's order has its own tag, and leaves a note of where it went."""
        tag, phones = (
            _tag(trouble) if trouble else tag,
            self._phones.expand_groups(targets),
        )
        if order["dismiss"]:
            if sidebar:
                persistent_notification.async_dismiss(self._hass, tag)
            for phone in phones:
                if trouble is None or trouble.phones.pop(phone, None) is not None:
                    self._phones.clear(phone, tag)
            return
        if sidebar and order["markdown"]:
            self._show(order, tag)
            if trouble and (about := order["device_id"]):
                trouble.sidebar = about
                ended = _ended_tag(about, trouble.key)
                persistent_notification.async_dismiss(self._hass, ended)
        if trouble is None or not trouble.answered:
            self._send(order, tag, phones, trouble)

    def _show(self, said: Mapping[str, Any], tag: str) -> None:
        text, title = unguarded(said["markdown"]), unguarded(said["title"])
        persistent_notification.async_create(self._hass, text, title, tag)

    def _send(
        self,
        order: Mapping[str, Any],
        tag: str,
        phones: list[str],
        trouble: Alert | None,
    ) -> None:
        if not (text := order["message"] or order["correction"]):
            return
        push = Push(
            tag=tag,
            title=unguarded(order["title"]),
            message=unguarded(text),
            severity=order["severity"],
            device_id=order["device_id"],
            buttons=self._buttons(trouble) if trouble else {},
            quiet=not order["message"],
        )
        standing = trouble.phones if trouble else {}
        for phone in phones:
            if push.quiet and phone not in standing:
                continue
            self._phones.send(phone, push, over_critical=standing.get(phone, False))
            if not push.quiet:
                standing[phone] = push.severity is Severity.CRITICAL

    def _buttons(self, trouble: Alert) -> dict[str, str]:
        return {
            f"{BUTTON_PREFIX}_{name.upper()}_{trouble.id}": self.words.say(name)
            for name in ("acknowledge", "snooze")
        }

    def clear_phones(self, trouble: Alert) -> None:
        for phone in trouble.phones:
            self._phones.clear(phone, _tag(trouble))

    def end(self, trouble: Alert, last: str, *, recovered: bool) -> None:
        """`recovered` is false for one that was only turned off or deleted."""
        if not trouble.told:
            return
        self.clear_phones(trouble)
        persistent_notification.async_dismiss(self._hass, _tag(trouble))
        if not recovered:
            return
        battery = Battery(self._hass, trouble.sidebar or last)
        said = ended_message(self.words, battery, trouble.key, time.time())
        # An alarm that came and went in the night must leave a trace.
        unseen = trouble.key.startswith(ALARM_PREFIX) and not trouble.answered
        if trouble.sidebar and unseen:
            self._show(said, _ended_tag(battery.id, trouble.key))
        title, text = unguarded(said["title"]), unguarded(said["message"])
        for phone, critical in trouble.phones.items():
            if critical and not self._phones.can_clear(phone):
                self._phones.send(phone, Push(tag="", title=title, message=text))
