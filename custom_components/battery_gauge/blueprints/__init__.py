"""Puts the blueprints where Home Assistant finds them, and keeps them current."""

import asyncio
import logging

from homeassistant.components import automation
from homeassistant.const import (
    EVENT_CORE_CONFIG_UPDATE,
    SERVICE_RELOAD,
    STATE_UNAVAILABLE,
)
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.start import async_at_started
from homeassistant.helpers.storage import Store
from homeassistant.setup import async_when_setup

from ..internals.blueprints import prepare_folder, reset_cache
from ..model.const import DOMAIN
from ..model.errors import DeviceError
from .copies import update_copies
from .render import render_blueprints

_LOGGER = logging.getLogger(__name__)

STORE_KEY = f"{DOMAIN}.blueprints"
STORE_VERSION = 1


async def install_blueprints(hass: HomeAssistant) -> None:
    """Install once Home Assistant has started, and again when its language changes."""
    installer = _Installer(hass)

    async def automations_ready(hass: HomeAssistant, _domain: str) -> None:
        async_at_started(hass, installer.start)

    async_when_setup(hass, automation.DOMAIN, automations_ready)


class _Installer:
    """Its store holds a digest of each file as we last wrote it."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._store = Store[dict[str, dict[str, str]]](
            hass, STORE_VERSION, STORE_KEY, atomic_writes=True
        )
        self._lock = asyncio.Lock()
        self._language: str | None = None

    async def start(self, hass: HomeAssistant) -> None:
        hass.bus.async_listen(EVENT_CORE_CONFIG_UPDATE, self._follow_language)
        await self._follow_language()

    async def _follow_language(self, _event: Event | None = None) -> None:
        async with self._lock:
            if self._language == self._hass.config.language:
                return
            self._language = self._hass.config.language
            try:
                await self._install(self._language)
            except (OSError, HomeAssistantError, DeviceError) as error:
                _LOGGER.warning("Could not install the blueprints: %s", error)
            except Exception:
                _LOGGER.exception("Could not install the blueprints")

    async def _install(self, language: str) -> None:
        hass = self._hass
        rendered = await hass.async_add_executor_job(render_blueprints, language)
        before = await self._load_digests()
        folder = await prepare_folder(hass)
        digests, written = await hass.async_add_executor_job(
            update_copies, folder / DOMAIN, rendered, before
        )
        if digests != before:
            await self._store.async_save({"digests": digests})
        if written:
            await reset_cache(hass)
            if self._automations_need(written):
                await hass.services.async_call(
                    automation.DOMAIN, SERVICE_RELOAD, blocking=True
                )

    async def _load_digests(self) -> dict[str, str]:
        match await self._store.async_load():
            case {"digests": dict(digests)}:
                return digests
        return {}

    @callback
    def _automations_need(self, names: list[str]) -> bool:
        hass = self._hass
        # One whose blueprint was missing is unavailable, and does not name it.
        return any(
            state.state == STATE_UNAVAILABLE
            for state in hass.states.async_all(automation.DOMAIN)
        ) or any(
            automation.automations_with_blueprint(hass, f"{DOMAIN}/{name}")
            for name in names
        )
