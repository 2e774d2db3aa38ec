"""An event loop whose clock jumps to the next timer, and stands still during work.

Every timer fires at its exact time, so a result does not depend on the machine's speed.
"""

import asyncio
from collections.abc import Callable
from selectors import DefaultSelector, SelectorKey
from typing import Any, override

STALL_SECONDS = 120
"""The real time after which a thread that does not answer ends the replay."""
UPTIME = 1000.0
"""A real monotonic clock never reads zero."""

type Ready = list[tuple[SelectorKey, int]]


class _Selector(DefaultSelector):
    """A selector that leaves it to the loop whether to wait."""

    def __init__(self, wait: Callable[[float | None], Ready]) -> None:
        super().__init__()
        self._wait = wait

    @override
    def select(self, timeout: float | None = None) -> Ready:
        """Return the sockets that are ready, as the loop finds them."""
        return self._wait(timeout)

    def really_wait(self, timeout: float | None) -> Ready:
        """Wait in real time for a socket to be ready."""
        return super().select(timeout)


class LapseLoop(asyncio.SelectorEventLoop):
    """An event loop in time lapse.

    Until it is `racing`, it really waits for each timer, as a start needs.
    """

    _scheduled: list[asyncio.TimerHandle]

    def __init__(self, wall_time: float) -> None:
        """Start with the wall clock at a timestamp."""
        self.racing = False
        self._now = UPTIME
        self._epoch = round(wall_time) - UPTIME
        self._holding: set[asyncio.Future[Any]] = set()
        self._sockets = _Selector(self._wait)
        super().__init__(self._sockets)

    @override
    def time(self) -> float:
        """Return the simulated monotonic time (s)."""
        return self._now

    def wall_time(self) -> float:
        """Return the simulated timestamp."""
        return self._epoch + self._now

    async def until(self, wall_time: float) -> None:
        """Sleep until a timestamp, unless that has passed."""
        if wall_time > self.wall_time():
            due = self.create_future()
            timer = self.call_at(wall_time - self._epoch, due.set_result, None)
            try:
                await due
            finally:
                timer.cancel()

    def hold[T](self, work: asyncio.Future[T]) -> asyncio.Future[T]:
        """Stop the clock until another thread has done this."""
        self._holding.add(work)
        work.add_done_callback(self._holding.discard)
        return work

    @override
    def run_in_executor[*Ts, T](
        self, executor: Any, func: Callable[[*Ts], T], *args: *Ts
    ) -> asyncio.Future[T]:
        """Run a function in a thread, with the clock stopped."""
        return self.hold(super().run_in_executor(executor, func, *args))

    def _wait(self, timeout: float | None) -> Ready:
        """Wait for a thread if one is at work, or else jump to the next timer."""
        if timeout == 0:
            return []
        if self._holding or timeout is None:
            if ready := self._sockets.really_wait(STALL_SECONDS):
                return ready
            raise TimeoutError(f"A thread has not answered for {STALL_SECONDS} s")
        if not self.racing and (ready := self._sockets.really_wait(timeout)):
            return ready
        # Adding the timeout instead would gather rounding errors.
        self._now = self._scheduled[0].when()
        return []
