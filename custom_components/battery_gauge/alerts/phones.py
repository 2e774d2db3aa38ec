"""Sends notifications to notify entities, with all that the companion app can do.

The app's notify entity drops everything but the title and the text. So a phone is
reached through its own action, `notify.mobile_app_<device name>`, whose name comes
from the device registry. Any other notify entity gets plain text.
"""

import asyncio
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
import logging
from typing import Any, NamedTuple

from homeassistant.const import ATTR_ENTITY_ID, STATE_UNAVAILABLE
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.singleton import singleton
from homeassistant.util import slugify
from homeassistant.util.hass_dict import HassKey

from ..battery.alarms.description import Severity
from ..internals.cloud_push import raise_if_push_fails
from ..model.const import DOMAIN

_LOGGER = logging.getLogger(__name__)

MOBILE_APP_DOMAIN = "mobile_app"
NOTIFY_DOMAIN = "notify"

RETRY_DELAYS_SECONDS = (10, 20, *[30] * 9, *[300] * 71)
"""The waits between the attempts to reach a target: six hours, until the next reminder.

A judgement: a phone on local push is disconnected for a while after each restart, and
a boat's internet for longer.
"""
CALL_TIMEOUT_SECONDS = 60
"""How long one attempt may take. A judgement: far longer than any working push."""
MAX_PENDING_SENDS = 200
"""Beyond this the oldest send is cancelled. A judgement, to limit memory."""

_ANDROID_AT_ONCE = {"ttl": 0, "priority": "high"}
"""Without these, Android may hold a push back until the phone is picked up."""
_ANDROID_ALARM_CHANNEL = {"importance": "high", "channel": "alarm_stream"}

type _ActionData = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Push:
    """A notification for a phone. It replaces an earlier one with the same tag."""

    tag: str
    title: str
    message: str
    severity: Severity = Severity.WARNING
    page: str | None = None
    """The path in Home Assistant that a tap opens."""
    buttons: Mapping[str, str] = field(default_factory=dict)
    """The buttons' titles, by the action that the phone reports for a press."""
    quiet: bool = False
    """Whether it only rewords the earlier one, without a sound."""
    is_test: bool = False


class _App(NamedTuple):
    """A phone's companion app."""

    action: str
    """The name of its action in the notify domain."""
    is_apple: bool


def _app_of_device(device: dr.DeviceEntry) -> _App:
    return _App(
        action=slugify(f"{MOBILE_APP_DOMAIN}_{device.name}"),
        is_apple=device.manufacturer == "Apple",
    )


def _short_tag(tag: str) -> str:
    """Return a digest of the tag, since Apple's push service allows only 64 bytes."""
    return f"{DOMAIN}_{sha256(tag.encode()).hexdigest()[:16]}"


def _clear_data(tag: str) -> _ActionData:
    """Return the data for an app's action that removes a notification."""
    options = {"tag": _short_tag(tag), **_ANDROID_AT_ONCE}
    return {"message": "clear_notification", "data": options}


def _push_data(push: Push, app: _App) -> _ActionData:
    """Return the data for an app's action that shows a notification."""
    title = push.title
    message = push.message
    if not app.is_apple:
        # Android reads both as HTML.
        title = title.replace("<", "&lt;")
        message = message.replace("<", "&lt;")
    return {"title": title, "message": message, "data": _app_options(push)}


def _app_options(push: Push) -> dict[str, Any]:
    """Return the options for both iOS and Android. Each ignores the other's."""
    options: dict[str, Any] = {"tag": _short_tag(push.tag), **_ANDROID_AT_ONCE}
    if push.page:
        options["url"] = push.page
        options["clickAction"] = push.page
    if push.buttons:
        options["actions"] = [
            {"action": action, "title": title} for action, title in push.buttons.items()
        ]
    if push.quiet:
        options["push"] = {"interruption-level": "passive"}
        options["alert_once"] = True
    elif push.severity is Severity.CRITICAL:
        sound = {"name": "default", "critical": 1, "volume": 1.0}
        options["push"] = {"interruption-level": "critical", "sound": sound}
        options.update(_ANDROID_ALARM_CHANNEL)
    elif push.is_test:
        # A channel exists only after its first message, and can only then be allowed.
        options.update(_ANDROID_ALARM_CHANNEL)
    return options


class Phones:
    """Sends to each notify entity in its own task, so that none delays another."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Initialize with nothing pending."""
        self._hass = hass
        self._pending: dict[tuple[str, str], asyncio.Task[None]] = {}
        """By entity ID and tag."""

    def expand_groups(self, entity_ids: Iterable[str]) -> list[str]:
        """Replace each notify group by its members, since a group passes only text."""
        expanded: list[str] = []
        seen: set[str] = set()
        queue = deque(entity_ids)
        while queue:
            entity_id = queue.popleft()
            if entity_id in seen:
                continue
            seen.add(entity_id)
            if members := self._group_members(entity_id):
                queue.extend(members)
            else:
                expanded.append(entity_id)
        return expanded

    def can_clear(self, entity_id: str) -> bool:
        """Return whether a notification can be removed from this entity again."""
        return self._find_app(entity_id) is not None

    def is_apple(self, entity_id: str) -> bool:
        """Return whether an entity is the app on an Apple device."""
        app = self._find_app(entity_id)
        return app is not None and app.is_apple

    def send(self, entity_id: str, push: Push) -> None:
        """Start to send a notification."""
        if app := self._find_app(entity_id):
            self._start(entity_id, push.tag, app.action, _push_data(push, app))
        elif not push.quiet:
            data = {"title": push.title, "message": push.message}
            data[ATTR_ENTITY_ID] = entity_id
            self._start(entity_id, push.tag, "send_message", data)

    def clear(self, entity_id: str, tag: str) -> None:
        """Stop trying to send a notification, and remove it if the entity can."""
        if app := self._find_app(entity_id):
            self._start(entity_id, tag, app.action, _clear_data(tag))
        elif pending := self._pending.pop((entity_id, tag), None):
            pending.cancel()

    def _group_members(self, entity_id: str) -> list[str]:
        """Return the members of a notify group, and nothing for another entity."""
        entry = er.async_get(self._hass).async_get(entity_id)
        state = self._hass.states.get(entity_id)
        if entry is None or state is None:
            return []
        if entry.platform != "group":
            return []
        return list(state.attributes.get(ATTR_ENTITY_ID) or ())

    def _find_app(self, entity_id: str) -> _App | None:
        """Return the app behind a notify entity, or None if no action reaches it."""
        entity = er.async_get(self._hass).async_get(entity_id)
        if entity is None or entity.platform != MOBILE_APP_DOMAIN:
            return None
        apps = self._loaded_apps()
        app = apps.pop(entity.device_id or "", None)
        if app is None:
            return None
        # Two phones of one name share an action, which reaches only one of them.
        if any(other.action == app.action for other in apps.values()):
            return None
        if not self._hass.services.has_service(NOTIFY_DOMAIN, app.action):
            return None
        return app

    def _loaded_apps(self) -> dict[str, _App]:
        """Return the registered companion apps by their device IDs."""
        registry = dr.async_get(self._hass)
        apps: dict[str, _App] = {}
        for entry in self._hass.config_entries.async_loaded_entries(MOBILE_APP_DOMAIN):
            for device in dr.async_entries_for_config_entry(registry, entry.entry_id):
                apps[device.id] = _app_of_device(device)
        return apps

    def _start(self, entity_id: str, tag: str, action: str, data: _ActionData) -> None:
        """Call an action in the background, until it works or a newer has its tag."""
        key = (entity_id, tag)
        self._make_room_for(key)
        self._pending[key] = self._hass.async_create_background_task(
            self._call_with_retries(entity_id, action, data),
            f"Battery Gauge notifies {entity_id}",
        )

    def _make_room_for(self, key: tuple[str, str]) -> None:
        """Cancel the pending send with this key or, at the limit, the oldest."""
        self._pending = {
            other: task for other, task in self._pending.items() if not task.done()
        }
        if key in self._pending:
            self._pending.pop(key).cancel()
        elif len(self._pending) >= MAX_PENDING_SENDS:
            oldest = next(iter(self._pending))
            self._pending.pop(oldest).cancel()

    async def _call_with_retries(
        self, entity_id: str, action: str, data: _ActionData
    ) -> None:
        for delay_seconds in (0, *RETRY_DELAYS_SECONDS):
            if delay_seconds:
                await asyncio.sleep(delay_seconds)
            try:
                await self._call(action, data)
            except Exception as error:
                # Another integration may raise anything. The text of an app's error
                # has its webhook ID, a secret.
                reason = type(error).__name__
                _LOGGER.debug("Could not notify %s yet: %s", entity_id, reason)
            else:
                return
        _LOGGER.warning("Gave up notifying %s: %s", entity_id, reason)

    async def _call(self, action: str, data: _ActionData) -> None:
        """Call an action once, and raise if it is known to have failed."""
        if entity_id := data.get(ATTR_ENTITY_ID):
            # Home Assistant would skip such an entity without an error.
            state = self._hass.states.get(entity_id)
            if state is None or state.state == STATE_UNAVAILABLE:
                raise HomeAssistantError(f"{entity_id} is unavailable")
        async with asyncio.timeout(CALL_TIMEOUT_SECONDS):
            with raise_if_push_fails():
                await self._hass.services.async_call(
                    NOTIFY_DOMAIN, action, data, blocking=True
                )


@singleton(HassKey[Phones](f"{DOMAIN}_phones"))
def get_phones(hass: HomeAssistant) -> Phones:
    """Return the one sender of notifications to phones."""
    return Phones(hass)
