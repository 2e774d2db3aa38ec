"""Home Assistant's side of a device: its registry entry, entities and events."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
import time
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.util.signal_type import SignalType

from ..battery.device import Device
from ..battery.energy.totals import EnergyTotals
from ..battery.settings import Settings
from ..battery.sizing.replay import Upgrade
from ..battery.usage.recorded_hours import Size
from ..battery.verdict import Prediction, predict
from ..helpers.local_time import local_hour
from ..history.battery_history import BatteryHistory
from ..history.deadline import recorder_deadline
from ..history.last_total import last_total
from ..history.recorded_hours import HISTORY_KEYS, BatterySensors, SensorSet
from ..model.capabilities import Capabilities
from ..model.const import DOMAIN
from ..model.logger import DeviceLogger
from ..model.profile import Profile
from ..model.quantities import ALARM_PREFIX, COMMON
from ..model.reading import Event, Facts, Reading
from ..sources.directory import directory
from .forecast_response import forecast_response
from .lifetime_response import lifetime_response
from .month_archive import MonthArchive
from .report import report_response
from .sizing import sizing_responses
from .stored_entry import StoredDevice, StoredEvent

MAX_WAITING_EVENTS = 32
"""How many events of a device may wait for the start, before the oldest is dropped.

A judgement: more than a start-up produces, and small in the store.
"""

MONTHS_TIMEOUT_SECONDS = 20.0
"""How long a report waits for months that are being read, before it does without.

A judgement: less than a caller waits for an action.
"""

SIGNAL_WARNING_CHANGED = SignalType[str, str, bool | None](f"{DOMAIN}_warned")
"""Sent with a device's ID, a warning's key, and its new state (None if unknown)."""

SIGNAL_ALARM_EVENT = SignalType[str, Event](f"{DOMAIN}_alarmed")
"""Sent with a device's ID and each event of its `alarm` entity."""


@dataclass(frozen=True, kw_only=True)
class EntryContext:
    """What all the devices of one entry share."""

    hass: HomeAssistant
    entry_id: str
    identity: str
    """The prefix of the entry's unique IDs."""
    hardware: str
    """Changes whenever the entry may be reaching another monitor."""
    title: Callable[[], str]
    profile: Profile
    capabilities: Capabilities
    address: str | None
    """The Bluetooth address, if the device has one."""
    source_device: str | None
    """The registry's ID of the device whose readings this entry takes, if any."""
    archive: MonthArchive
    save: Callable[[], None]
    """Writes the store soon."""
    set_issue: Callable[..., None]
    on_keys_added: Callable[[], None]
    on_battery_replaced: Callable[[], None]
    on_store_outdated: Callable[[], None]
    """Called when the store has turned out to be older than the recorder."""


class DeviceHandle:
    """Joins one device to Home Assistant, as that device's `Outputs`.

    Most entries have one handle. A shared link has one for each pack on it.
    """

    def __init__(
        self, context: EntryContext, pack: str, settings: Settings, stored: StoredDevice
    ) -> None:
        """Build the device from what it stored, and publish its stored totals."""
        self._context = context
        self._directory = directory(context.hass)
        self.profile = context.profile
        self.pack = pack
        self.identity = f"{context.identity}_{pack}" if pack else context.identity
        self.log = DeviceLogger(self._name)
        self.device_id = ""
        """The ID in the device registry; empty until `register`."""
        self.listeners: dict[str, Callable[[], None]] = {}
        """The update callback of each entity, by its key."""
        self.events = deque(
            (Event(event.key, event.type, event.data) for event in stored.events),
            maxlen=MAX_WAITING_EVENTS,
        )
        """The events that no entity has fired yet."""
        self.keys = {key for key in stored.keys if self.profile.quantity(key)}
        """The keys of the quantities that have entities."""
        self.new_keys: set[str] = set()
        """The keys that have appeared since the entry was loaded."""
        self.catching_up = asyncio.Lock()
        """Locked while a new total is compared with the recorder."""
        self._facts = Facts()
        self._armed = False
        self._connected = False
        self._has_disconnected = False
        self.device = Device(
            self.profile,
            context.capabilities,
            settings,
            stored,
            self,
            context.hardware + pack,
        )
        self.keys.update(self.device.keys)
        if energy := self.device.part(EnergyTotals):
            energy.show(energy.totals)

    def _name(self) -> str:
        """Return the entry's title, followed by the name of a further pack."""
        return f"{self._context.title()} {self.pack}".strip()

    def register(self) -> None:
        """Add the device to the device registry, and to the directory of sources."""
        context = self._context
        registry = dr.async_get(context.hass)
        identifier = (DOMAIN, self.identity)
        manufacturer = self.profile.manufacturer
        model = self.profile.model
        # What the device has said of itself outlasts a restart.
        known = registry.async_get_device_by_identifier(identifier, context.entry_id)
        if known is not None:
            manufacturer = known.manufacturer or manufacturer
            model = known.model or model
        connections = set()
        if context.address and not self.pack:
            connections.add((dr.CONNECTION_BLUETOOTH, context.address))
        source_id = context.source_device
        has_source = bool(source_id and registry.async_get(source_id))
        registered = registry.async_get_or_create(
            config_entry_id=context.entry_id,
            identifiers={identifier},
            connections=connections,
            name=self._name(),
            manufacturer=manufacturer,
            model=model,
            via_device_id=source_id if has_source else None,
        )
        self.device_id = registered.id
        self._directory.add(self.device_id, self.device)

    def unregister(self) -> None:
        """Remove the device from the directory of sources."""
        self._directory.remove(self.device_id)

    def sensor_id(self, key: str) -> str | None:
        """Return the entity ID of a key's sensor, or None if it has none."""
        registry = er.async_get(self._context.hass)
        return registry.async_get_entity_id("sensor", DOMAIN, f"{self.identity}-{key}")

    @property
    def alarm_names(self) -> list[str]:
        """Return the sorted names of the device's alarms, without their prefix."""
        alarm_keys = (key for key in self.keys if key.startswith(ALARM_PREFIX))
        return sorted(key.removeprefix(ALARM_PREFIX) for key in alarm_keys)

    def update(self, reading: Reading, now: float, wall: float) -> None:
        """Pass on a reading, with the monotonic and the wall clock's seconds.

        This runs for every packet.
        """
        if reading.facts and reading.facts != self._facts:
            self._update_registry(reading.facts)
        if self.device_id in self._directory.listeners:
            # A gauge or a bank subscribes, and needs each reading at once.
            self._directory.notify(
                self.device_id, self.device.update(reading, now, wall)
            )
        else:
            self.device.offer(reading, now, wall)

    def _update_registry(self, facts: Facts) -> None:
        """Put what the device says of itself in the device registry."""
        self._facts = facts
        known = {name: text for name, text in asdict(facts).items() if text}
        dr.async_get(self._context.hass).async_update_device(self.device_id, **known)

    async def catch_up(self, key: str, entity_id: str) -> None:
        """Make sure that a total does not start below what was recorded for it."""
        energy = self.device.part(EnergyTotals)
        if energy is None:
            return
        # The recorded cycles may be those of the battery before this one.
        if key == "cycles" and self.device.replaced_at:
            return
        # Read first, since the battery counts on while the recorder is busy.
        shown = round(energy.shown.get(key, 0.0), COMMON[key].digits)
        async with self.catching_up:
            recorded = await last_total(self._context.hass, entity_id)
        if recorded is None or recorded.total <= shown:
            return
        if energy.catch_up(key, shown, *recorded, time.time()):
            self._context.on_store_outdated()
        if energy.shown.get(key, 0.0) < recorded.total:
            energy.show({key: recorded.total})

    def arm(self) -> None:
        """Begin to change warnings and fire events, now that automations listen."""
        self._armed = True
        self.device.warnings.arm()
        if not self.events:
            return
        self.save()
        for event in list(self.events):
            self._signal_if_alarm(event)
        self._notify_event_entities()

    def replace_battery(self) -> None:
        """Make the device and its driver forget what they learned of the battery."""
        self.device.replace_battery(time.time())
        self._context.on_battery_replaced()

    def forecast(self, watts: float = 0, seconds: float = 0) -> dict[str, Any]:
        """Return the response of `get_forecast`, with an extra load for a time."""
        return forecast_response(self.device, watts, seconds)

    def predict(self) -> Prediction:
        """Return a new forecast, with its verdict on whether the battery lasts."""
        return predict(self.device, time.time(), local_hour)

    async def report(self, days: float) -> dict[str, Any]:
        """Return the response of `get_report` for the last days."""
        async with recorder_deadline():
            report = await report_response(self.device, self.history(), days)
        return report | await self.lifetime()

    async def lifetime(self) -> dict[str, Any]:
        """Return the fields of `get_report` that cover the battery's whole life."""
        finished = self.update_months()
        with suppress(TimeoutError):
            async with asyncio.timeout(MONTHS_TIMEOUT_SECONDS):
                await finished.wait()
        months = self._context.archive.months(self.pack, self.device)
        return lifetime_response(self.device, months, is_complete=finished.is_set())

    def update_months(self) -> asyncio.Event:
        """Start to read the months that are missing. The event is set at the end."""
        archive = self._context.archive
        return archive.update(self.pack, self.device, self.history_sensors)

    async def sizing(self, days: int, capacity: float, solar: float) -> dict[str, Any]:
        """Return the response of `get_sizing`, with these fractions more of each."""
        sensors = self.history_sensors()
        upgrade = Upgrade(capacity, solar)
        async with recorder_deadline():
            (response,) = await sizing_responses(
                self._context.hass, self.device, sensors, days, [upgrade]
            )
        return response

    def history(self) -> BatteryHistory:
        """Return a reader of the battery's history, as of this moment."""
        return BatteryHistory(self._context.hass, self.device, self.history_sensors())

    def history_sensors(self) -> BatterySensors:
        """Return the sensors whose statistics hold the battery's history."""
        own_ids = {}
        for key in HISTORY_KEYS:
            if entity_id := self.sensor_id(key):
                own_ids[key] = [entity_id]
        device = self.device
        return BatterySensors(
            own=SensorSet(entity_ids=own_ids),
            sources=self._context.archive.sources(),
            added_at=device.event_log.began or time.time(),
            size=Size(kwh=device.capacity_kwh, ah=device.capacity_ah),
        )

    def pop_events(self, key: str) -> list[Event]:
        """Remove and return the waiting events of a key; none before `arm`."""
        if not self._armed:
            return []
        events = [event for event in self.events if event.key == key]
        for event in events:
            self.events.remove(event)
        return events

    def dump(self) -> StoredDevice:
        """Return what the device stores."""
        # The driver's memory says that these were sent, so they go to disk with it.
        # Once armed, only those of a disabled entity are left, and would grow stale.
        waiting = () if self._armed else self.events
        events = [
            StoredEvent(event.key, event.type, dict(event.data)) for event in waiting
        ]
        return StoredDevice.of(
            self.device.dump(), keys=sorted(self.keys), events=events
        )

    # The device's `Outputs`.

    def save(self) -> None:
        """Write the store soon."""
        self._context.save()

    def set_issue(self, key: str, active: bool, **placeholders: str) -> None:
        """Raise or withdraw a repair, if this is the first pack."""
        # The packs of one link share their options, and so their repairs.
        if not self.pack:
            self._context.set_issue(key, active, **placeholders)

    def warned(self, key: str, on: bool | None) -> None:
        """Signal that a warning has changed, once the device is registered."""
        if self.device_id:
            async_dispatcher_send(
                self._context.hass, SIGNAL_WARNING_CHANGED, self.device_id, key, on
            )

    def changed(self, key: str) -> None:
        """Update the entity of a key, or have one added if the key is new."""
        if listener := self.listeners.get(key):
            listener()
        elif key not in self.keys and self.profile.quantity(key):
            self.keys.add(key)
            if self.device_id:
                self.new_keys.add(key)
                self._context.on_keys_added()
        if key == "connected" and self.device_id:
            self._follow_connection(self.device.connected)

    def announce(self, event: Event) -> None:
        """Fire an event, or keep it until `arm`."""
        self.events.append(event)
        if self._armed:
            self._signal_if_alarm(event)
            self._notify_event_entities()

    def _follow_connection(self, connected: bool) -> None:
        """Log a change of the connection, and notify the entities and subscribers."""
        if connected == self._connected:
            return
        self._connected = connected
        if not connected:
            self._has_disconnected = True
        if self._has_disconnected and not self.profile.sleeps:
            # A battery that is made of other devices leaves the reporting to them.
            log = self.log.debug if self.profile.is_virtual else self.log.info
            log("is heard again" if connected else "has gone silent")
        # The availability of quantities that never had a value follows the connection.
        for listener in list(self.listeners.values()):
            listener()
        if not connected:
            self.save()
            self._directory.notify(self.device_id, None)

    def _signal_if_alarm(self, event: Event) -> None:
        """Send `SIGNAL_ALARM_EVENT` for an event of the `alarm` entity."""
        if event.key == "alarm":
            async_dispatcher_send(
                self._context.hass, SIGNAL_ALARM_EVENT, self.device_id, event
            )

    def _notify_event_entities(self) -> None:
        """Have each event entity fire the events that wait for it."""
        for key in {event.key for event in self.events}:
            if listener := self.listeners.get(key):
                listener()
