"""Builds an entry's parts, and starts and stops them. No part refers back to it."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_ADDRESS
from homeassistant.core import CoreState, Event, HassJob, HomeAssistant, callback
from homeassistant.helpers.device_registry import EventDeviceRegistryUpdatedData
from homeassistant.helpers.event import (
    async_call_later,
    async_track_device_registry_updated_event,
    async_track_time_interval,
)
from homeassistant.helpers.start import async_at_started

from ..battery.energy.totals import EnergyTotals
from ..battery.settings import Settings, option_fields
from ..catalog import PROFILES, build_link, spec_of
from ..helpers.deferred_call import DeferredCall
from ..helpers.ticker import on_every_tick
from ..history.importing.importer import Importer
from ..history.recorded_hours import HISTORY_KEYS, SensorSet
from ..links.traffic import Traffic
from ..model.const import CONF_LINK, CONF_PROFILE, DOMAIN
from ..model.driver import BroadcastDriver
from ..model.errors import DeviceError, TranslatedError
from ..model.health import GRID
from ..model.links import LinkKind
from ..model.logger import DeviceLogger
from ..model.profile import Target
from ..sources.entity_link import EntityLink
from ..sources.names import name_clues
from ..sources.sensors import SENSORS
from .actions import Actions
from .direction import correct_direction
from .forecast_coordinator import ForecastCoordinator
from .handle import DeviceHandle, EntryContext
from .hosts import HostParts, build_driver
from .incidents import keep_frames_around_alarms
from .issues import Issues
from .month_archive import MonthArchive
from .packs import Packs
from .restore import hardware_fingerprint, identity_of, present_name
from .saver import Saver
from .storage import entry_store
from .stored_entry import StoredEntry
from .surroundings import SurroundingsReader
from .tasks import Tasks

type BatteryGaugeEntry = ConfigEntry[Runtime]

ARM_DELAY_SECONDS = 1.0
"""How long after Home Assistant's start the warnings and events begin.

A judgement. Automations attach their triggers on the same event that we wait for.
"""

DRIVER_STOP_TIMEOUT_SECONDS = 10.0
"""How long a driver may take to leave its device safe.

A judgement: half of the 20 s that Home Assistant gives its shutdown jobs.
"""

EARLY_SAVE_SECONDS = 60.0
"""How soon new keys, or enough energy, are written without waiting for a checkpoint.

A judgement between totals that move and the wear of an SD card.
"""

EARLY_SAVE_KWH = 0.025
"""More unpublished energy than this is enough. A judgement: 300 W for five minutes."""

FIRST_TOTALS_SECONDS = 1.5 * EARLY_SAVE_SECONDS
"""This long after the start, any energy is enough: a new user sees totals move."""

MONTHS_INTERVAL = timedelta(days=1)
"""How often the months are brought up to date. A judgement: they change slowly."""


class Runtime:
    """One loaded entry."""

    def __init__(
        self, hass: HomeAssistant, entry: BatteryGaugeEntry, stored: StoredEntry
    ) -> None:
        """Build every part from the entry and its store, without starting any."""
        self._hass = hass
        self._entry = entry
        self.config = entry.data
        self.profile = PROFILES[self.config[CONF_PROFILE]]
        self.identity = identity_of(entry)
        self.options = self._options_with_defaults()
        self.platforms: list[Callable[[], None]] = []
        """Each adds the entities of keys that are new."""
        self._started_at = 0.0
        # Entities for new keys wait until the reading that brought them is in.
        self._add_entities_soon = DeferredCall(hass, self._add_entities)
        self._on_stop: list[Callable[[], None]] = []
        self._stop_task: asyncio.Task[None] | None = None
        self._tasks = Tasks(hass)
        self._memory = dict(stored.memory)
        store = entry_store(hass, entry.entry_id)
        self._saver = Saver(hass, store, self._dump, self._show_totals)
        self.traffic = Traffic(DeviceLogger(self._title))
        self.issues = Issues(hass, entry.entry_id, self._name, self.profile.issues)
        self._names = name_clues(hass, entry.title, self.config)
        settings = Settings.from_options(self.options, self._names)
        self.packs = Packs(self._entry_context(), settings, stored.packs)
        if stored.identity not in (None, self.identity):
            self._forget_previous_hardware()
        self._surroundings = SurroundingsReader(
            hass, self.config, self.options, self.packs, self.issues
        )
        self.link = build_link(hass, self.config, self.options, self.traffic)
        self.driver = build_driver(spec_of(self.config), self._host_parts(), self.link)
        self._forecasts = ForecastCoordinator(
            hass, entry.entry_id, self.packs, self.options, self._tasks, self._source
        )
        self.importer = self._build_importer(stored)
        link_kind = LinkKind(self.config[CONF_LINK])
        targets = {Target.DRIVER: self.driver, Target.IMPORTER: self.importer}
        self.actions = Actions(
            self.profile, link_kind, self._name, targets, self._tasks
        )

    def _title(self) -> str:
        """Return the entry's present title, which the user may change."""
        return self._entry.title

    def _name(self) -> str:
        """Return the battery's present name, for repairs and errors."""
        return present_name(self._hass, self._entry)

    def _source(self) -> tuple[dict[str, str], float]:
        """Return another integration's main sensors by key, and their flow's sign."""
        sensors = self.link.main_sensors() if isinstance(self.link, EntityLink) else {}
        sign = -1.0 if self.config.get("invert_current") else 1.0
        return sensors, sign

    def _source_sensors(self) -> SensorSet | None:
        """Return another integration's sensors that have the battery's history."""
        if not isinstance(self.link, EntityLink):
            return None
        entity_ids = {
            kind.key: found
            for field, kind in SENSORS.items()
            if kind.key in HISTORY_KEYS and (found := self.link.entity_ids(field))
        }
        if self.link.has_current_in("solar_entity"):
            # Its statistics would pass for watts.
            del entity_ids["solar_power"]
        inverted = bool(self.config.get("invert_current"))
        return SensorSet(entity_ids=entity_ids, inverted=inverted)

    def entity_ids_of(self, sensor: str) -> list[str]:
        """Return the entity IDs behind a sensor that is named as in `model.health`."""
        if sensor == GRID:
            grid_entity = self.options.get("grid_entity")
            return [grid_entity] if grid_entity else []
        if isinstance(self.link, EntityLink):
            return self.link.entity_ids_of(sensor)
        return []

    def _options_with_defaults(self) -> dict[str, Any]:
        """Return every option, at its default unless the user has set it."""
        fields = option_fields(self.profile, self.config)
        defaults = {name: field.default for name, field in fields.items()}
        return defaults | self._entry.options

    def _forget_previous_hardware(self) -> None:
        """Drop what was learned from a monitor that has been replaced. Totals stay."""
        self._memory.clear()
        for handle in self.packs:
            handle.device.nameplate.forget()
            if energy := handle.device.part(EnergyTotals):
                energy.forget_counters()

    def _entry_context(self) -> EntryContext:
        """Return what the devices may reach."""
        return EntryContext(
            hass=self._hass,
            entry_id=self._entry.entry_id,
            identity=self.identity,
            hardware=hardware_fingerprint(self._entry),
            title=self._title,
            profile=self.profile,
            capabilities=self.profile.capabilities(self.config),
            address=self.config.get(CONF_ADDRESS),
            source_device=self.config.get("source_device"),
            archive=MonthArchive(
                self._hass, self._entry.entry_id, self._tasks, self._source_sensors
            ),
            save=self._saver.soon,
            set_issue=self.issues.set,
            on_keys_added=self._add_entities_soon.ask,
            # The driver is built after the devices.
            on_battery_replaced=lambda: self.driver.on_battery_replaced(),
            on_store_outdated=self._drop_import_plan,
        )

    def _host_parts(self) -> HostParts:
        """Return what the driver may reach."""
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
        """Return the importer of the device's log, or None if it keeps none."""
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
        """Start the parts, and the link last. The entities exist by now."""
        hass = self._hass
        self._on_stop = [
            on_every_tick(hass, self._tick),
            # Shutdown jobs run while the links' background tasks still live.
            hass.async_add_shutdown_job(HassJob(self.stop)),
            self._entry.add_update_listener(self._entry_updated),
            async_track_device_registry_updated_event(
                hass, self.packs.first.device_id, self._device_updated
            ),
            self._surroundings.follow_renames(self._update_options),
            *keep_frames_around_alarms(hass, self.packs, self.traffic),
        ]
        self._saver.start()
        if hass.state is CoreState.running:
            self.packs.arm()
        else:
            self._on_stop.append(async_at_started(hass, self._arm_after_delay))
        if self.importer:
            self._on_stop.extend(self.importer.start())
        self._started_at = hass.loop.time()
        self._surroundings.update()
        self.driver.start()
        self.link.start(self.driver)
        self._on_stop.append(async_at_started(hass, self._start_history))

    @callback
    def _start_history(self, hass: HomeAssistant) -> None:
        """Start what needs the recorder, in the background."""
        self._forecasts.start()
        self._update_months()
        self._on_stop.append(
            async_track_time_interval(
                hass, self._update_months, MONTHS_INTERVAL, cancel_on_shutdown=True
            )
        )
        self._tasks.spawn(correct_direction(hass, self.packs.first, self._saver))

    @callback
    def _update_months(self, _now: datetime | None = None) -> None:
        """Start to summarize the months of each battery's history that are missing."""
        if self.profile.is_battery:
            for handle in self.packs:
                handle.update_months()

    @callback
    def _arm_after_delay(self, hass: HomeAssistant) -> None:
        """Arm the devices once the automations have attached their triggers."""

        @callback
        def arm(_now: datetime) -> None:
            self.packs.arm()

        self._on_stop.append(async_call_later(hass, ARM_DELAY_SECONDS, arm))

    async def stop(self) -> None:
        """Leave the device safe and the store complete. A second call only waits."""
        if self._stop_task is None:
            self._stop_task = self._hass.async_create_task(
                self._stop(), f"{DOMAIN} stop", eager_start=False
            )
        await asyncio.shield(self._stop_task)

    async def _stop(self) -> None:
        """Stop the driver while its link is up, then all else, and then save."""
        try:
            await self._tasks.cancel_actions()
            with suppress(TimeoutError, DeviceError):
                async with asyncio.timeout(DRIVER_STOP_TIMEOUT_SECONDS):
                    await self.driver.stop()
        finally:
            await self._tasks.cancel_background_work()
            await self.link.stop()
            for unsubscribe in self._on_stop:
                unsubscribe()
            self._add_entities_soon.cancel()
            await self._saver.stop()
            await self._forecasts.save()
            for handle in self.packs:
                handle.unregister()

    def read_settings_soon(self) -> None:
        """Read the device's settings in the background. A failure is only logged."""
        self._tasks.spawn(self._read_settings())

    async def _read_settings(self) -> None:
        try:
            await self.actions.run(self.packs.first, "get_settings", {})
        except TranslatedError as error:
            self.traffic.log.debug("The settings could not be read: %s", error.key)

    def remove_pack(self, handle: DeviceHandle) -> None:
        """Remove a further battery on a shared link, and free its place."""
        self.packs.remove(handle)
        self.driver.forget_pack(handle.pack)

    def _drop_import_plan(self) -> None:
        """Drop a pending import, which rests on totals that were out of date."""
        if self.importer:
            self.importer.plan = {}

    def _update_options(self, changes: Mapping[str, Any]) -> None:
        """Change some of the entry's options, and apply them at once."""
        options = {**self._entry.options, **changes}
        self._hass.config_entries.async_update_entry(self._entry, options=options)
        self._apply_options()

    async def _entry_updated(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        """Apply options that the user has saved, without a reload."""
        self.issues.rename()
        # Whoever changes the set-up also reloads, and its options go with the new one.
        if entry.data == self.config:
            self._apply_options()

    @callback
    def _device_updated(self, _event: Event[EventDeviceRegistryUpdatedData]) -> None:
        """Follow a device that the user may have renamed."""
        self.issues.rename()

    def _apply_options(self) -> None:
        """Pass the entry's options to every part, if they have changed."""
        options = self._options_with_defaults()
        if options == self.options:
            return
        self.traffic.log.debug("The options are now %s", options)
        # In place, since the driver and the link read this same mapping.
        self.options.clear()
        self.options.update(options)
        self.packs.configure(Settings.from_options(options, self._names))
        self._surroundings.update()
        self.driver.on_options()
        self._saver.soon()

    def _add_entities(self) -> None:
        """Add the entities of new keys, and store those keys."""
        for add_new_entities in self.platforms:
            add_new_entities()
        self._saver.soon(EARLY_SAVE_SECONDS)

    @callback
    def _tick(self) -> None:
        """Do every part's periodic work, or little of it for a steady battery."""
        now = self._hass.loop.time()
        if self._surroundings.has_entities or not self._is_steady(now):
            self._surroundings.update()
        self.link.on_tick()
        self.driver.on_tick()
        if self._is_steady(now):
            return
        for handle in self.packs:
            handle.device.tick(now)
            self._save_totals_early(handle, now)
        self._forecasts.tick(now)
        self._import_after_gap()

    def _is_steady(self, now: float) -> bool:
        """Return whether every device may skip this tick."""
        return all(handle.device.is_steady(now) for handle in self.packs)

    def _save_totals_early(self, handle: DeviceHandle, now: float) -> None:
        """Write before the checkpoint if enough energy waits to be published."""
        just_started = now - self._started_at < FIRST_TOTALS_SECONDS
        threshold_kwh = 0 if just_started else EARLY_SAVE_KWH
        energy = handle.device.part(EnergyTotals)
        if energy and energy.unshown_kwh > threshold_kwh:
            self._saver.soon(self._saver.last_write_at + EARLY_SAVE_SECONDS - now)

    def _import_after_gap(self) -> None:
        """Import the device's log if a gap is due, and the user wants that."""
        if self.importer is None or not self.options["import_after_gap"]:
            return
        if self.importer.claim_due_gaps():
            self._tasks.spawn(self.importer.run_quietly())

    def _dump(self) -> StoredEntry:
        """Return all that the entry stores."""
        return StoredEntry(
            identity=self.identity,
            packs=self.packs.dump(),
            memory=self._memory,
            plan=self.importer.plan if self.importer else {},
        )

    def _show_totals(self, saved: StoredEntry) -> None:
        """Publish the totals that were just written."""
        self.packs.show_totals(saved.packs)
