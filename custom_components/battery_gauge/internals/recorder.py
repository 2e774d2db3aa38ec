"""Wait for the recorder, and write statistics on its own thread.

The public import only queues hourly rows. A sensor continues from its last five-minute
row, so that table must be written too, with no compilation between read and write.
Only `history/` may use this module.
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, Literal, override

from homeassistant.components.recorder.models import StatisticData, StatisticMetaData
from homeassistant.core import CoreState, HomeAssistant
from homeassistant.helpers.recorder import DATA_INSTANCE, get_instance
from homeassistant.util import dt as dt_util

from ..model.errors import DeviceError
from . import private_part

Period = Literal["hour", "5minute"]
"""Names one of the recorder's two statistics tables."""
type WriteRows = Callable[[StatisticMetaData, list[StatisticData], Period], bool]
"""Replaces or adds rows in one transaction, and returns whether that worked."""


def has_recorder(hass: HomeAssistant) -> bool:
    """Return whether the recorder is set up."""
    return DATA_INSTANCE in hass.data


async def between_compilations[T](
    hass: HomeAssistant, work: Callable[[WriteRows], T]
) -> T:
    """Run `work` on the recorder's thread, and return or raise what it does."""
    recorder = get_instance(hass)
    finished: asyncio.Future[Future[T]] = hass.loop.create_future()
    with private_part(hass, "recorder"):
        from homeassistant.components.recorder.db_schema import (
            Statistics,
            StatisticsShortTerm,
        )
        from homeassistant.components.recorder.statistics import import_statistics
        from homeassistant.components.recorder.tasks import RecorderTask

        # Were the hook renamed, our task would never run, and the import would hang.
        _ = RecorderTask.run

        def write(
            metadata: StatisticMetaData, rows: list[StatisticData], period: Period
        ) -> bool:
            table = Statistics if period == "hour" else StatisticsShortTerm
            return import_statistics(recorder, metadata, rows, table)

        class Task(RecorderTask):
            """The work, as an item in the recorder's queue."""

            @override
            def run(self, instance: Any) -> None:
                """Do the work, and pass its result or its error to the event loop."""
                outcome: Future[T] = Future()
                try:
                    outcome.set_result(work(write))
                except Exception as error:
                    outcome.set_exception(error)
                hass.loop.call_soon_threadsafe(finish, outcome)

        def finish(outcome: Future[T]) -> None:
            # The caller may have been cancelled meanwhile.
            if not finished.done():
                finished.set_result(outcome)

        # At start-up it first compiles the hours it missed, and would clash with ours.
        await recorder.async_recorder_ready.wait()
        await recorder.async_block_till_done()
        recorder.queue_task(Task())
    # Outside `private_part`, so that an error in the work is not blamed on a release.
    outcome = await finished
    return outcome.result()


def adjust_energy_sum(
    hass: HomeAssistant, entity_id: str, start: float, kwh: float
) -> None:
    """Queue adding energy to the row that starts at a time, in both tables at once."""
    with private_part(hass, "recorder"):
        get_instance(hass).async_adjust_statistics(
            entity_id, dt_util.utc_from_timestamp(start), kwh, "kWh"
        )


async def read_recorder[T](hass: HomeAssistant, read: Callable[[], T], default: T) -> T:
    """Run `read` in the recorder's executor, once all that is queued is written.

    Return `default` if there is no recorder, or its database did not open.
    """
    if not has_recorder(hass):
        return default
    recorder = get_instance(hass)
    # Without the wait, the answer only lacks the last seconds.
    with suppress(DeviceError), private_part(hass, "recorder"):
        if not await recorder.async_db_ready:
            return default
        # It only queues until Home Assistant has started, which waits for us.
        if hass.state is CoreState.running:
            await recorder.async_block_till_done()
    return await recorder.async_add_executor_job(read)
