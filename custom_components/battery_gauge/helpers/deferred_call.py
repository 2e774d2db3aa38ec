"""Runs a job once the present one is done, however often that is asked for."""

import asyncio
from collections.abc import Callable
from contextvars import Context

from homeassistant.core import HomeAssistant, callback


class DeferredCall:
    """Home Assistant's `Debouncer` would wait for a timer, and make a task."""

    def __init__(self, hass: HomeAssistant, job: Callable[[], None]) -> None:
        self._loop, self._job = hass.loop, job
        self._handle: asyncio.Handle | None = None

    @callback
    def ask(self) -> None:
        if self._handle is None:
            # Outside any run of an automation, or that would seem to trigger itself.
            self._handle = self._loop.call_soon(self._run, context=Context())

    def cancel(self) -> None:
        if self._handle:
            self._handle.cancel()
            self._handle = None

    def _run(self) -> None:
        self._handle = None
        self._job()
