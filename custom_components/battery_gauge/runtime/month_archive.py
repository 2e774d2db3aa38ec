"""Keeps a summary of each month of an entry's batteries, and reads those it lacks.

The file only saves work, and outlasts statistics that are deleted. If it is lost, the
months are read again.
"""

import asyncio
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from hashlib import sha256
import time
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..battery.device import Device
from ..battery.usage.recorded_hours import Size
from ..battery.wear.capacity import Capacity
from ..battery.wear.fade import YEAR_MONTHS
from ..battery.wear.lifetime import month_name, month_number, yearly_efficiency
from ..battery.wear.months import Month, summarize_month
from ..helpers.local_time import local
from ..helpers.turns import in_turn
from ..history.battery_history import midnight
from ..history.recorded_hours import (
    BatterySensors,
    SensorSet,
    has_hours_before,
    read_hours,
)
from ..model.durations import DAY
from ..model.intervals import Interval
from .storage import StoreError, months_store
from .tasks import Tasks
from .typed_json import parse_as

KEPT_MONTHS = 20 * YEAR_MONTHS
"""The most months that are read and kept for a battery. A judgement: a long life."""
KEPT_SOURCES = 4
"""How many sets of a source's sensors are remembered, the present one included."""
SETTLED_SECONDS = DAY
"""A month is kept once it has been over for this long, and so is wholly compiled."""
MAX_SIZE_RATIO = 1.5
"""A month is read again if the battery's size is corrected by more than this factor.

A judgement: a size that the device implies wavers by less, and the checks allow for it.
"""
DIGEST_LENGTH = 12
"""The hexadecimal digits that are kept of a digest, which only has to show a change."""


@dataclass(frozen=True, kw_only=True)
class StoredMonth:
    """A month that is over."""

    summary: Month
    inputs: str
    """A digest of what it was read from. If that changes, it is read again."""
    replaced_at: float | None = None
    """When the battery was replaced, if that was in this month."""
    size_kwh: float | None = None
    """The battery's size against which its flows were checked, if one was known."""
    size_ah: float | None = None

    def fits(self, size: Size) -> bool:
        """Return whether it was read with about this size, as far as that is known."""
        return _is_near(self.size_kwh, size.kwh) and _is_near(self.size_ah, size.ah)


@dataclass(frozen=True, kw_only=True)
class StoredMonths:
    """The format of the file."""

    sources: list[SensorSet] = field(default_factory=list)
    """Another integration's sensors from which the entry was read, oldest first."""
    packs: dict[str, dict[str, StoredMonth]] = field(default_factory=dict)
    """Each battery's months, by names such as "2026-03"."""


def parse_months(data: Any) -> StoredMonths:
    """Return the file's content, or raise `vol.Invalid` or `ValueError`."""
    stored = parse_as(StoredMonths, data)
    for months in stored.packs.values():
        for name in months:
            date.fromisoformat(f"{name}-01")
    return stored


class MonthArchive:
    """The months of one entry's batteries, each of which is named by its `pack`."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry_id: str,
        tasks: Tasks,
        present_source: Callable[[], SensorSet | None],
    ) -> None:
        """Touch neither the disk nor the recorder yet."""
        self._hass = hass
        self._store = months_store(hass, entry_id)
        self._tasks = tasks
        self._present_source = present_source
        self._stored = StoredMonths()
        self._is_loaded = False
        self._load_lock = asyncio.Lock()
        self._unsettled: dict[str, dict[str, Month]] = {}
        self._updates: dict[str, asyncio.Event] = {}
        """For each battery that is being read, an event that is set at the end."""

    def sources(self) -> list[SensorSet]:
        """Return the source's sensors: any that were replaced, and then the present."""
        present = self._present_source()
        former = [
            source
            for source in self._stored.sources
            if present is None or source.entity_ids != present.entity_ids
        ]
        return [*former, present][-KEPT_SOURCES:] if present else former

    def months(self, pack: str, device: Device) -> dict[str, Month]:
        """Return the present battery's months that have been read, oldest first."""
        kept = self._stored.packs.get(pack, {})
        months = {
            name: month.summary
            for name, month in kept.items()
            if _is_of_battery(name, month, device.replaced_at)
        }
        for name, month in self._unsettled.get(pack, {}).items():
            if (month.began or 0.0) >= (device.replaced_at or 0.0):
                months[name] = month
        return {name: months[name] for name in sorted(months) if months[name].hours}

    def update(
        self, pack: str, device: Device, sensors: Callable[[], BatterySensors]
    ) -> asyncio.Event:
        """Read what is missing in the background. The event is set when that ends."""
        if running := self._updates.get(pack):
            return running
        finished = asyncio.Event()
        self._updates[pack] = finished

        async def run() -> None:
            try:
                await self._load()
                await self._update(pack, device, sensors())
            finally:
                del self._updates[pack]
                finished.set()

        self._tasks.spawn(run())
        return finished

    async def _load(self) -> None:
        """Read the file, the first time only."""
        async with self._load_lock:
            if self._is_loaded:
                return
            try:
                stored = await self._store.async_read(parse_months)
            except StoreError:
                # The statistics have the same months.
                stored = None
            self._stored = stored or StoredMonths()
            self._is_loaded = True

    async def _update(self, pack: str, device: Device, sensors: BatterySensors) -> None:
        """Read the months from this one back to the first, and store any change."""
        before = self._stored.packs.get(pack, {})
        replaced_at = device.replaced_at
        kept = {
            name: month
            for name, month in before.items()
            if _is_of_battery(name, month, replaced_at)
        }
        # In place, so that a long read can be watched and is not lost to a report.
        self._stored.packs[pack] = kept
        self._unsettled[pack] = await self._read_months(kept, device, sensors)
        for name in sorted(kept)[:-KEPT_MONTHS]:
            del kept[name]

        if capacity := device.part(Capacity):
            efficiency = yearly_efficiency(self.months(pack, device))
            capacity.set_yearly_efficiency(efficiency)
        sources = self.sources()
        if kept != before or sources != self._stored.sources:
            self._stored = replace(self._stored, sources=sources)
            await self._store.async_save(asdict(self._stored))

    async def _read_months(
        self, kept: dict[str, StoredMonth], device: Device, sensors: BatterySensors
    ) -> dict[str, Month]:
        """Bring `kept` up to date, and return the months that are too new to keep."""
        now = time.time()
        replaced_at = device.replaced_at or 0.0
        this_month = month_number(f"{dt_util.now():%Y-%m}")
        unsettled = {}
        for number in range(this_month, this_month - KEPT_MONTHS, -1):
            name = month_name(number)
            start = max(_start_of(number), replaced_at)
            end = _start_of(number + 1)
            if end <= replaced_at:
                break
            inputs = _digest(sensors, (start, end), device.event_log.imported)
            old = kept.get(name)
            if old and old.inputs == inputs and old.fits(sensors.size):
                continue
            summary = await self._read_month(sensors, start, end)
            if old and old.summary.hours > summary.hours:
                # Its statistics were deleted, or its sensors are no longer known.
                summary = old.summary
            if not summary.hours and not await has_hours_before(
                self._hass, sensors, start
            ):
                break
            if now - end < SETTLED_SECONDS:
                unsettled[name] = summary
                continue
            kept[name] = StoredMonth(
                summary=summary,
                inputs=inputs,
                replaced_at=replaced_at if start == replaced_at else None,
                size_kwh=sensors.size.kwh,
                size_ah=sensors.size.ah,
            )
        return unsettled

    async def _read_month(
        self, sensors: BatterySensors, start: float, end: float
    ) -> Month:
        """Read and summarize one month, off the event loop and in turn with others."""
        async with in_turn(self._hass, "months"):
            hours = await read_hours(self._hass, sensors, start, end)
            return await self._hass.async_add_executor_job(summarize_month, hours)


def _start_of(number: int) -> float:
    """Return the local midnight that begins a month, in seconds since the epoch."""
    return midnight(date.fromisoformat(f"{month_name(number)}-01"))


def _is_near(used: float | None, present: float | None) -> bool:
    """Return whether the size that was used is near the present one, if any."""
    if not present:
        return True
    return used is not None and 1 / MAX_SIZE_RATIO <= used / present <= MAX_SIZE_RATIO


def _is_of_battery(name: str, month: StoredMonth, replaced_at: float | None) -> bool:
    """Return whether a month has nothing of a battery that has since been replaced."""
    if replaced_at is None or month.replaced_at == replaced_at:
        return True
    return name > f"{local(replaced_at):%Y-%m}"


def _digest(sensors: BatterySensors, month: Interval, imported: list[Interval]) -> str:
    """Return a text that changes whenever reading a month might give another result."""
    start, end = month
    sources = sensors.sources if start <= sensors.added_at else ()
    imports = [
        (max(first, start), min(last, end))
        for first, last in imported
        if first < end and last > start
    ]
    inputs = repr((start, end, list(sources), imports))
    return sha256(inputs.encode()).hexdigest()[:DIGEST_LENGTH]
