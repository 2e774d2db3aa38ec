"""Run one device's imports: on request, after a gap, and again until they are final."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Mapping
from contextlib import suppress
from copy import deepcopy
import time
from typing import Any, NamedTuple, Protocol

from homeassistant.const import EVENT_RECORDER_5MIN_STATISTICS_GENERATED
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.start import async_at_started

from ...battery.device import Device
from ...battery.energy.backfill import invert_span
from ...battery.energy.gaps import Gap
from ...battery.energy.state import ENERGY_KEYS
from ...battery.energy.totals import EnergyTotals
from ...internals.recorder import WriteRows, between_compilations, has_recorder
from ...model.device_log import DeviceLog, Span
from ...model.durations import DAY, HOUR, MINUTE
from ...model.errors import DeviceError, InvalidInputError, TranslatedError
from ...model.logger import DeviceLogger
from .. import queries
from .planning import Plan, PlanSummary, apply_plan, extend_plan
from .statistic import Statistic
from .total_plan import STATE_DIGITS, was_cleared, withdraw_total_plan

PLAN_LIFETIME_SECONDS = DAY
"""When a plan that is still not final is dropped. A judgement: it needs an hour."""
AUTOMATIC_DELAYS_SECONDS = (MINUTE, 26 * MINUTE, 2 * HOUR)
"""How long after a gap each automatic import is tried.

A judgement: a log lags by a record, so the gap's end needs a second download, and the
third is in case one failed.
"""
PROGRESS_STEP_PERCENT = 10.0
"""The step in which progress is shown. A judgement, since each step is recorded."""


class Storage(Protocol):
    """Writes the store that holds the plan and the gaps."""

    async def save(self) -> None:
        """Write now, or raise a DeviceError."""

    def soon(self) -> None:
        """Write shortly."""


class _Sensor(NamedTuple):
    """A sensor that gets statistics, and the unit in which we calculate it."""

    entity_id: str
    unit: str | None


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
        catching_up: asyncio.Lock,
        storage: Storage,
        log: DeviceLogger,
        imported: Callable[[], object],
    ) -> None:
        """Continue with a stored plan.

        `read_log` downloads the log, and reports its progress in %. `catching_up` is
        locked while a total is compared with the recorder's. `imported` is called after
        each import.
        """
        energy = device.part(EnergyTotals)
        assert energy is not None
        self._hass = hass
        self._device = device
        self._energy = energy
        self.plan = plan
        self._read_log = read_log
        self._sensor_id = sensor_id
        self._catching_up = catching_up
        self._storage = storage
        self._log = log
        self._on_imported = imported
        self._lock = asyncio.Lock()
        self._show_progress(None)

    @callback
    def start(self) -> list[CALLBACK_TYPE]:
        """Apply the plan at start-up and after each compilation; return how to stop."""
        event = EVENT_RECORDER_5MIN_STATISTICS_GENERATED
        return [
            self._hass.bus.async_listen(event, self._resume),
            async_at_started(self._hass, self._resume),
        ]

    def claim_due_gaps(self) -> bool:
        """Return whether an automatic import is due, and count the attempt."""
        if self._lock.locked() or not self._device.connected:
            return False
        now = time.time()
        due_gaps = [gap for gap in self._energy.gap_tracker.gaps if _is_due(gap, now)]
        for gap in due_gaps:
            gap.attempts += 1
        return bool(due_gaps)

    async def run_quietly(self) -> None:
        """Import the log, and only log a failure."""
        try:
            await self.run()
        except TranslatedError as error:
            self._log.info("Could not import the log (%s)", error.key)

    async def run(self) -> dict[str, Any]:
        """Import the log, and return the response of `import_history`."""
        if not has_recorder(self._hass):
            raise InvalidInputError("no_recorder")
        if self._energy.gap_tracker.clock_is_behind(time.time()):
            raise InvalidInputError("clock_behind")
        async with self._lock:
            try:
                self._show_progress(0)
                device_log = await self._read_log(self._show_progress)
                self._show_progress(100)
                summary = await self._import(device_log)
            finally:
                self._show_progress(None)
        return {
            "read": device_log.read,
            "filled": len(summary.filled_hours),
            "skipped": device_log.skipped + summary.unused_days,
            "energy": summary.energy_kwh,
            "added": summary.added_kwh,
        }

    async def withdraw(self) -> None:
        """Leave the statistics sound for an unload. The next load applies it again."""
        plans = deepcopy(self.plan.get("totals", {}))
        removes_lumps = any(plan["removals"] for plan in plans.values())
        if not removes_lumps or not has_recorder(self._hass):
            return
        sensors = self._recorded_sensors(plans)

        def work(write: WriteRows) -> None:
            for key, statistic in self._open_statistics(sensors, write).items():
                if not was_cleared(statistic, plans[key]):
                    withdraw_total_plan(statistic, plans[key], time.time())

        try:
            await between_compilations(self._hass, work)
        except Exception:
            self._log.debug("Could not withdraw an import", exc_info=True)

    async def _import(self, device_log: DeviceLog) -> PlanSummary:
        """Plan, commit and apply a downloaded log."""
        spans = device_log.spans
        if self._device.settings.reversed_shunt:
            spans = [invert_span(span) for span in spans]
        summary = await self._extend_plan(spans) if spans else PlanSummary()
        self._device.event_log.note_import(summary.hours_with_means, device_log.days)
        self._storage.soon()
        await self._commit_and_apply()
        self._on_imported()
        return summary

    async def _extend_plan(self, spans: list[Span]) -> PlanSummary:
        """Add the spans to the plan, and use up the gaps that they fill."""
        # Lumps are found by the totals' states, and a save makes those current.
        async with self._catching_up:
            await self._storage.save()
        mean_keys = {key for span in spans for key in span.means}
        sensors = self._recorded_sensors([*ENERGY_KEYS, *mean_keys])
        shown_kwh = {
            key: round(self._energy.shown.get(key, 0.0), STATE_DIGITS)
            for key in ENERGY_KEYS
        }
        # The recorder's thread works on copies, so that a failure changes nothing.
        gaps = list(self._energy.gap_tracker.gaps)
        gap_copies = deepcopy(gaps)
        plan = deepcopy(self.plan)

        def work(write: WriteRows) -> PlanSummary:
            return extend_plan(
                plan,
                gap_copies,
                spans,
                self._open_statistics(sensors, write),
                shown_kwh,
                mixed_signs=self._energy.mixed_signs,
            )

        summary = await between_compilations(self._hass, work)
        self._energy.gap_tracker.apply_import(gaps, gap_copies)
        plan["made"] = time.time()
        self.plan = plan
        return summary

    @callback
    def _resume(self, _: object) -> None:
        """Apply the plan again in the background, if there is one."""
        if self.plan and has_recorder(self._hass):
            self._hass.async_create_task(self._apply_quietly())

    async def _apply_quietly(self) -> None:
        """Apply the plan. After a failure, the next compilation tries again."""
        async with self._lock:
            with suppress(DeviceError):
                await self._commit_and_apply()

    async def _commit_and_apply(self) -> None:
        """Store the plan, write its rows, and drop it once it is final or too old."""
        # A store that proves to be outdated loses its plan.
        async with self._catching_up:
            if not self.plan:
                return
        await self._storage.save()
        plan = deepcopy(self.plan)
        keys = [*plan.get("totals", ()), *plan.get("means", ())]
        sensors = self._recorded_sensors(keys)

        def work(write: WriteRows) -> bool:
            return apply_plan(plan, self._open_statistics(sensors, write))

        try:
            is_final = await between_compilations(self._hass, work)
        except DeviceError:
            raise
        except Exception as error:
            self._log.debug("Could not write statistics", exc_info=True)
            raise DeviceError("recorder_failed") from error
        finally:
            if time.time() - plan.get("made", 0) > PLAN_LIFETIME_SECONDS:
                self.plan = {}
        if is_final:
            self.plan = {}
            self._storage.soon()

    def _show_progress(self, progress: float | None) -> None:
        """Publish a download's progress in %, or None when there is no download."""
        if progress is not None:
            progress = progress // PROGRESS_STEP_PERCENT * PROGRESS_STEP_PERCENT
        self._device.publisher.set_value("import_progress", progress)

    def _recorded_sensors(self, keys: Iterable[str]) -> dict[str, _Sensor]:
        """Return the sensors of those keys that are enabled and recorded."""
        sensors = {}
        for key in keys:
            entity_id = self._sensor_id(key)
            quantity = self._device.profile.quantity(key)
            if not entity_id or not quantity:
                continue
            is_enabled = self._hass.states.get(entity_id) is not None
            if is_enabled and queries.is_recorded(self._hass, entity_id):
                sensors[key] = _Sensor(entity_id, quantity.unit)
        return sensors

    def _open_statistics(
        self, sensors: Mapping[str, _Sensor], write: WriteRows
    ) -> dict[str, Statistic]:
        """Return each sensor's statistic. This runs on the recorder's thread."""
        return {
            key: Statistic(
                self._hass, write, entity_id, unit, is_total=key in ENERGY_KEYS
            )
            for key, (entity_id, unit) in sensors.items()
        }


def _is_due(gap: Gap, now: float) -> bool:
    """Return whether a gap's end is unfilled, and its next automatic import is due."""
    if gap.is_before_setup or gap.attempts >= len(AUTOMATIC_DELAYS_SECONDS):
        return False
    if now < gap.end + AUTOMATIC_DELAYS_SECONDS[gap.attempts]:
        return False
    return any(end == gap.end for _, end in gap.unfilled)
