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

from homeassistant.const import ATTR_ENTITY_ID
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.singleton import singleton
from homeassistant.util import slugify
from homeassistant.util.hass_dict import HassKey

from ..battery.alarms.description import Severity
from ..model.const import DOMAIN

_LOGGER = logging.getLogger(__name__)

MOBILE_APP_DOMAIN = "mobile_app"
NOTIFY_DOMAIN = "notify"

RETRY_DELAYS_SECONDS = (10, 20, *[30] * 9, *[300] * 11)
"""The waits between the attempts to reach an app, an hour in all.

A judgement: a phone on local push is disconnected for a while after each restart.
"""
CALL_TIMEOUT_SECONDS = 60
"""How long one attempt may take. A judgement: far longer than any working push."""
MAX_PENDING_SENDS = 200
"""Beyond this the oldest send is cancelled. A judgement, to limit memory."""

type _ActionData = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Push:
    """A notification for a phone. It replaces an earlier one with the same tag."""

    tag: str
    title: str
    message: str
    severity: Severity = Severity.WARNING
    device_id: str | None = None
    """The device whose page a tap opens."""
    buttons: Mapping[str, str] = field(default_factory=dict)
    """The buttons' titles, by the action that the phone reports for a press."""
    quiet: bool = False
    """Whether it only rewords the earlier one, without a sound."""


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
    return {"message": "clear_notification", "data": {"tag": _short_tag(tag)}}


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
    options: dict[str, Any] = {"tag": _short_tag(push.tag)}
    if push.device_id:
        device_page = f"/config/devices/device/{push.device_id}"
        options["url"] = device_page
        options["clickAction"] = device_page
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
        options["ttl"] = 0
        options["priority"] = "high"
        options["importance"] = "high"
        options["channel"] = "alarm_stream"
    return options


class Phones:
    """Sends to each notify entity in its own task, so that none delays another."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Initialize with nothing pending."""
        self._hass = hass
        self._pending: dict[object, asyncio.Task[None]] = {}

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

    def send(self, entity_id: str, push: Push, *, over_critical: bool = False) -> None:
        """Start to send a notification.

        `over_critical` says that the phone may show a critical one with the same tag.
        """
        app = self._find_app(entity_id)
        if app is None:
            if not push.quiet:
                self._send_plain_text(entity_id, push)
            return
        calls = [_push_data(push, app)]
        if over_critical and app.is_apple:
            # iOS does not replace a critical notification, and clears only the last.
            calls.insert(0, _clear_data(push.tag))
        self._start(entity_id, push.tag, app.action, calls)

    def clear(self, entity_id: str, tag: str) -> None:
        """Start to remove the notification with this tag, if the entity can do so."""
        if app := self._find_app(entity_id):
            self._start(entity_id, tag, app.action, [_clear_data(tag)])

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

    def _send_plain_text(self, entity_id: str, push: Push) -> None:
        data = {"title": push.title, "message": push.message, ATTR_ENTITY_ID: entity_id}
        self._start(entity_id, None, "send_message", [data])

    def _start(
        self, entity_id: str, tag: str | None, action: str, calls: list[_ActionData]
    ) -> None:
        """Call an action once for each of `calls`, in the background.

        A send with a tag is retried, until a newer one has that tag. One without
        a tag is tried once.
        """
        key = (entity_id, tag) if tag else object()
        delays = RETRY_DELAYS_SECONDS if tag else ()
        self._make_room_for(key)
        self._pending[key] = self._hass.async_create_background_task(
            self._call_with_retries(entity_id, action, calls, delays),
            f"Battery Gauge notifies {entity_id}",
        )

    def _make_room_for(self, key: object) -> None:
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
        self,
        entity_id: str,
        action: str,
        calls: list[_ActionData],
        delays_seconds: tuple[int, ...],
    ) -> None:
        for delay in (*delays_seconds, None):
            try:
                await self._call(action, calls)
            except Exception as error:
                # Another integration may raise anything.
                if delay is not None:
                    await asyncio.sleep(delay)
                    continue
                # Only an app is retried. Its error has its webhook ID, a secret.
                reason = "it is not connected" if delays_seconds else repr(error)
                _LOGGER.warning("Could not notify %s: %s", entity_id, reason)
            return

    async def _call(self, action: str, calls: list[_ActionData]) -> None:
        async with asyncio.timeout(CALL_TIMEOUT_SECONDS):
            for data in calls:
                await self._hass.services.async_call(
                    NOTIFY_DOMAIN, action, data, blocking=True
                )


@singleton(HassKey[Phones](f"{DOMAIN}_phones"))
def get_phones(hass: HomeAssistant) -> Phones:
    """Return the one sender of notifications to phones."""
    return Phones(hass)
