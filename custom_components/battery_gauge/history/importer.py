"""`import_history`: downloads a device's log and fills the statistics from it.

Theory of operation

An import is a transaction with a write-ahead log.

1. Read. The driver downloads its log, as spans in time.
2. Plan. On the recorder's thread, the spans are cut to the gaps that we did not hear
   (`battery.backfill`), and become a plan: hourly means, and the energy for each total.
3. Commit. The plan and the gaps that it uses up reach the store in one write, before
   any statistic changes.
4. Apply. The plan gives every row's value outright (`totals`), so applying it is
   idempotent. It is applied again after each compilation, and after a crash, until
   the recorder has closed the last hour that it touches. Then it is dropped.
"""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from copy import deepcopy
from functools import partial
import time
from typing import Any, Protocol, TypedDict

from homeassistant.const import EVENT_RECORDER_5MIN_STATISTICS_GENERATED
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.recorder import DATA_INSTANCE
from homeassistant.helpers.start import async_at_started

from ..battery.backfill import HOUR, Backfill, fill_gaps, hour_of, hourly_means, reverse
from ..battery.device import Device
from ..battery.energy import ENERGY_KEYS
from ..battery.gaps import Gap
from ..internals.recorder import WriteRows, between_compilations
from ..model.errors import DeviceError, InvalidInputError, TranslatedError
from ..model.history import DeviceLog, Span
from ..model.log import DeviceLogger
from . import totals
from .tables import SECONDS, Statistic

COMPILED_WITHIN = 60.0
"""The recorder writes an hour's row ten seconds after it, and must be first."""
PLAN_LIFETIME = 86400.0
AUTOMATIC_DELAYS = (60.0, 1560.0, 7200.0)
"""After a gap. A log lags by a record, so its end needs a second download."""


class Plan(TypedDict, total=False):
    """An import that is still being applied; empty if there is none."""

    made: float
    totals: dict[str, totals.TotalPlan]
    means: dict[str, list[list[float]]]
    """By key: rows of hour, mean, least and greatest value."""


class Storage(Protocol):
    """Writes the store that holds the plan and the gaps."""

    async def save(self) -> None:
        """Write now, or raise a DeviceError."""

    def soon(self) -> None:
        """Write shortly."""


class Importer:
    """One device's imports. Its `plan` goes into the store."""

    def __init__(
        self,
        hass: HomeAssistant,
        device: Device,
        plan: Plan,
        *,
        read_log: Callable[[Callable[[float], None]], Awaitable[DeviceLog]],
        sensor_id: Callable[[str], str | None],
        storage: Storage,
        log: DeviceLogger,
    ) -> None:
        assert device.energy is not None
        self._hass = hass
        self._device = device
        self._energy = device.energy
        self.plan = plan
        self._read_log = read_log
        self._sensor_id = sensor_id
        self._storage = storage
        self._log = log
        self._lock = asyncio.Lock()
        display = device.display
        self._first_states = {key: display.number(key) or 0.0 for key in ENERGY_KEYS}
        display.hold("import_progress", None)

    @callback
    def start(self) -> list[CALLBACK_TYPE]:
        event = EVENT_RECORDER_5MIN_STATISTICS_GENERATED
        return [
            self._hass.bus.async_listen(event, self._resume),
            async_at_started(self._hass, self._resume),
        ]

    def _show_progress(self, percent: float | None) -> None:
        shown = None if percent is None else percent // 10 * 10.0
        self._device.display.hold("import_progress", shown)

    def claim_due_gaps(self) -> bool:
        """Say whether a gap is due for an automatic import, and count the attempt."""
        if self._lock.locked() or not self._device.connected:
            return False
        now = time.time()
        due = [
            gap
            for gap in self._energy.gaps
            if gap.start
            and gap.attempts < len(AUTOMATIC_DELAYS)
            and now >= gap.end + AUTOMATIC_DELAYS[gap.attempts]
            and any(end == gap.end for _, end in gap.unfilled)
        ]
        for gap in due:
            gap.attempts += 1
        return bool(due)

    async def run_quietly(self) -> None:
        try:
            await self.run()
        except TranslatedError as error:
            self._log.info("Could not import the log (%s)", error.key)

    async def run(self) -> dict[str, Any]:
        if DATA_INSTANCE not in self._hass.data:
            raise InvalidInputError("no_recorder")
        async with self._lock:
            try:
                self._show_progress(0)
                log = await self._read_log(self._show_progress)
                self._show_progress(100)
                spans = log.spans
                if self._device.settings.reversed_shunt:
                    spans = [reverse(span) for span in spans]
                backfill, hours = (
                    await self._make_plan(spans) if spans else (Backfill(), 0)
                )
                await self._apply()
            finally:
                self._show_progress(None)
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
            entity_id = self._sensor_id(key)
            quantity = self._device.profile.quantity(key)
            if not entity_id or not quantity or not self._hass.states.get(entity_id):
                continue
            if recorder.entity_filter is None or recorder.entity_filter(entity_id):
                found[key] = (entity_id, quantity.unit)
        return found

    async def _make_plan(self, spans: list[Span]) -> tuple[Backfill, int]:
        # Lumps are found by the totals, so those must have been shown.
        await self._storage.save()
        known = list(self._energy.gaps)
        means = hourly_means(spans)
        entities = self._entities([*ENERGY_KEYS, *means])
        gaps, plan = deepcopy(known), deepcopy(self.plan)

        def work(write: WriteRows) -> tuple[Backfill, int]:
            statistics = _open(self._hass, write, entities)
            since = hour_of(min(span.start for span in spans))
            for gap in gaps:
                _spare_recorded_past(gap, list(statistics.values()), since)
            backfill = fill_gaps(gaps, spans)
            hours = self._plan_totals(plan, statistics, backfill)
            for key in means.keys() & statistics.keys():
                recorded = (
                    statistics[key].starts("hour", since) - backfill.unheard_hours
                )
                rows = [
                    [hour, *values]
                    for hour, values in means[key].items()
                    if hour not in recorded and hour + HOUR <= time.time()
                ]
                plan.setdefault("means", {}).setdefault(key, []).extend(rows)
                hours |= {row[0] for row in rows}
            return backfill, len(hours)

        result = await between_compilations(self._hass, work)
        new = [gap for gap in self._energy.gaps if all(gap is not old for old in known)]
        self._energy.gaps = [gap for gap in gaps if gap.unfilled] + new
        plan["made"] = time.time()
        self.plan = plan
        return result

    def _plan_totals(
        self, plan: Plan, statistics: dict[str, Statistic], found: Backfill
    ) -> set[float]:
        plans, hours = plan.setdefault("totals", {}), set[float]()
        for key in found.flows.keys() & statistics.keys():
            flows, first = found.flows[key], self._first_states[key]
            plans[key] = totals.plan(
                statistics[key], flows, found.moved[key], first, plans.get(key)
            )
            hours |= {hour_of(start) for start, _, _ in flows}
        return hours

    @callback
    def _resume(self, _: object) -> None:
        if self.plan and DATA_INSTANCE in self._hass.data:
            self._hass.async_create_task(self._apply_quietly())

    async def _apply_quietly(self) -> None:
        async with self._lock:
            with suppress(DeviceError):
                await self._apply()

    async def _apply(self) -> None:
        if not self.plan:
            return
        await self._storage.save()
        plan = deepcopy(self.plan)
        entities = self._entities([*plan.get("totals", ()), *plan.get("means", ())])
        try:
            final = await between_compilations(
                self._hass, partial(_write, self._hass, plan, entities)
            )
        except DeviceError:
            raise
        except Exception as error:
            self._log.debug("Could not write statistics", exc_info=True)
            raise DeviceError("recorder_failed") from error
        finally:
            if time.time() - plan.get("made", 0) > PLAN_LIFETIME:
                self.plan = {}
        if final:
            self.plan = {}
            self._storage.soon()


def _open(
    hass: HomeAssistant, write: WriteRows, entities: dict[str, tuple[str, str | None]]
) -> dict[str, Statistic]:
    return {
        key: Statistic(hass, write, entity_id, unit, total=key in ENERGY_KEYS)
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
    hass: HomeAssistant,
    plan: Plan,
    entities: dict[str, tuple[str, str | None]],
    write: WriteRows,
) -> bool:
    now, final = time.time(), True
    closed = hour_of(now - COMPILED_WITHIN)
    for key, statistic in _open(hass, write, entities).items():
        if key in ENERGY_KEYS:
            final &= totals.apply(statistic, plan["totals"][key], now, closed)
            continue
        rows, names = plan["means"][key], ("mean", "min", "max")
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
