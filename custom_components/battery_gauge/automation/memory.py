"""What the blueprints' rules remember through reloads and restarts."""

import asyncio
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.singleton import singleton
from homeassistant.helpers.storage import Store
from homeassistant.util.hass_dict import HassKey
import probatio as vol

from ..model.const import DOMAIN
from ..rules.generator import GeneratorMemory
from ..rules.shedding import Ledger
from ..rules.spare import SpareMemory
from ..rules.telling import Told
from .battery import steady_time

STORE_KEY = f"{DOMAIN}.automations"
VERSION = 1
MOST_OF_A_KIND = 200


@dataclass(kw_only=True)
class Stored:
    """By the entity ID of a switch, or by the ID of a battery."""

    generators: dict[str, GeneratorMemory] = field(default_factory=dict)
    spare_loads: dict[str, SpareMemory] = field(default_factory=dict)
    shed: list[str] = field(default_factory=list)
    taken_from_helpers: list[str] = field(default_factory=list)
    reminded: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for day in self.reminded.values():
            date.fromisoformat(day)


class Memory:
    """Call `save` after each step; it writes only what has changed."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._store = Store[dict[str, Any]](
            hass, VERSION, STORE_KEY, atomic_writes=True
        )
        self._lock = asyncio.Lock()
        self._on_disk: dict[str, Any] | None = None
        self.stored = Stored()
        self.ledger = Ledger()
        self.told: dict[str, tuple[object, Told]] = {}
        """Not stored, since a restart takes the notifications too."""

    async def load(self) -> None:
        async with self._lock:
            if self._on_disk is not None:
                return
            schema = vol.DataclassSchema(Stored, extra=vol.REMOVE_EXTRA)
            # Without its memory a rule still stops a generator, and restores no load.
            with suppress(
                HomeAssistantError, vol.Invalid, ValueError, KeyError, TypeError
            ):
                self.stored = schema(await self._store.async_load() or {})
            stored, now = self.stored, steady_time(self._hass)
            runs: list[GeneratorMemory | SpareMemory] = [*stored.generators.values()]
            for run in (*runs, *stored.spare_loads.values()):
                # The clock may be behind after a restart.
                run.began = run.began and min(run.began, now)
                run.ended = run.ended and min(run.ended, now)
            self.ledger.shed = set(stored.shed)
            self._on_disk = asdict(stored)

    def save(self) -> None:
        self.stored.shed = sorted(self.ledger.shed)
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
