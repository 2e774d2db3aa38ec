"""Calls a function once in the loop's next iteration, however often that is asked."""

import asyncio
from collections.abc import Callable
from contextvars import Context

from homeassistant.core import HomeAssistant, callback


class DeferredCall:
    """Like Home Assistant's `Debouncer`, but without its timer and its task."""

    def __init__(self, hass: HomeAssistant, job: Callable[[], None]) -> None:
        """Initialize with the function to call."""
        self._loop = hass.loop
        self._job = job
        self._pending: asyncio.Handle | None = None

    @callback
    def ask(self) -> None:
        """Schedule the call, unless it is already pending."""
        if self._pending is None:
            # Outside any run of an automation, or that would seem to trigger itself.
            self._pending = self._loop.call_soon(self._run, context=Context())

    def cancel(self) -> None:
        """Cancel the call if it is pending."""
        if self._pending:
            self._pending.cancel()
            self._pending = None

    def _run(self) -> None:
        """Call the function, which may schedule the next call."""
        self._pending = None
        self._job()
