"""What the rules, the switches' controllers and the reminders store."""

import asyncio
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import partial
import logging
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers.singleton import singleton
from homeassistant.util.hass_dict import HassKey

from ..helpers.steady_clock import steady_time
from ..model.const import DOMAIN
from ..runtime.storage import StoreError, automations_store
from ..runtime.typed_json import parse_as
from .rules.generator.memory import GeneratorMemory
from .rules.memory import SwitchMemory

_LOGGER = logging.getLogger(__name__)

MAX_STORED_ITEMS = 200
"""Only the newest this many items of each mapping are saved. A judgement: far more
than a home has, and still a small file."""


@dataclass(kw_only=True)
class SwitchRecord:
    """All that is stored for one switch."""

    switch: SwitchMemory = field(default_factory=SwitchMemory)
    generator: GeneratorMemory = field(default_factory=GeneratorMemory)

    def limit_times(self, now: float) -> None:
        """Move times in the future back to now. A clock may be slow after a restart."""
        self.switch.began = _no_later_than(self.switch.began, now)
        self.switch.ended = _no_later_than(self.switch.ended, now)
        self.switch.abandoned = _no_later_than(self.switch.abandoned, now)
        self.generator.began = _no_later_than(self.generator.began, now)


def _no_later_than(timestamp: float | None, now: float) -> float | None:
    return None if timestamp is None else min(timestamp, now)


@dataclass(kw_only=True)
class StoredAutomations:
    """The store's content. The field names are the format on disk."""

    switches: dict[str, SwitchRecord] = field(default_factory=dict)
    """By the registry's ID, or by the entity ID of a switch that is not registered."""
    registry_ids: dict[str, str] = field(default_factory=dict)
    """By the entity IDs that automations name, which a rename leaves as they were."""
    reminded: dict[str, str] = field(default_factory=dict)
    """The ISO date on which each reminder was last sent. A reminder is known by its
    battery, where it goes, and after how many days."""

    def __post_init__(self) -> None:
        """Raise `ValueError` for a date that cannot be read."""
        for day in self.reminded.values():
            date.fromisoformat(day)


class AutomationMemory:
    """The loaded store. Change `stored` in place, and call `save` after each step."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Start empty, until `load` is awaited."""
        self._hass = hass
        self._store = automations_store(hass)
        self._lock = asyncio.Lock()
        self._last_saved: dict[str, Any] | None = None
        self.stored = StoredAutomations()
        self.damaged_at: float | None = None
        """When (s, steady clock) the store was found unreadable. None if it was not."""
        self.shedding_shown: set[str] = set()
        """The batteries whose shedding may have left a notification. Not stored."""

    async def load(self) -> None:
        """Load the store, unless that has been done. An unreadable one starts empty."""
        async with self._lock:
            if self._last_saved is not None:
                return
            now = steady_time(self._hass)
            if not await self._read():
                self.damaged_at = now
            for record in self.stored.switches.values():
                record.limit_times(now)
            self._last_saved = asdict(self.stored)

    async def _read(self) -> bool:
        """Read the file, and return False if there is one that cannot be read."""
        # Home Assistant sets a file aside that is not JSON, and answers as for none.
        existed = await self._store.async_exists()
        try:
            stored = await self._store.async_read(partial(parse_as, StoredAutomations))
        except StoreError as error:
            _LOGGER.info("Could not read what the automations remember: %s", error)
            return False
        if stored is None:
            return not existed
        self.stored = stored
        return True

    def save(self) -> None:
        """Schedule a write, if the store is loaded and anything has changed."""
        if self._last_saved is None:
            return
        data = {name: _newest(items) for name, items in asdict(self.stored).items()}
        if data != self._last_saved:
            self._last_saved = data
            self._store.async_delay_save(lambda: data)


def _newest(items: dict[str, Any]) -> dict[str, Any]:
    return dict(list(items.items())[-MAX_STORED_ITEMS:])


@singleton(HassKey[AutomationMemory](f"{DOMAIN}_automations"))
def memory_of(hass: HomeAssistant) -> AutomationMemory:
    """Return the one memory that all automations share."""
    return AutomationMemory(hass)
