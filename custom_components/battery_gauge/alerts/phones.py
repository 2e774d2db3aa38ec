"""Sends a message to notify entities, with all that the Home Assistant app can do.

The app's notify entity drops everything but the title and the text, so a phone is
reached through its own action, `notify.mobile_app_<name>`.
"""

import asyncio
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
import logging
from typing import Any, NamedTuple

from homeassistant.const import ATTR_ENTITY_ID
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.singleton import singleton
from homeassistant.util import slugify
from homeassistant.util.hass_dict import HassKey

from ..model.const import DOMAIN
from .rules.policy import Severity

_LOGGER = logging.getLogger(__name__)

APP, NOTIFY = "mobile_app", "notify"
RETRY_SECONDS = (10, 20, *[30] * 9, *[300] * 11)
"""An hour in all. A phone on local push is away for a while after each restart."""
CALL_SECONDS = 60
MOST_UNDER_WAY = 200


@dataclass(frozen=True, kw_only=True)
class Push:
    """One notification. It takes the place of an earlier one with its tag."""

    tag: str
    title: str
    message: str
    severity: Severity = Severity.WARNING
    device_id: str | None = None
    """A tap opens this device's page."""
    buttons: Mapping[str, str] = field(default_factory=dict)
    """The titles, by the action that the phone then reports."""
    quiet: bool = False


class _App(NamedTuple):
    action: str
    is_apple: bool


def _tag(tag: str) -> str:
    """Apple's push service takes no more than 64 bytes."""
    return f"{DOMAIN}_{sha256(tag.encode()).hexdigest()[:16]}"


def _clearing(tag: str) -> dict[str, Any]:
    return {"message": "clear_notification", "data": {"tag": _tag(tag)}}


def _for_app(push: Push, app: _App) -> dict[str, Any]:
    """Each system ignores the other's keys."""
    data: dict[str, Any] = {"tag": _tag(push.tag)}
    if push.device_id:
        data["url"] = data["clickAction"] = f"/config/devices/device/{push.device_id}"
    if push.buttons:
        data["actions"] = [{"action": a, "title": t} for a, t in push.buttons.items()]
    if push.quiet:
        data |= {"alert_once": True, "push": {"interruption-level": "passive"}}
    elif push.severity is Severity.CRITICAL:
        sound = {"name": "default", "critical": 1, "volume": 1.0}
        data["push"] = {"interruption-level": "critical", "sound": sound}
        data |= {"ttl": 0, "priority": "high", "importance": "high"}
        data["channel"] = "alarm_stream"
    texts = {"title": push.title, "message": push.message}
    if not app.is_apple:
        # Android reads both as HTML.
        texts = {key: text.replace("<", "&lt;") for key, text in texts.items()}
    return texts | {"data": data}


class Phones:
    """Each call runs by itself, so that one that hangs or fails holds up no other."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._under_way: dict[object, asyncio.Task[None]] = {}

    def expand(self, entity_ids: Iterable[str]) -> list[str]:
        """Put its members in the place of a group, which would drop all but text."""
        registry, found = er.async_get(self._hass), []
        waiting, seen = list(entity_ids), set()
        while waiting:
            if (one := waiting.pop(0)) in seen:
                continue
            seen.add(one)
            entry, state = registry.async_get(one), self._hass.states.get(one)
            members = state.attributes.get(ATTR_ENTITY_ID) if state else None
            if entry and entry.platform == "group" and members:
                waiting += members
            else:
                found.append(one)
        return found

    def _app(self, entity_id: str) -> _App | None:
        entity = er.async_get(self._hass).async_get(entity_id)
        if entity is None or entity.platform != APP:
            return None
        apps = {
            entry.entry_id: _App(
                slugify(f"{APP}_{entry.data.get('device_name')}"),
                entry.data.get("manufacturer") == "Apple",
            )
            for entry in self._hass.config_entries.async_loaded_entries(APP)
        }
        app = apps.pop(entity.config_entry_id or "", None)
        # Two phones of one name share an action, which reaches only one of them.
        if app is None or any(other.action == app.action for other in apps.values()):
            return None
        return app if self._hass.services.has_service(NOTIFY, app.action) else None

    def can_clear(self, entity_id: str) -> bool:
        return self._app(entity_id) is not None

    def send(self, entity_id: str, push: Push, *, over_critical: bool = False) -> None:
        """`over_critical` says that the phone may show a critical one with this tag."""
        if app := self._app(entity_id):
            # iOS does not replace a critical notification, and clears only the last.
            first = [_clearing(push.tag)] if over_critical and app.is_apple else []
            calls = [*first, _for_app(push, app)]
            self._start(entity_id, push.tag, app.action, calls)
        elif not push.quiet:
            data = {"title": push.title, "message": push.message}
            calls = [data | {ATTR_ENTITY_ID: entity_id}]
            self._start(entity_id, None, "send_message", calls)

    def clear(self, entity_id: str, tag: str) -> None:
        if app := self._app(entity_id):
            self._start(entity_id, tag, app.action, [_clearing(tag)])

    def _start(
        self, entity_id: str, tag: str | None, action: str, calls: list[dict[str, Any]]
    ) -> None:
        """What has a tag is tried again, until something newer has that tag."""
        key = (entity_id, tag) if tag else object()
        tasks = {k: task for k, task in self._under_way.items() if not task.done()}
        if key in tasks or len(tasks) >= MOST_UNDER_WAY:
            tasks.pop(key if key in tasks else next(iter(tasks))).cancel()
        work = self._call(entity_id, action, calls, RETRY_SECONDS if tag else ())
        tasks[key] = self._hass.async_create_background_task(
            work, f"Battery Gauge notifies {entity_id}"
        )
        self._under_way = tasks

    async def _call(
        self,
        entity_id: str,
        action: str,
        calls: list[dict[str, Any]],
        pauses: tuple[int, ...],
    ) -> None:
        for pause in (*pauses, None):
            try:
                async with asyncio.timeout(CALL_SECONDS):
                    for data in calls:
                        await self._hass.services.async_call(
                            NOTIFY, action, data, blocking=True
                        )
            except Exception as error:
                # Another integration may raise anything. The app's error holds its
                # webhook ID, which is a secret.
                if pause is None:
                    why = "it is not connected" if pauses else repr(error)
                    _LOGGER.warning("Could not notify %s: %s", entity_id, why)
                else:
                    await asyncio.sleep(pause)
            else:
                return


@singleton(HassKey[Phones](f"{DOMAIN}_phones"))
def phones_of(hass: HomeAssistant) -> Phones:
    return Phones(hass)
