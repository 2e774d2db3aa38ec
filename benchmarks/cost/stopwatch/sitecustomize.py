"""Logs each long turn of the event loop. Python imports this as it starts.

A line has the time, the turn's CPU seconds, and those without garbage collection.
"""

from asyncio import BaseEventLoop
import gc
import os
import sys
import time

LOGGED_FROM_SECONDS = 0.01

_run_turn = BaseEventLoop._run_once  # type: ignore[attr-defined]


class _CollectionTimer:
    """Adds up the CPU seconds that are spent on collecting garbage."""

    def __init__(self) -> None:
        self.seconds = 0.0

    def __call__(self, phase: str, _: object) -> None:
        if phase == "start":
            self.seconds -= time.thread_time()
        else:
            self.seconds += time.thread_time()


_collection = _CollectionTimer()


def _run_timed_turn(loop: BaseEventLoop) -> None:
    start = time.thread_time()
    collection_before = _collection.seconds
    _run_turn(loop)
    seconds = time.thread_time() - start
    if seconds > LOGGED_FROM_SECONDS:
        collecting = min(_collection.seconds - collection_before, seconds)
        line = f"\nTURN {time.time()} {seconds} {seconds - collecting}\n"
        os.write(sys.stderr.fileno(), line.encode())


gc.callbacks.append(_collection)
BaseEventLoop._run_once = _run_timed_turn  # type: ignore[attr-defined]
