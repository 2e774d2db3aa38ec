"""One entry at work: its driver, its link, its devices and their store."""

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

from .battery.settings import Settings, option_fields
from .const import CONF_LINK, DOMAIN
from .history.importer import Importer
from .host import EntryHost
from .links.link import Link, Traffic
from .model.errors import DeviceError
from .model.links import LinkKind
from .model.profile import Profile
from .model.reading import Reading
from .store import EntryStore, Saver
from .ticker import on_every_tick
from .unit import Unit

type GaugeEntry = ConfigEntry[Coordinator]

ARM_DELAY = 1.0
"""Automations attach their triggers on the same event that tells us of the start."""
STOP_SECONDS = 10.0
EARLY_TOTALS_SECONDS = 60.0
EARLY_TOTALS_KWH = 0.025
"""This much energy is shown without waiting for the five-minute checkpoint."""


class Coordinator:
    """Building one from a damaged store raises one of `battery.stored.DAMAGE`."""

    link: Link
    importer: Importer | None = None

    def __init__(
        self,
        hass: HomeAssistant,
        entry: GaugeEntry,
        profile: Profile,
        store: EntryStore,
        stored: Mapping[str, Any],
    ) -> None:
        self.hass = hass
        self.entry = entry
        self.profile = profile
        self.link_kind = LinkKind(entry.data[CONF_LINK])
        self.identity: str = entry.data.get(CONF_ADDRESS) or entry.entry_id
        fields = option_fields(profile).items()
        self.options = {name: one.default for name, one in fields} | entry.options
        self.settings = Settings.of(self.options)
        self.traffic = Traffic()
        self.saver = Saver(hass, store, self._dump, self._show_totals)
        self.armed = False
        self._started = 0.0
        self.memory: dict[str, Any] = dict(stored.get("memory", {}))
        self.pending_import: dict[str, Any] = dict(stored.get("import", {}))
        self.platforms: list[Callable[[], None]] = []
        self._adding: asyncio.Handle | None = None
        self._on_stop: list[Callable[[], None]] = []
        self._stopping: asyncio.Task[None] | None = None
        units: dict[str, Any] = {"": {}, **stored.get("units", {})}
        self.units = {slot: Unit(self, slot, one) for slot, one in units.items()}
        if stored.get("identity", self.identity) != self.identity:
            self._forget_replaced_device()
        self.host = EntryHost(self)
        self.driver = profile.driver(self.host)

    def _forget_replaced_device(self) -> None:
        self.memory.clear()
        for unit in self.units.values():
            if unit.monitor.ledger:
                unit.monitor.ledger.forget_counters()

    @callback
    def start(self, link: Link) -> None:
        """Begin to listen. The entities exist by now."""
        hass = self.hass
        self.link = link
        self._on_stop = [
            on_every_tick(hass, self._tick),
            # Shutdown jobs run while the links' background tasks still live.
            hass.async_add_shutdown_job(HassJob(self.stop)),
        ]
        if hass.state is CoreState.running:
            self._arm()
        else:
            self._on_stop.append(async_at_started(hass, self._arm_shortly))
        if self.profile.has_log:
            self.importer = Importer(self)
            self._on_stop += self.importer.start()
        self.saver.start()
        self._started = hass.loop.time()
        self.driver.start()
        link.start()

    @callback
    def _arm_shortly(self, hass: HomeAssistant) -> None:
        self._on_stop.append(async_call_later(hass, ARM_DELAY, self._arm))

    @callback
    def _arm(self, _now: datetime | None = None) -> None:
        self.armed = True
        for unit in self.units.values():
            unit.monitor.warnings.arm()
            if unit.monitor.unsaved or unit.events:
                self.saver.soon()
            unit.deliver_events()

    async def stop(self) -> None:
        """Leave the device safe and the store whole. A second call only waits."""
        if self._stopping is None:
            self._stopping = self.hass.async_create_task(
                self._stop(), f"{DOMAIN} stop", eager_start=False
            )
        await asyncio.shield(self._stopping)

    async def _stop(self) -> None:
        try:
            await self.host.cancel_conversations()
            with suppress(TimeoutError, DeviceError):
                async with asyncio.timeout(STOP_SECONDS):
                    await self.driver.stop()
        finally:
            await self.host.cancel_work()
            await self.link.stop()
            for undo in self._on_stop:
                undo()
            if self._adding:
                self._adding.cancel()
            await self.saver.stop()
            for unit in self.units.values():
                unit.unregister()

    def publish(self, reading: Reading) -> None:
        unit = self.units.get(reading.unit) or self._add_unit(reading.unit)
        monitor = unit.monitor
        if reading.bad_fields:
            self.traffic.counters["bad_fields"] += reading.bad_fields
        if reading.facts:
            unit.show_facts(reading.facts)
        monitor.take(reading, self.hass.loop.time(), time.time())
        if monitor.unsaved:
            self.saver.soon()
        for watcher in unit.watchers:
            watcher(reading)

    def restore_unit(self, slot: str) -> Unit:
        if slot not in self.units:
            self.units[slot] = Unit(self, slot, {})
        return self.units[slot]

    def _add_unit(self, slot: str) -> Unit:
        unit = self.restore_unit(slot)
        unit.register()
        if self.armed:
            unit.monitor.warnings.arm()
        self.add_entities_soon()
        return unit

    def remove_unit(self, unit: Unit) -> None:
        del self.units[unit.slot]
        unit.unregister()
        self.saver.soon()

    def add_entities_soon(self) -> None:
        """Add the entities of new keys, once the reading that brought them is in."""
        if self._adding is None:
            self._adding = self.hass.loop.call_soon(self._add_entities)

    def _add_entities(self) -> None:
        self._adding = None
        for add in self.platforms:
            add()
        self.saver.soon(EARLY_TOTALS_SECONDS)

    @callback
    def _tick(self) -> None:
        now = self.hass.loop.time()
        self.driver.on_tick()
        # The first energy shows early too, so that a new user sees the totals move.
        just_started = now - self._started < 1.5 * EARLY_TOTALS_SECONDS
        enough = 0 if just_started else EARLY_TOTALS_KWH
        for unit in self.units.values():
            unit.monitor.tick(now)
            ledger = unit.monitor.ledger
            if ledger and ledger.unsettled > enough:
                self.saver.soon(self.saver.last_write + EARLY_TOTALS_SECONDS - now)
        if self.importer and self.options["import_after_gap"]:
            self.importer.import_if_due()

    def _dump(self) -> dict[str, Any]:
        return {
            "identity": self.identity,
            "units": {slot: unit.dump() for slot, unit in self.units.items()},
            "memory": self.memory,
            "import": self.pending_import,
        }

    def _show_totals(self, saved: dict[str, Any]) -> None:
        for slot, stored in saved["units"].items():
            if unit := self.units.get(slot):
                unit.monitor.show_totals(stored)
