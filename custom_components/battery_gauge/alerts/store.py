"""Keeps the alarm centre's troubles through a restart."""

from dataclasses import asdict, dataclass, field
import logging
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.storage import Store
import probatio as vol

from ..model.const import DOMAIN
from .rules.alert import Alert

_LOGGER = logging.getLogger(__name__)

STORE_KEY = f"{DOMAIN}.alarms"
VERSION = 1
MOST_TROUBLES = 500


@dataclass(kw_only=True)
class _Stored:
    troubles: list[Alert] = field(default_factory=list)


class AlarmStore:
    """Losing it costs little: what is still wrong is then told again."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._store = Store[dict[str, Any]](
            hass, VERSION, STORE_KEY, atomic_writes=True
        )
        self._on_disk: list[dict[str, Any]] = []

    async def load(self) -> list[Alert]:
        try:
            data = await self._store.async_load() or {}
            stored: _Stored = vol.DataclassSchema(_Stored, extra=vol.REMOVE_EXTRA)(data)
        except (
            HomeAssistantError,
            vol.Invalid,
            KeyError,
            NotImplementedError,
            TypeError,
        ) as error:
            _LOGGER.warning("Could not read which alarms were acknowledged: %s", error)
            return []
        self._on_disk = [asdict(one) for one in stored.troubles]
        return [one for one in stored.troubles if one.batteries]

    def save(self, troubles: list[Alert]) -> None:
        """Write only a change, and nothing of a trouble that nobody knows of."""
        known = [asdict(one) for one in troubles if one.told or one.answered]
        if (kept := known[-MOST_TROUBLES:]) != self._on_disk:
            self._on_disk = kept
            self._store.async_delay_save(lambda: {"troubles": kept})
