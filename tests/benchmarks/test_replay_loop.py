"""The replay's clock."""

import asyncio
import time

import pytest

from benchmarks.replay.inside import loop as lapse


@pytest.fixture
def loop():
    loop = lapse.LapseLoop(1e9)
    loop.racing = True
    yield loop
    loop.run_until_complete(loop.shutdown_default_executor())
    loop.close()


def test_time_jumps_to_each_timer_but_waits_for_a_thread(loop):
    async def live():
        await loop.until(1e9 + 86400)
        later = loop.call_later(0.001, pytest.fail, "Time passed during the work")
        await asyncio.to_thread(time.sleep, 0.05)
        later.cancel()
        return loop.wall_time()

    assert loop.run_until_complete(live()) == 1e9 + 86400


def test_work_that_never_ends_is_an_error(loop, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(lapse, "STALL_SECONDS", 0.05)
        work = loop.hold(loop.create_future())
        with pytest.raises(TimeoutError, match="has not answered"):
            loop.run_until_complete(work)
    work.cancel()
