"""`import_history`: downloads a device's log and fills the statistics from it.

The gaps that an import uses up and its plan reach the disk in one write, before any
statistic changes. A crash at any point then leaves a plan that can be applied again.
"""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from functools import partial
import logging
import time
from typing import TYPE_CHECKING, Any

from homeassistant.components.recorder.core import Recorder
from homeassistant.const import EVENT_RECORDER_5MIN_STATISTICS_GENERATED
from homeassistant.core import CALLBACK_TYPE, callback
from homeassistant.helpers.recorder import DATA_INSTANCE
from homeassistant.helpers.start import async_at_started

from ..battery.backfill import HOUR, Backfill, fill_gaps, hour_of, hourly_means, reverse
from ..battery.energy import ENERGY_KEYS
from ..battery.gaps import Gap
from ..model.errors import DeviceError, GaugeError, InvalidInputError
from ..model.history import Span
from . import totals
from .tables import SECONDS, Statistic, between_compilations

if TYPE_CHECKING:
    from ..coordinator import Coordinator

_LOGGER = logging.getLogger(__name__)

COMPILED_WITHIN = 60.0
"""The recorder writes an hour's row ten seconds after it, and must be first."""
PLAN_LIFETIME = 86400.0
AUTOMATIC_DELAYS = (60.0, 1560.0, 7200.0)
"""After a gap. A log lags by a record, so its end needs a second download."""


class Importer:
    """One device's imports."""

    def __init__(self, coordinator: Coordinator) -> None:
        self._coordinator = coordinator
        self._hass = coordinator.hass
        self._unit = unit = coordinator.units[""]
        assert unit.monitor.ledger is not None
        self._ledger = unit.monitor.ledger
        self._pending = coordinator.pending_import
        self._lock = asyncio.Lock()
        display = unit.monitor.display
        self._first_states = {key: display.number(key) or 0.0 for key in ENERGY_KEYS}
        display.hold("import_progress", None)

    @callback
    def start(self) -> list[CALLBACK_TYPE]:
        event = EVENT_RECORDER_5MIN_STATISTICS_GENERATED
        return [
            self._hass.bus.async_listen(event, self._resume),
            async_at_started(self._hass, self._resume),
        ]

    def show_progress(self, percent: float | None) -> None:
        shown = None if percent is None else percent // 10 * 10.0
        self._unit.monitor.display.hold("import_progress", shown)

    def import_if_due(self) -> None:
        if self._lock.locked() or not self._unit.monitor.connected:
            return
        now = time.time()
        due = [
            gap
            for gap in self._ledger.gaps
            if gap.start
            and gap.attempts < len(AUTOMATIC_DELAYS)
            and now >= gap.end + AUTOMATIC_DELAYS[gap.attempts]
            and any(end == gap.end for _, end in gap.unfilled)
        ]
        for gap in due:
            gap.attempts += 1
        if due:
            self._coordinator.host.spawn(self._import_quietly())

    async def _import_quietly(self) -> None:
        try:
            await self.run()
        except GaugeError as error:
            title = self._coordinator.entry.title
            _LOGGER.info("Could not import the log of %s (%s)", title, error.key)

    async def run(self) -> dict[str, Any]:
        if DATA_INSTANCE not in self._hass.data:
            raise InvalidInputError("no_recorder")
        async with self._lock:
            try:
                self.show_progress(0)
                log = await self._coordinator.driver.read_log()
                self.show_progress(100)
                spans = log.spans
                if self._coordinator.settings.reversed_shunt:
                    spans = [reverse(span) for span in spans]
                backfill, hours = await self._plan(spans) if spans else (Backfill(), 0)
                await self._apply()
            finally:
                self.show_progress(None)
        return {
            "read": log.read,
            "filled": hours,
            "skipped": log.skipped + backfill.unused,
            "energy": {
                key: round(sum(amount for _, _, amount in flows), 6)
                for key, flows in backfill.flows.items()
                if self._entities([key])
            },
        }

    def _entities(self, keys: Sequence[str]) -> dict[str, tuple[str, str | None]]:
        """Return the entity ID and unit of those keys that get statistics."""
        found, recorder = {}, self._hass.data[DATA_INSTANCE]
        for key in keys:
            entity_id = self._unit.entity_id("sensor", key)
            quantity = self._coordinator.profile.quantity(key)
            if not entity_id or not quantity or not self._hass.states.get(entity_id):
                continue
            if recorder.entity_filter is None or recorder.entity_filter(entity_id):
                found[key] = (entity_id, quantity.unit)
        return found

    async def _plan(self, spans: list[Span]) -> tuple[Backfill, int]:
        # Lumps are found by the totals, so those must have been shown.
        await self._coordinator.host.save()
        known = list(self._ledger.gaps)
        means = hourly_means(spans)
        entities = self._entities([*ENERGY_KEYS, *means])
        gaps, pending = deepcopy(known), deepcopy(self._pending)

        def work(recorder: Recorder) -> tuple[Backfill, int]:
            statistics = _open(recorder, entities)
            since = hour_of(min(span.start for span in spans))
            for gap in gaps:
                _spare_recorded_past(gap, list(statistics.values()), since)
            backfill = fill_gaps(gaps, spans)
            hours = self._plan_totals(pending, statistics, backfill)
            for key in means.keys() & statistics.keys():
                recorded = (
                    statistics[key].starts("hour", since) - backfill.unheard_hours
                )
                rows = [
                    [hour, *values]
                    for hour, values in means[key].items()
                    if hour not in recorded and hour + HOUR <= time.time()
                ]
                pending.setdefault("means", {}).setdefault(key, []).extend(rows)
                hours |= {row[0] for row in rows}
            return backfill, len(hours)

        result = await between_compilations(self._hass, work)
        new = [gap for gap in self._ledger.gaps if all(gap is not old for old in known)]
        self._ledger.gaps = [gap for gap in gaps if gap.unfilled] + new
        self._pending.update(pending, made=time.time())
        return result

    def _plan_totals(
        self, pending: dict[str, Any], statistics: dict[str, Statistic], found: Backfill
    ) -> set[float]:
        plans, hours = pending.setdefault("totals", {}), set[float]()
        for key in found.flows.keys() & statistics.keys():
            flows, first = found.flows[key], self._first_states[key]
            plans[key] = totals.plan(
                statistics[key], flows, found.moved[key], first, plans.get(key)
            )
            hours |= {hour_of(start) for start, _, _ in flows}
        return hours

    @callback
    def _resume(self, _: object) -> None:
        if self._pending and DATA_INSTANCE in self._hass.data:
            self._hass.async_create_task(self._apply_quietly())

    async def _apply_quietly(self) -> None:
        async with self._lock:
            with suppress(DeviceError):
                await self._apply()

    async def _apply(self) -> None:
        if not self._pending:
            return
        await self._coordinator.host.save()
        pending = deepcopy(self._pending)
        entities = self._entities(
            [*pending.get("totals", ()), *pending.get("means", ())]
        )
        try:
            final = await between_compilations(
                self._hass, partial(_write, pending, entities)
            )
        except Exception as error:
            _LOGGER.debug("Could not write statistics", exc_info=True)
            raise DeviceError("recorder_failed") from error
        finally:
            if time.time() - pending.get("made", 0) > PLAN_LIFETIME:
                self._pending.clear()
        if final:
            self._pending.clear()
            self._coordinator.saver.soon()


def _open(
    recorder: Recorder, entities: dict[str, tuple[str, str | None]]
) -> dict[str, Statistic]:
    return {
        key: Statistic(recorder, entity_id, unit, total=key in ENERGY_KEYS)
        for key, (entity_id, unit) in entities.items()
    }


def _spare_recorded_past(gap: Gap, statistics: list[Statistic], since: float) -> None:
    """Leave alone what was recorded before set-up, as when a device is added again."""
    if gap.start or gap.attempts:
        return
    gap.attempts = 1
    for period, seconds in SECONDS.items():
        for start in sorted(
            set().union(*(s.starts(period, since) for s in statistics))
        ):
            if start + seconds <= gap.end:
                gap.fill(start, start + seconds)


def _write(
    pending: dict[str, Any],
    entities: dict[str, tuple[str, str | None]],
    recorder: Recorder,
) -> bool:
    now, final = time.time(), True
    closed = hour_of(now - COMPILED_WITHIN)
    for key, statistic in _open(recorder, entities).items():
        if key in ENERGY_KEYS:
            final &= totals.apply(statistic, pending["totals"][key], now, closed)
            continue
        rows, names = pending["means"][key], ("mean", "min", "max")
        statistic.write(
            "hour",
            (
                (hour, dict(zip(names, map(statistic.convert, values), strict=True)))
                for hour, *values in rows
                if hour < closed
            ),
        )
        final &= all(row[0] < closed for row in rows)
    return final
