"""Installs the blueprints where Home Assistant finds them, and keeps them current.

`sources/` has the blueprints, `render.py` adds their labels in the user's language,
and `copies.py` writes the files that the user has not edited.

To add a blueprint, put it in `sources/` and its labels in the translations. Saved
automations name the files and their inputs, so neither may ever be renamed.
"""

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
from homeassistant.setup import async_when_setup
import probatio as vol

from ..internals.blueprints import prepare_folder, reset_cache
from ..model.const import DOMAIN
from ..model.errors import DeviceError
from ..runtime.storage import DamagedStoreError, blueprints_store
from .copies import update_copies
from .render import render_blueprints

_LOGGER = logging.getLogger(__name__)

_STORE_SCHEMA = vol.Schema({vol.Required("digests"): {str: str}}, extra=vol.ALLOW_EXTRA)


async def install_blueprints(hass: HomeAssistant) -> None:
    """Install once Home Assistant has started, and again when its language changes."""
    installer = _Installer(hass)

    async def automations_ready(hass: HomeAssistant, _domain: str) -> None:
        async_at_started(hass, installer.start)

    async_when_setup(hass, automation.DOMAIN, automations_ready)


class _Installer:
    """Writes the blueprints, and stores a digest of each file as it was written."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._store = blueprints_store(hass)
        self._lock = asyncio.Lock()
        self._language: str | None = None

    async def start(self, hass: HomeAssistant) -> None:
        """Install now, and listen for a change of language."""
        hass.bus.async_listen(EVENT_CORE_CONFIG_UPDATE, self._follow_language)
        await self._follow_language()

    async def _follow_language(self, _event: Event | None = None) -> None:
        """Install, unless that was tried in this language. A failure is only logged."""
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
        known_digests = await self._load_digests()
        folder = await prepare_folder(hass)
        result = await hass.async_add_executor_job(
            update_copies, folder / DOMAIN, rendered, known_digests
        )
        if result.digests != known_digests:
            await self._store.async_save({"digests": result.digests})
        if not result.written:
            return
        await reset_cache(hass)
        if self._automations_need_reload(result.written):
            await hass.services.async_call(
                automation.DOMAIN, SERVICE_RELOAD, blocking=True
            )

    async def _load_digests(self) -> dict[str, str]:
        """Return the digests by file name. Without them, no file is overwritten."""
        try:
            stored = await self._store.async_read(_STORE_SCHEMA)
        except DamagedStoreError:
            return {}
        return {} if stored is None else dict(stored["digests"])

    @callback
    def _automations_need_reload(self, file_names: list[str]) -> bool:
        """Return whether any automation may be made from one of these blueprints."""
        hass = self._hass
        # An automation that lacked its blueprint is unavailable, and does not name it.
        states = hass.states.async_all(automation.DOMAIN)
        if any(state.state == STATE_UNAVAILABLE for state in states):
            return True
        return any(
            automation.automations_with_blueprint(hass, f"{DOMAIN}/{name}")
            for name in file_names
        )
