"""An entry's tasks, so that unloading can end them in the right order."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from homeassistant.core import HomeAssistant

from ..model.const import DOMAIN
from ..model.errors import DeviceError

MOST_WAITING_ACTIONS = 8


class Tasks:
    """Conversations are actions that somebody waits for; work is the driver's own."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._work: set[asyncio.Task[Any]] = set()
        self._conversations: set[asyncio.Task[Any]] = set()
        self._closing = False

    def spawn(self, work: Coroutine[Any, Any, None]) -> Callable[[], object]:
        return self._track(work, self._work).cancel

    def _track[T](
        self, work: Coroutine[Any, Any, T], tasks: set[asyncio.Task[Any]]
    ) -> asyncio.Task[T]:
        task = self._hass.async_create_background_task(work, f"{DOMAIN} driver")
        tasks.add(task)
        task.add_done_callback(tasks.discard)
        return task

    async def converse[T](self, work: Coroutine[Any, Any, T], *, urgent: bool) -> T:
        """Run an action, so that unloading can end it while the link is still up."""
        crowded = len(self._conversations) >= MOST_WAITING_ACTIONS * (
            2 if urgent else 1
        )
        if self._closing or crowded:
            work.close()
            raise DeviceError("unloaded" if self._closing else "too_many_actions")
        try:
            return await self._track(work, self._conversations)
        except asyncio.CancelledError:
            caller = asyncio.current_task()
            if caller and caller.cancelling():
                raise
            raise DeviceError("unloaded") from None

    async def cancel_conversations(self) -> None:
        self._closing = True
        await _cancel(self._conversations)

    async def cancel_work(self) -> None:
        await _cancel(self._work)


async def _cancel(tasks: set[asyncio.Task[Any]]) -> None:
    for task in tasks:
        task.cancel()
    if tasks:
        await asyncio.wait(tasks)
