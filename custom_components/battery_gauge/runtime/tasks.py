"""An entry's tasks, so that unloading can end them in the right order."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from homeassistant.core import HomeAssistant

from ..model.const import DOMAIN
from ..model.errors import DeviceError

MAX_ACTIONS = 8
"""How many actions of one entry may run or wait at once.

A judgement: more than a person starts, while an automation in a loop is soon refused.
"""

MAX_ACTIONS_IF_URGENT = 2 * MAX_ACTIONS
"""The limit for an action that makes things safe, which others must not crowd out."""


class Tasks:
    """Tracks actions, which somebody waits for, and the entry's background work."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Initialize with no tasks."""
        self._hass = hass
        self._background: set[asyncio.Task[Any]] = set()
        self._actions: set[asyncio.Task[Any]] = set()
        self._unloading = False

    def spawn(self, work: Coroutine[Any, Any, None]) -> Callable[[], object]:
        """Start background work, and return a function that cancels it."""
        return self._start(work, self._background).cancel

    async def run_action[T](self, work: Coroutine[Any, Any, T], *, urgent: bool) -> T:
        """Run an action, so that unloading can cancel it while the link is still up."""
        limit = MAX_ACTIONS_IF_URGENT if urgent else MAX_ACTIONS
        if self._unloading or len(self._actions) >= limit:
            work.close()
            raise DeviceError("unloaded" if self._unloading else "too_many_actions")
        try:
            return await self._start(work, self._actions)
        except asyncio.CancelledError:
            caller = asyncio.current_task()
            if caller and caller.cancelling():
                raise
            # Only the action was cancelled, so its caller is owed an error.
            raise DeviceError("unloaded") from None

    async def cancel_actions(self) -> None:
        """Cancel the actions, wait for them to end, and refuse new ones."""
        self._unloading = True
        await _cancel_and_wait(self._actions)

    async def cancel_background_work(self) -> None:
        """Cancel the background work, and wait for it to end."""
        await _cancel_and_wait(self._background)

    def _start[T](
        self, work: Coroutine[Any, Any, T], tasks: set[asyncio.Task[Any]]
    ) -> asyncio.Task[T]:
        """Start a task, which is in `tasks` until it ends."""
        task = self._hass.async_create_background_task(work, f"{DOMAIN} driver")
        tasks.add(task)
        task.add_done_callback(tasks.discard)
        return task


async def _cancel_and_wait(tasks: set[asyncio.Task[Any]]) -> None:
    """Cancel tasks, and wait until all have ended."""
    for task in tasks:
        task.cancel()
    if tasks:
        await asyncio.wait(tasks)
