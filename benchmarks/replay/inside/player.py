"""Plays the log's sensors, and adds the battery as soon as they all have a value."""

import asyncio

from homeassistant.core import HomeAssistant, split_entity_id
from homeassistant.helpers import entity_registry as er

from ..download import NO_VALUE, Download
from ..job import Job, Result
from ..sensors import attributes
from . import home
from .forms import Forms
from .loop import LapseLoop
from .progress import Progress
from .watch import Watch

FORM_SECONDS = 0.2501
"""Also keeps the integration's timers from falling on the instant of a row."""
SETTLE_SECONDS = 6.0
"""The last rows may wait for the integration's next tick."""


async def run(job: Job, loop: LapseLoop) -> Result:
    """Start Home Assistant, play the job's log, and return what a user saw."""
    hass = await home.start(job, loop)
    try:
        loop.racing = True
        return await _replay(hass, job, loop)
    finally:
        loop.racing = False
        await hass.async_stop()


async def _replay(hass: HomeAssistant, job: Job, loop: LapseLoop) -> Result:
    """Play the sensors, and fill in the forms once they all have a value."""
    download = job.download
    watch = Watch(hass)
    forms = Forms(hass, job.fields)
    sensors = asyncio.create_task(_play_sensors(hass, download, loop))
    try:
        await loop.until(_all_have_had_values(download) + FORM_SECONDS)
        entry = await forms.set_up()
        await asyncio.sleep(FORM_SECONDS)
        await forms.configure(entry)
        seconds = download.end + SETTLE_SECONDS - download.start
        progress = Progress(download.days)
        for percent in range(101):
            await loop.until(download.start + seconds * percent / 100)
            progress.show(percent)
        await sensors
    finally:
        sensors.cancel()
    return watch.result(entry.entry_id)


def _all_have_had_values(download: Download) -> float:
    """Return the timestamp by which every sensor has had a value."""
    first: dict[str, float] = {}
    for time, entity_id, state in download.changes:
        if state not in NO_VALUE:
            first.setdefault(entity_id, time)
    return max(first.values())


async def _play_sensors(
    hass: HomeAssistant, download: Download, loop: LapseLoop
) -> None:
    """Register the sensors, and set each state at its time.

    A state holds until the next row: a download does not say what was repeated.
    """
    described = {}
    for entity_id, unit in download.units.items():
        described[entity_id] = attributes(unit)
        domain, name = split_entity_id(entity_id)
        er.async_get(hass).async_get_or_create(
            domain,
            "replay",
            entity_id,
            suggested_object_id=name,
            unit_of_measurement=unit or None,
        )
    for time, entity_id, state in download.changes:
        await loop.until(time)
        hass.states.async_set(entity_id, state, described[entity_id])
