"""The unit's watchdog, which stops all four slots 25.5 s after it was last fed."""

import asyncio
from collections.abc import Callable
from math import inf

from .endings import EndedError
from .instrument import Instrument
from .registers import UNIT, WATCHDOG_ON, WATCHDOG_RELOAD, Global

FEED_SECONDS = 5
"""A judgement: several feeds can be late before the 25.5 s are over."""


class Watchdog:
    """Armed from the first test's start until the last is proven to have stopped.

    The tests feed it as they check their samples; no timer does it for them.
    """

    def __init__(self, instrument: Instrument, now: Callable[[], float]) -> None:
        """Initialize disarmed, with a monotonic clock in seconds."""
        self._instrument = instrument
        self._bus = instrument.bus
        self._now = now
        self._settings = WATCHDOG_ON if instrument.has_watchdog else 0
        self._guarded: set[int] = set()
        self._armed = False
        self._fed_at = -inf
        self._lock = asyncio.Lock()

    async def guard(self, cell: int) -> None:
        """Arm it. The same write clears any trim or debug bit that others left."""
        async with self._lock:
            self._guarded.add(cell)
            if not self._armed:
                await self._reload()
                await self._bus.write_checked(UNIT, {Global.SETTINGS: self._settings})
                self._armed = True

    async def release(self, cell: int) -> None:
        """Note that a slot has stopped. Left armed, it would stop idle slots too."""
        async with self._lock:
            self._guarded.discard(cell)
            if not self._guarded:
                self._armed = False
                await self._bus.write_checked(UNIT, {Global.SETTINGS: 0})

    async def feed_if_due(self) -> None:
        """Feed the watchdog if FEED_SECONDS have passed since the last time."""
        if self._now() - self._fed_at >= FEED_SECONDS:
            await self.feed()

    async def feed(self) -> None:
        """Reload it, unless it has run out or the unit has lost our settings."""
        if await self._bus.read(UNIT, Global.SETTINGS) != self._settings:
            raise EndedError("unit_reset")
        if self._instrument.has_watchdog:
            remaining_tenths = await self._bus.read(UNIT, Global.WATCHDOG)
            if not remaining_tenths:
                raise EndedError("watchdog")
        await self._reload()

    async def _reload(self) -> None:
        """Restart the countdown, on firmware that has one."""
        if self._instrument.has_watchdog:
            await self._bus.write(UNIT, Global.WATCHDOG, WATCHDOG_RELOAD)
        self._fed_at = self._now()
