"""Notes each long turn of the event loop. Python imports this as it starts."""

from asyncio import BaseEventLoop
import gc
import os
import sys
import time

_turn = BaseEventLoop._run_once  # type: ignore[attr-defined]
_collecting = [0.0]


def _time_collection(phase: str, _: object) -> None:
    _collecting[0] += time.thread_time() * (1 if phase == "stop" else -1)


def _timed_turn(loop: BaseEventLoop) -> None:
    began, collected = time.thread_time(), _collecting[0]
    _turn(loop)
    if (spent := time.thread_time() - began) > 0.01:
        own = spent - min(_collecting[0] - collected, spent)
        os.write(sys.stderr.fileno(), f"\nTURN {time.time()} {spent} {own}\n".encode())


gc.callbacks.append(_time_collection)
BaseEventLoop._run_once = _timed_turn  # type: ignore[attr-defined]
