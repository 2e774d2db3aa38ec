"""Serves the cards and the dashboard, and tells the frontend where they are.

`card/` holds the JavaScript, which is served as it is. It reads the entities, and gets
the rest from WebSocket commands: those of `details.py` for the present, and those of
`history_commands.py` for the past. To add one, pass a function to `device_command` of
`commands.py`, and list the result in its module's `COMMANDS`.
"""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path

from homeassistant.components import frontend, websocket_api
from homeassistant.components.http import StaticPathConfig
from homeassistant.core import HomeAssistant
from homeassistant.helpers.singleton import singleton
from homeassistant.loader import async_get_integration
from homeassistant.util.hass_dict import HassKey

from ..internals.lovelace import keep_only_resource
from ..model.const import DOMAIN
from ..model.errors import DeviceError
from . import details, history_commands, sizing_command

CARD_FOLDER = Path(__file__).with_name("card")
ENTRY_MODULE = "battery-gauge-card.js"
URL_PREFIX = f"/{DOMAIN}/card/"


@dataclass
class _Registration:
    """How far the card has been made known to the frontend."""

    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    url: str | None = None
    """Set once the files are served, which lasts until Home Assistant stops."""
    is_extra_module: bool = False
    """Whether it is loaded as an extra module, in place of a dashboard resource."""


@singleton(HassKey[_Registration](f"{DOMAIN}_card"))
def _registration(hass: HomeAssistant) -> _Registration:
    return _Registration()


async def register_card(hass: HomeAssistant) -> None:
    """Make the card available to dashboards. A second call does nothing."""
    if frontend.DOMAIN not in hass.config.components:
        return
    registration = _registration(hass)
    async with registration.lock:
        if registration.url is None:
            registration.url = await _serve(hass)
        is_resource = False
        with suppress(DeviceError):
            is_resource = await keep_only_resource(hass, URL_PREFIX, registration.url)
        if not is_resource and not registration.is_extra_module:
            frontend.add_extra_js_url(hass, registration.url)
            registration.is_extra_module = True


async def unregister_card(hass: HomeAssistant) -> None:
    """Remove the card's resource, which would point nowhere after an uninstall."""
    registration = _registration(hass)
    async with registration.lock:
        with suppress(DeviceError):
            await keep_only_resource(hass, URL_PREFIX, None)
        if registration.is_extra_module and registration.url:
            frontend.remove_extra_js_url(hass, registration.url)
            registration.is_extra_module = False


async def _serve(hass: HomeAssistant) -> str:
    """Serve the files and register the commands. Return the entry module's URL."""
    integration = await async_get_integration(hass, DOMAIN)
    fingerprint = await hass.async_add_executor_job(_fingerprint)
    # In the path, not the query, so that the modules it imports get new URLs too.
    folder = f"{URL_PREFIX}{integration.version}-{fingerprint}"
    await hass.http.async_register_static_paths(
        [StaticPathConfig(folder, str(CARD_FOLDER), cache_headers=True)]
    )
    commands = (*details.COMMANDS, *history_commands.COMMANDS, *sizing_command.COMMANDS)
    for command in commands:
        websocket_api.async_register_command(hass, command)
    return f"{folder}/{ENTRY_MODULE}"


def _fingerprint() -> str:
    """Return a short digest of all the modules. This reads their files."""
    modules = sorted(CARD_FOLDER.rglob("*.js"))
    return sha256(b"".join(path.read_bytes() for path in modules)).hexdigest()[:8]
