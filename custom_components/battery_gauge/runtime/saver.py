"""Writes an entry's store as seldom as is safe."""

import asyncio
from collections.abc import Callable
from enum import Enum, auto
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
"""The time between routine writes: the period of the recorder's short statistics."""

CHECKPOINT_LEAD_SECONDS = 8
"""How long before such a period closes the store is written, and its totals shown.

A judgement: time for a slow disk, so that the energy lands in the period it belongs to.
"""

_TIMER_SLACK_SECONDS = 1
"""A timer that fires this much early must not be set for the same checkpoint again."""

MAX_WRITE_BURST = 10.0
"""How many writes may follow each other at once. A judgement: enough for one fault."""

SUSTAINED_WRITE_SECONDS = 30.0
"""The time between writes after such a burst.

A judgement: it spares an SD card while an alarm flaps, and a crash loses little.
"""


class _Phase(Enum):
    """Where a saver is in its life."""

    NOT_STARTED = auto()
    RUNNING = auto()
    STOPPED = auto()


class Saver:
    """Writes every five minutes if anything changed, and sooner when asked."""

    def __init__(
        self,
        hass: HomeAssistant,
        store: VersionedStore,
        dump: Callable[[], StoredEntry],
        on_saved: Callable[[StoredEntry], None],
    ) -> None:
        """Initialize. `dump` returns what to write, and `on_saved` then gets it."""
        self._hass = hass
        self._store = store
        self._dump = dump
        self._on_saved = on_saved
        self._lock = asyncio.Lock()
        self._on_disk: dict[str, Any] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._write_budget = TokenBucket(MAX_WRITE_BURST, SUSTAINED_WRITE_SECONDS)
        self._phase = _Phase.NOT_STARTED
        self._last_write_failed = False
        self.last_write_at = hass.loop.time()
        """When a write last began, in the loop's seconds."""

    @callback
    def start(self) -> None:
        """Begin to write at each checkpoint, and when asked."""
        self._phase = _Phase.RUNNING
        self._schedule_checkpoint()

    @callback
    def soon(self, delay: float = 0.0) -> None:
        """Write after `delay` seconds, or later if that was asked for too often."""
        if self._phase is not _Phase.RUNNING:
            return
        # A full disk logs an error for every attempt, so wait for the checkpoint.
        if self._last_write_failed and self._timer:
            return
        loop = self._hass.loop
        when = max(loop.time() + delay, self._write_budget.next_token_at)
        if self._timer is None or when < self._timer.when():
            self._cancel_timer()
            self._timer = loop.call_at(when, self._on_timer)

    async def now(self) -> bool:
        """Write, and return whether the disk now holds the present state."""
        async with self._lock:
            if self._phase is _Phase.STOPPED:
                return False
            return await self._write()

    async def save(self) -> None:
        """Write, or raise a `DeviceError`."""
        if not await self.now():
            raise DeviceError("cannot_save")

    async def stop(self) -> None:
        """Write for the last time."""
        self._cancel_timer()
        async with self._lock:
            if self._phase is _Phase.STOPPED:
                return
            self._phase = _Phase.STOPPED
            # The timer may have been set again while we waited for the lock.
            self._cancel_timer()
            await self._write()

    def _schedule_checkpoint(self) -> None:
        """Ask for a write just before the recorder's present period closes."""
        shifted_time = time.time() + CHECKPOINT_LEAD_SECONDS + _TIMER_SLACK_SECONDS
        seconds_into_period = shifted_time % CHECKPOINT_SECONDS
        self.soon(CHECKPOINT_SECONDS - seconds_into_period + _TIMER_SLACK_SECONDS)

    def _cancel_timer(self) -> None:
        """Cancel the write that is scheduled, if there is one."""
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def _on_timer(self) -> None:
        """Start the write that is due, and schedule the next checkpoint."""
        self._timer = None
        self._schedule_checkpoint()
        self._hass.async_create_task(self._write_in_turn(), f"{DOMAIN} save")

    async def _write_in_turn(self) -> None:
        """Write, starting after the entries that are already in the queue."""
        # All checkpoints fall due together. Only their starts need spacing out.
        async with in_turn(self._hass, "save"):
            pass
        # Another write may have used the budget up since this one was scheduled.
        early_by = self._write_budget.next_token_at - self._hass.loop.time()
        if early_by > _TIMER_SLACK_SECONDS:
            self.soon()
        else:
            await self.now()

    async def _write(self) -> bool:
        """Write if anything has changed, and return whether the disk is up to date."""
        stored = self._dump()
        data = to_json(stored)
        if data == self._on_disk:
            return True
        self.last_write_at = self._hass.loop.time()
        self._write_budget.spend(self.last_write_at)
        written = await self._store.async_save_and_verify(data)
        # While Home Assistant stops, it puts every write off until its last one.
        is_stopping = self._hass.state is CoreState.stopping
        self._last_write_failed = not written and not is_stopping
        if written:
            self._on_disk = data
            self._on_saved(stored)
        return written
