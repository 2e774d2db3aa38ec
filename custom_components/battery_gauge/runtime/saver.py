"""Writes an entry's store as seldom as is safe."""

import asyncio
from collections.abc import Callable
import time
from typing import Any

from homeassistant.core import CoreState, HomeAssistant, callback

from ..helpers.turns import in_turn
from ..model.const import DOMAIN
from ..model.errors import DeviceError
from ..model.token_bucket import TokenBucket
from .storage import VersionedStore
from .stored_entry import StoredEntry, to_json

CHECKPOINT_SECONDS = 300
CHECKPOINT_LEAD = 8
"""Totals show this long before each five-minute statistic closes."""
WRITE_ALLOWANCE = 10.0
SECONDS_TO_EARN_A_WRITE = 30.0


class Saver:
    """Writes every five minutes if anything changed, and sooner when asked."""

    def __init__(
        self,
        hass: HomeAssistant,
        store: VersionedStore,
        dump: Callable[[], StoredEntry],
        saved: Callable[[StoredEntry], None],
    ) -> None:
        self._hass = hass
        self._store = store
        self._dump = dump
        self._saved = saved
        self._lock = asyncio.Lock()
        self._on_disk: dict[str, Any] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._writes = TokenBucket(WRITE_ALLOWANCE, SECONDS_TO_EARN_A_WRITE)
        self._running = self._stopped = self._failing = False
        self.last_write = hass.loop.time()

    @callback
    def start(self) -> None:
        self._running = True
        into_period = (time.time() + CHECKPOINT_LEAD + 1) % CHECKPOINT_SECONDS
        self.soon(CHECKPOINT_SECONDS - into_period + 1)

    @callback
    def soon(self, delay: float = 0.0) -> None:
        """Write after a delay, or later if a flapping alarm has asked too often."""
        loop = self._hass.loop
        # A full disk logs an error for every attempt.
        if not self._running or self._stopped or (self._failing and self._timer):
            return
        when = max(loop.time() + delay, self._writes.next_token_at)
        if self._timer is None or when < self._timer.when():
            self._cancel()
            self._timer = loop.call_at(when, self._fire)

    def _cancel(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def _fire(self) -> None:
        self._timer = None
        self.start()
        self._hass.async_create_task(self._now_in_turn(), f"{DOMAIN} save")

    async def _now_in_turn(self) -> None:
        # All checkpoints fall due together. Only their starts need spacing out.
        async with in_turn(self._hass, "save"):
            pass
        await self.now()

    async def now(self) -> bool:
        """Write, and say whether the disk now holds the present state."""
        async with self._lock:
            if self._stopped:
                return False
            return await self._write()

    async def save(self) -> None:
        """Write, or raise."""
        if not await self.now():
            raise DeviceError("cannot_save")

    async def stop(self) -> None:
        self._cancel()
        async with self._lock:
            if not self._stopped:
                self._stopped = True
                self._cancel()
                await self._write()

    async def _write(self) -> bool:
        data = to_json(stored := self._dump())
        if data == self._on_disk:
            return True
        self.last_write = self._hass.loop.time()
        self._writes.spend(self.last_write)
        written = await self._store.async_save_and_verify(data)
        self._failing = not written and self._hass.state is not CoreState.stopping
        if written:
            self._on_disk = data
            self._saved(stored)
        return written
