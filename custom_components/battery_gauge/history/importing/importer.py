"""`import_history`: downloads a device's log and fills the statistics from it.

Theory of operation

An import is a transaction with a write-ahead log.

1. Read. The driver downloads its log, as spans in time.
2. Plan. On the recorder's thread, the spans are cut to the gaps that we did not hear
   (`battery.backfill`), and become a plan: hourly means, and the energy for each total.
   The store and the recorder may disagree, so the plan is checked against what the
   statistics hold (`held`): no hour gets more than the log has for it.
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
import time
from typing import Any, Protocol

from homeassistant.components.recorder import is_entity_recorded
from homeassistant.const import EVENT_RECORDER_5MIN_STATISTICS_GENERATED
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.recorder import DATA_INSTANCE
from homeassistant.helpers.start import async_at_started

from ...battery.device import Device
from ...battery.energy.backfill import reverse
from ...battery.energy.totals import ENERGY_KEYS, EnergyTotals
from ...battery.review.logbook import Logbook
from ...internals.recorder import WriteRows, between_compilations
from ...model.device_log import DeviceLog, Span
from ...model.errors import DeviceError, InvalidInputError, TranslatedError
from ...model.logger import DeviceLogger
from . import total_plan as totals
from .planning import Outcome, Plan, apply_plan, extend_plan
from .statistic import Statistic

PLAN_LIFETIME = 86400.0
AUTOMATIC_DELAYS = (60.0, 1560.0, 7200.0)
"""After a gap. A log lags by a record, so its end needs a second download."""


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
        catching_up: asyncio.Lock,
        storage: Storage,
        log: DeviceLogger,
        imported: Callable[[], object],
    ) -> None:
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
        self._imported = imported
        self._lock = asyncio.Lock()
        device.publisher.set_value("import_progress", None)

    @callback
    def start(self) -> list[CALLBACK_TYPE]:
        event = EVENT_RECORDER_5MIN_STATISTICS_GENERATED
        return [
            self._hass.bus.async_listen(event, self._resume),
            async_at_started(self._hass, self._resume),
        ]

    def _show_progress(self, percent: float | None) -> None:
        shown = None if percent is None else percent // 10 * 10.0
        self._device.publisher.set_value("import_progress", shown)

    def claim_due_gaps(self) -> bool:
        """Say whether a gap is due for an automatic import, and count the attempt."""
        if self._lock.locked() or not self._device.connected:
            return False
        now = time.time()
        due = [
            gap
            for gap in self._energy.gap_tracker.gaps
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
        if self._energy.gap_tracker.clock_is_behind(time.time()):
            raise InvalidInputError("clock_behind")
        async with self._lock:
            try:
                self._show_progress(0)
                log = await self._read_log(self._show_progress)
                self._show_progress(100)
                spans = log.spans
                if self._device.settings.reversed_shunt:
                    spans = [reverse(span) for span in spans]
                outcome = await self._make_plan(spans) if spans else Outcome()
                if logbook := self._device.part(Logbook):
                    logbook.note_import(outcome.measured, log.days)
                    self._storage.soon()
                await self._apply()
                self._imported()
            finally:
                self._show_progress(None)
        return {
            "read": log.read,
            "filled": outcome.hours,
            "skipped": log.skipped + outcome.unused,
            "energy": dict(outcome.energy or {}),
            "added": dict(outcome.added or {}),
        }

    def _entities(self, keys: Sequence[str]) -> dict[str, tuple[str, str | None]]:
        """Return the entity ID and unit of those keys that get statistics."""
        found = {}
        for key in keys:
            entity_id = self._sensor_id(key)
            quantity = self._device.profile.quantity(key)
            if not entity_id or not quantity or not self._hass.states.get(entity_id):
                continue
            if is_entity_recorded(self._hass, entity_id):
                found[key] = (entity_id, quantity.unit)
        return found

    async def _make_plan(self, spans: list[Span]) -> Outcome:
        # Lumps are found by the totals, so those must have been shown.
        async with self._catching_up:
            await self._storage.save()
        gap_tracker = self._energy.gap_tracker
        known = list(gap_tracker.gaps)
        entities = self._entities([*ENERGY_KEYS, *{k for s in spans for k in s.means}])
        shown = {key: round(self._energy.shown.get(key, 0.0), 6) for key in ENERGY_KEYS}
        gaps, plan = deepcopy(known), deepcopy(self.plan)

        def work(write: WriteRows) -> Outcome:
            statistics = _open(self._hass, write, entities)
            return extend_plan(
                plan,
                gaps,
                spans,
                statistics,
                shown,
                mixed_signs=self._energy.mixed_signs,
            )

        outcome = await between_compilations(self._hass, work)
        gap_tracker.replace(known, gaps)
        plan["made"] = time.time()
        self.plan = plan
        return outcome

    @callback
    def _resume(self, _: object) -> None:
        if self.plan and DATA_INSTANCE in self._hass.data:
            self._hass.async_create_task(self._apply_quietly())

    async def withdraw(self) -> None:
        """Leave the statistics sound for an unload. The next load applies it again."""
        plans = deepcopy(self.plan.get("totals", {}))
        if DATA_INSTANCE not in self._hass.data or not any(
            p["moved"] for p in plans.values()
        ):
            return
        entities = self._entities(list(plans))

        def work(write: WriteRows) -> None:
            for key, statistic in _open(self._hass, write, entities).items():
                if not totals.is_void(statistic, plans[key]):
                    totals.withdraw(statistic, plans[key], time.time())

        try:
            await between_compilations(self._hass, work)
        except Exception:
            self._log.debug("Could not withdraw an import", exc_info=True)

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
                self._hass,
                lambda write: apply_plan(plan, _open(self._hass, write, entities)),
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
