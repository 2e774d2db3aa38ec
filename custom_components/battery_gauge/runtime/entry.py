"""Puts an entry's parts together, and starts and stops them. No part holds it."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
import time
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_ADDRESS
from homeassistant.core import CoreState, HassJob, HomeAssistant, callback
from homeassistant.helpers.event import async_call_later
from homeassistant.helpers.start import async_at_started

from ..battery.energy.totals import EnergyTotals
from ..battery.settings import Settings, option_fields
from ..catalog import PROFILES, build_link, spec_of
from ..helpers.deferred_call import DeferredCall
from ..helpers.ticker import on_every_tick
from ..history.importing.importer import Importer
from ..links.traffic import Traffic
from ..model.const import CONF_LINK, CONF_PROFILE, DOMAIN
from ..model.debounce import Debounce
from ..model.driver import BroadcastDriver
from ..model.errors import DeviceError
from ..model.links import LinkKind
from ..model.logger import DeviceLogger
from ..model.profile import Target
from ..sources.entity_link import EntityLink
from .actions import Actions
from .forecast_coordinator import ForecastCoordinator
from .handle import DeviceHandle, EntryContext
from .hosts import HostParts, build_driver
from .incidents import keep_alarms
from .issues import Issues
from .packs import Packs
from .restore import hardware_fingerprint, identity_of
from .saver import Saver
from .storage import entry_store
from .stored_entry import StoredEntry
from .surroundings import SurroundingsReader
from .tasks import Tasks

type BatteryGaugeEntry = ConfigEntry[Runtime]

ARM_DELAY = 1.0
"""Automations attach their triggers on the same event that tells us of the start."""
STOP_SECONDS = 10.0
UNREADABLE_SECONDS = 300.0
EARLY_TOTALS_SECONDS = 60.0
EARLY_TOTALS_KWH = 0.025
"""This much energy is shown without waiting for the five-minute checkpoint."""


class Runtime:
    """One loaded entry."""

    def __init__(
        self, hass: HomeAssistant, entry: BatteryGaugeEntry, stored: StoredEntry
    ) -> None:
        self._hass = hass
        self._entry = entry
        self.config = config = entry.data
        self.profile = profile = PROFILES[config[CONF_PROFILE]]
        self.identity = identity_of(entry)
        self.options = self._options_with_defaults()
        self.platforms: list[Callable[[], None]] = []
        """Each adds the entities of keys that are new."""
        self._started = 0.0
        # Entities for new keys wait until the reading that brought them is in.
        self._adding = DeferredCall(hass, self._add_entities)
        self._on_stop: list[Callable[[], None]] = []
        self._stopping: asyncio.Task[None] | None = None
        self._tasks = Tasks(hass)
        self._memory = dict(stored.memory)
        self._saver = Saver(
            hass, entry_store(hass, entry.entry_id), self._dump, self._show_totals
        )
        self.traffic = Traffic(DeviceLogger(self._title))
        self.issues = Issues(hass, entry.entry_id, self._title, profile.issues)
        self.packs = Packs(
            self._context(), Settings.of(config, self.options), stored.packs
        )
        if stored.identity not in (None, self.identity):
            self._memory.clear()
            for handle in self.packs:
                handle.device.nameplate.forget()
                if energy := handle.device.part(EnergyTotals):
                    energy.forget_counters()
        self._surroundings = SurroundingsReader(hass, self.options)
        self._unreadable = Debounce()
        self.link = build_link(hass, config, self.options, self.traffic)
        self.driver = build_driver(spec_of(config), self._host_parts(), self.link)
        self._forecasts = ForecastCoordinator(
            hass, entry.entry_id, self.packs, self.options, self._tasks, self._source
        )
        self.importer = self._build_importer(stored)
        targets = {Target.DRIVER: self.driver, Target.IMPORTER: self.importer}
        self.actions = Actions(
            profile, LinkKind(config[CONF_LINK]), self._title, targets, self._tasks
        )

    def _title(self) -> str:
        return self._entry.title

    def _source(self) -> tuple[dict[str, str], float]:
        sensors = self.link.main_sensors() if isinstance(self.link, EntityLink) else {}
        return sensors, -1.0 if self.config.get("invert_current") else 1.0

    def _options_with_defaults(self) -> dict[str, Any]:
        fields = option_fields(self.profile, self.config).items()
        return {name: one.default for name, one in fields} | self._entry.options

    def _context(self) -> EntryContext:
        return EntryContext(
            hass=self._hass,
            entry_id=self._entry.entry_id,
            identity=self.identity,
            hardware=hardware_fingerprint(self._entry),
            fell_behind=self._drop_import_plan,
            title=self._title,
            profile=self.profile,
            capabilities=self.profile.capabilities(self.config),
            address=self.config.get(CONF_ADDRESS),
            source_device=self.config.get("source_device"),
            save=self._saver.soon,
            set_issue=self.issues.set,
            battery_replaced=lambda: self.driver.on_battery_replaced(),
            keys_added=self._adding.ask,
        )

    def _host_parts(self) -> HostParts:
        return HostParts(
            hass=self._hass,
            config=self.config,
            options=self.options,
            memory=self._memory,
            packs=self.packs,
            traffic=self.traffic,
            saver=self._saver,
            tasks=self._tasks,
            issues=self.issues,
            update_options=self._update_options,
        )

    def _build_importer(self, stored: StoredEntry) -> Importer | None:
        if not self.profile.has_log or not isinstance(self.driver, BroadcastDriver):
            return None
        handle = self.packs.first
        return Importer(
            self._hass,
            handle.device,
            stored.plan,
            read_log=self.driver.read_log,
            sensor_id=handle.sensor_id,
            catching_up=handle.catching_up,
            storage=self._saver,
            log=handle.log,
            imported=lambda: self._tasks.spawn(self._forecasts.read_statistics()),
        )

    @callback
    def start(self) -> None:
        """Begin to listen. The entities exist by now."""
        hass = self._hass
        self._on_stop = [
            on_every_tick(hass, self._tick),
            # Shutdown jobs run while the links' background tasks still live.
            hass.async_add_shutdown_job(HassJob(self.stop)),
            self._entry.add_update_listener(self._entry_updated),
            self._surroundings.follow_renames(self._update_options),
            *keep_alarms(hass, self.packs, self.traffic),
        ]
        self._saver.start()
        if hass.state is CoreState.running:
            self.packs.arm()
        else:
            self._on_stop.append(async_at_started(hass, self._arm_shortly))
        if self.importer:
            self._on_stop += self.importer.start()
        self._started = hass.loop.time()
        self._look_around()
        self.driver.start()
        self.link.start(self.driver)
        self._on_stop.append(async_at_started(hass, self._look_back))

    @callback
    def _look_back(self, hass: HomeAssistant) -> None:
        self._forecasts.start()

    @callback
    def _arm_shortly(self, hass: HomeAssistant) -> None:
        @callback
        def arm(_now: datetime) -> None:
            self.packs.arm()

        self._on_stop.append(async_call_later(hass, ARM_DELAY, arm))

    async def stop(self) -> None:
        """Leave the device safe and the store whole. A second call only waits."""
        if self._stopping is None:
            self._stopping = self._hass.async_create_task(
                self._stop(), f"{DOMAIN} stop", eager_start=False
            )
        await asyncio.shield(self._stopping)

    async def _stop(self) -> None:
        try:
            await self._tasks.cancel_conversations()
            with suppress(TimeoutError, DeviceError):
                async with asyncio.timeout(STOP_SECONDS):
                    await self.driver.stop()
        finally:
            await self._tasks.cancel_work()
            await self.link.stop()
            for undo in self._on_stop:
                undo()
            self._adding.cancel()
            await self._saver.stop()
            await self._forecasts.save()
            for handle in self.packs:
                handle.unregister()

    def _drop_import_plan(self) -> None:
        if self.importer:
            self.importer.plan = {}

    def remove_pack(self, handle: DeviceHandle) -> None:
        """Remove a further battery on a shared link, and free its place."""
        self.packs.remove(handle)
        self.driver.forget_pack(handle.pack)

    def _update_options(self, changes: Mapping[str, Any]) -> None:
        options = {**self._entry.options, **changes}
        self._hass.config_entries.async_update_entry(self._entry, options=options)
        self._apply_options()

    async def _entry_updated(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        # Whoever changes the set-up also reloads, and its options go with the new one.
        if entry.data == self.config:
            self._apply_options()

    def _apply_options(self) -> None:
        if (options := self._options_with_defaults()) != self.options:
            self.traffic.log.debug("The options are now %s", options)
            # In place, since the driver and the link read this same mapping.
            self.options.clear()
            self.options.update(options)
            self.packs.configure(Settings.of(self.config, options))
            self._look_around()
            self.driver.on_options()
            self._saver.soon()

    def _add_entities(self) -> None:
        for add in self.platforms:
            add()
        self._saver.soon(EARLY_TOTALS_SECONDS)

    def _look_around(self) -> None:
        found, now = self._surroundings.read(), self._hass.loop.time()
        for handle in self.packs:
            device = handle.device
            if (
                found != device.surroundings
                or found.grid is not None
                or device.grid_lost_at
            ):
                device.set_surroundings(found, now, time.time())
        gone = self._surroundings.unreadable()
        lasts = self._unreadable.seconds(bool(gone), now) >= UNREADABLE_SECONDS
        self.issues.set("option_entity", lasts, sensors=", ".join(gone))

    @callback
    def _tick(self) -> None:
        now, importer = self._hass.loop.time(), self.importer
        self._look_around()
        self.link.on_tick()
        self.driver.on_tick()
        # The first energy shows early too, so that a new user sees the totals move.
        just_started = now - self._started < 1.5 * EARLY_TOTALS_SECONDS
        enough = 0 if just_started else EARLY_TOTALS_KWH
        for handle in self.packs:
            handle.device.tick(now)
            energy = handle.device.part(EnergyTotals)
            if energy and energy.unshown_kwh > enough:
                self._saver.soon(self._saver.last_write + EARLY_TOTALS_SECONDS - now)
        self._forecasts.tick(now)
        if importer and self.options["import_after_gap"] and importer.claim_due_gaps():
            self._tasks.spawn(importer.run_quietly())

    def _dump(self) -> StoredEntry:
        return StoredEntry(
            identity=self.identity,
            packs=self.packs.dump(),
            memory=self._memory,
            plan=self.importer.plan if self.importer else {},
        )

    def _show_totals(self, saved: StoredEntry) -> None:
        self.packs.show_totals(saved.packs)
