"""Starts a Home Assistant with only what the integration depends on."""

import asyncio
import logging
from logging.handlers import RotatingFileHandler
from typing import Any

from homeassistant import bootstrap, core, loader, runner
from homeassistant.components.recorder.tasks import SynchronizeTask
from homeassistant.helpers.recorder import get_instance
from homeassistant.setup import async_setup_component

from demo.client import DOMAIN
from demo.hass import stay_on_loopback

from ...spreadsheet import TraceError
from ..job import Job
from .loop import LapseLoop

MAX_LOG_BYTES = 1_000_000
STATISTICS_SECONDS = 300
STATISTICS_DELAY_SECONDS = 11
"""The recorder compiles each period in the tenth second after it."""


async def start(job: Job, loop: LapseLoop) -> core.HomeAssistant:
    """Return a running Home Assistant in the job's folder, with the integration."""
    stay_on_loopback()
    runner.configure_event_loop(loop)
    log = job.folder / "replay.log"
    logging.getLogger().addHandler(RotatingFileHandler(log, "a", MAX_LOG_BYTES, 1))
    hass = core.HomeAssistant(str(job.folder))
    loader.async_setup(hass)
    hass.config.skip_pip = True
    bootstrap.DEFAULT_INTEGRATIONS.clear()
    config: dict[str, Any] = {
        "homeassistant": {"time_zone": job.time_zone, "unit_system": "metric"},
        "sensor": [],
    }
    if job.recorder:
        config["recorder"] = {"commit_interval": STATISTICS_SECONDS}
    await bootstrap.async_from_config_dict(config, hass)
    await hass.async_start()
    if not await async_setup_component(hass, DOMAIN, config):
        await hass.async_stop()
        raise TraceError(f"The integration did not load:\n{log.read_text()[-3000:]}")
    if job.recorder:
        await _wait_for_the_recorder(hass, loop)
    return hass


async def _wait_for_the_recorder(hass: core.HomeAssistant, loop: LapseLoop) -> None:
    """Stop the clock whenever the recorder has work to finish.

    Its thread would otherwise fall behind, and drop what it cannot queue.
    """
    recorder = get_instance(hass)
    await recorder.async_recorder_ready.wait()
    commit = recorder.async_get_commit_future

    def commit_with_clock_stopped() -> asyncio.Future[None] | None:
        future = commit()
        if future is None:
            return None
        return loop.hold(future)

    vars(recorder).update(async_get_commit_future=commit_with_clock_stopped)

    async def keep_in_step() -> None:
        while True:
            period = loop.wall_time() // STATISTICS_SECONDS + 1
            await loop.until(period * STATISTICS_SECONDS + STATISTICS_DELAY_SECONDS)
            done = loop.hold(loop.create_future())
            recorder.queue_task(SynchronizeTask(done))
            await done

    hass.async_create_background_task(keep_in_step(), "keep the recorder in step")
