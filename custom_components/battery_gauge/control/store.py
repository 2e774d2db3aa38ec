"""What the rules and the switches' controllers remember through restarts."""

import asyncio
from dataclasses import asdict, dataclass, field
from datetime import date
import logging
from os.path import exists
from typing import Any, override

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.singleton import singleton
from homeassistant.helpers.storage import Store
from homeassistant.util.hass_dict import HassKey
import probatio as vol

from ..helpers.steady_clock import steady_time
from ..model.const import DOMAIN
from .rules import generator, shedding, spare
from .rules.controller import SwitchMemory
from .rules.generator import GeneratorMemory

_LOGGER = logging.getLogger(__name__)

STORE_KEY = f"{DOMAIN}.automations"
VERSION = 2
MOST_OF_A_KIND = 200
_UNREADABLE = (
    HomeAssistantError,
    vol.Invalid,
    AttributeError,
    KeyError,
    NotImplementedError,
    TypeError,
    ValueError,
)


@dataclass(kw_only=True)
class SwitchRecord:
    """All that is known of one switch."""

    switch: SwitchMemory = field(default_factory=SwitchMemory)
    generator: GeneratorMemory = field(default_factory=GeneratorMemory)


@dataclass(kw_only=True)
class Stored:
    """The store's content."""

    switches: dict[str, SwitchRecord] = field(default_factory=dict)
    """By the registry's ID, or by the entity ID of one that is not registered."""
    registry_ids: dict[str, str] = field(default_factory=dict)
    """By the entity IDs that automations name, which a rename leaves as they were."""
    taken_from_helpers: list[str] = field(default_factory=list)
    reminded: dict[str, str] = field(default_factory=dict)
    """By the reminder: its battery, where it goes, and after how many days."""

    def __post_init__(self) -> None:
        for day in self.reminded.values():
            date.fromisoformat(day)


class _Store(Store[dict[str, Any]]):
    @override
    async def _async_migrate_func(
        self, old_major_version: int, old_minor_version: int, old_data: dict[str, Any]
    ) -> dict[str, Any]:
        if old_major_version == VERSION:
            return old_data
        switches: dict[str, Any] = {}
        for role, kind in ((spare.ROLE, "spare_loads"), (generator.ROLE, "generators")):
            for entity_id, run in old_data.pop(kind, {}).items():
                switch = {"began": run["began"], "ended": run["ended"]}
                if run["began"] is not None:
                    switch |= _moved(role, on=True)
                switches[entity_id] = {"switch": switch}
                if role == generator.ROLE:
                    switches[entity_id]["generator"] = run
        for entity_id in old_data.pop("shed", ()):
            # A spare load that was shed goes back to off.
            if not switches.get(entity_id, {}).get("switch", {}).get("position"):
                switches[entity_id] = {"switch": _moved(shedding.ROLE, on=False)}
        return old_data | {"switches": switches}


def _moved(role: str, *, on: bool) -> dict[str, Any]:
    """Version 1 knew no owners, so the request passes to whoever has that role."""
    requests = {f"{role}:": {"on": on}}
    return {"position": on, "home": not on, "moved_by": role, "requests": requests}


class Memory:
    """Call `save` after each step; it writes only what has changed."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._store = _Store(hass, VERSION, STORE_KEY, atomic_writes=True)
        self._lock = asyncio.Lock()
        self._on_disk: dict[str, Any] | None = None
        self.stored = Stored()
        self.damaged_at: float | None = None
        """When a store was found that could not be read."""
        self.shedding_shown: set[str] = set()
        """The batteries whose shedding may have left a notification."""

    async def load(self) -> None:
        async with self._lock:
            if self._on_disk is not None:
                return
            now = steady_time(self._hass)
            if not await self._read():
                self.damaged_at = now
            for record in self.stored.switches.values():
                # The clock may be behind after a restart.
                switch, run = record.switch, record.generator
                switch.began = switch.began and min(switch.began, now)
                switch.ended = switch.ended and min(switch.ended, now)
                switch.abandoned = switch.abandoned and min(switch.abandoned, now)
                run.began = run.began and min(run.began, now)
            self._on_disk = asdict(self.stored)

    async def _read(self) -> bool:
        # Home Assistant sets a file aside that is no JSON, and answers as for none.
        existed = await self._hass.async_add_executor_job(exists, self._store.path)
        try:
            if (data := await self._store.async_load()) is None:
                return not existed
            self.stored = vol.DataclassSchema(Stored, extra=vol.REMOVE_EXTRA)(data)
        except _UNREADABLE as error:
            _LOGGER.info("Could not read what the automations remember: %s", error)
            return False
        return True

    def save(self) -> None:
        if self._on_disk is None:
            return
        data = {
            kind: dict(list(one.items())[-MOST_OF_A_KIND:])
            if isinstance(one, dict)
            else one[-MOST_OF_A_KIND:]
            for kind, one in asdict(self.stored).items()
        }
        if data != self._on_disk:
            self._on_disk = data
            self._store.async_delay_save(lambda: data)


@singleton(HassKey[Memory](f"{DOMAIN}_automations"))
def memory_of(hass: HomeAssistant) -> Memory:
    return Memory(hass)
