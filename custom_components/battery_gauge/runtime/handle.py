"""A device as Home Assistant holds it: its identity, its entities and its events."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import asdict, dataclass
import time
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.util.signal_type import SignalType

from ..battery.device import Device
from ..battery.energy.totals import ENERGY_KEYS, EnergyTotals
from ..battery.settings import Settings
from ..history.last_total import last_total
from ..model.capabilities import Capabilities
from ..model.const import DOMAIN
from ..model.logger import DeviceLogger
from ..model.profile import Profile
from ..model.quantities import ALARM_PREFIX, COMMON
from ..model.reading import Event, Facts, Reading
from ..sources.directory import directory
from .forecast_response import forecast_response
from .report import report_response
from .stored_entry import StoredDevice, StoredEvent

MOST_WAITING_EVENTS = 32
SIGNAL_WARNING_CHANGED = SignalType[str, str, bool | None](f"{DOMAIN}_warned")
"""A device's ID, a warning's key, and its new state."""
SIGNAL_ALARM_EVENT = SignalType[str, Event](f"{DOMAIN}_alarmed")


@dataclass(frozen=True, kw_only=True)
class EntryContext:
    """What all the devices of one entry share."""

    hass: HomeAssistant
    entry_id: str
    identity: str
    hardware: str
    """Changes whenever the entry may be reaching another monitor."""
    title: Callable[[], str]
    profile: Profile
    capabilities: Capabilities
    address: str | None
    source_device: str | None
    save: Callable[[], None]
    set_issue: Callable[..., None]
    keys_added: Callable[[], None]
    battery_replaced: Callable[[], None]
    fell_behind: Callable[[], None]
    """Is told that the store has turned out to be older than the recorder."""


class DeviceHandle:
    """Most entries have one; a shared link has one for each pack on it.

    It is its device's `Outputs`.
    """

    def __init__(
        self, context: EntryContext, pack: str, settings: Settings, stored: StoredDevice
    ) -> None:
        self._context = context
        self._directory = directory(context.hass)
        self.profile = profile = context.profile
        self.pack = pack
        self.identity = context.identity + (f"_{pack}" if pack else "")
        self.log = DeviceLogger(self._name)
        self.device_id = ""
        """In the device registry; empty until `register`."""
        self.listeners: dict[str, Callable[[], None]] = {}
        waiting = (Event(one.key, one.type, one.data) for one in stored.events)
        self.events = deque(waiting, maxlen=MOST_WAITING_EVENTS)
        self.keys = {key for key in stored.keys if profile.quantity(key)}
        self.new_keys: set[str] = set()
        """Those that have appeared since the entry was loaded."""
        self.catching_up = asyncio.Lock()
        """Held while a new total is compared with the recorder."""
        self._facts = Facts()
        self._armed = self._heard = self._went_silent = False
        self.device = device = Device(
            profile,
            context.capabilities,
            settings,
            stored,
            self,
            context.hardware + pack,
        )
        self.keys |= device.keys
        if energy := device.part(EnergyTotals):
            energy.show(energy.totals)

    def _name(self) -> str:
        return f"{self._context.title()} {self.pack}".strip()

    def register(self) -> None:
        context, registry = self._context, dr.async_get(self._context.hass)
        identifier = (DOMAIN, self.identity)
        known = registry.async_get_device_by_identifier(identifier, context.entry_id)
        address, source = None if self.pack else context.address, context.source_device
        self.device_id = registry.async_get_or_create(
            config_entry_id=context.entry_id,
            identifiers={identifier},
            connections={(dr.CONNECTION_BLUETOOTH, address)} if address else set(),
            name=self._name(),
            manufacturer=(known and known.manufacturer) or self.profile.manufacturer,
            via_device_id=source if source and registry.async_get(source) else None,
            model=(known and known.model) or self.profile.model,
        ).id
        self._directory.add(self.device_id, self.device)

    def unregister(self) -> None:
        self._directory.remove(self.device_id)

    def sensor_id(self, key: str) -> str | None:
        registry = er.async_get(self._context.hass)
        return registry.async_get_entity_id("sensor", DOMAIN, f"{self.identity}-{key}")

    @property
    def alarm_names(self) -> list[str]:
        alarms = (key for key in self.keys if key.startswith(ALARM_PREFIX))
        return sorted(key.removeprefix(ALARM_PREFIX) for key in alarms)

    def update(self, reading: Reading, now: float, wall: float) -> None:
        if reading.facts and reading.facts != self._facts:
            self._facts = reading.facts
            known = {name: text for name, text in asdict(self._facts).items() if text}
            dr.async_get(self._context.hass).async_update_device(
                self.device_id, **known
            )
        if self.device_id in self._directory.listeners:
            self._directory.tell(self.device_id, self.device.update(reading, now, wall))
        else:
            self.device.offer(reading, now, wall)

    async def catch_up(self, key: str, entity_id: str) -> None:
        """Make sure that a total does not start below what was recorded for it."""
        energy = self.device.part(EnergyTotals)
        if energy is None or key not in (*ENERGY_KEYS, "cycles"):
            return
        if key == "cycles" and self.device.replaced_at:
            return
        async with self.catching_up:
            recorded = await last_total(self._context.hass, entity_id)
        if recorded and recorded.total > round(
            energy.shown.get(key, 0.0), COMMON[key].digits
        ):
            if energy.catch_up(key, *recorded, time.time()):
                self._context.fell_behind()
            if abs(energy.totals.get(key, 0.0) - recorded.total) < 1e-9:
                energy.show({key: recorded.total})

    def arm(self) -> None:
        """Begin to change warnings and fire events, now that automations listen."""
        self._armed = True
        self.device.warnings.arm()
        if self.events:
            self.save()
            for event in list(self.events):
                self._signal(event)
            self._deliver_events()

    def save(self) -> None:
        self._context.save()

    def set_issue(self, key: str, active: bool, **placeholders: str) -> None:
        # The packs of one link share their options, and so their repairs.
        if not self.pack:
            self._context.set_issue(key, active, **placeholders)

    def replace_battery(self) -> None:
        self.device.replace_battery(time.time())
        self._context.battery_replaced()

    def forecast(self, watts: float = 0, seconds: float = 0) -> dict[str, Any]:
        return forecast_response(self.device, watts, seconds)

    async def report(self, days: float) -> dict[str, Any]:
        return await report_response(
            self._context.hass, self.device, self.sensor_id, days
        )

    def warned(self, key: str, on: bool | None) -> None:
        if self.device_id:
            async_dispatcher_send(
                self._context.hass, SIGNAL_WARNING_CHANGED, self.device_id, key, on
            )

    def changed(self, key: str) -> None:
        if listener := self.listeners.get(key):
            listener()
        elif key not in self.keys and self.profile.quantity(key):
            self.keys.add(key)
            if self.device_id:
                self.new_keys.add(key)
                self._context.keys_added()
        if key == "connected" and self.device_id:
            self._follow_connection(self.device.connected)

    def _follow_connection(self, connected: bool) -> None:
        if connected == self._heard:
            return
        self._heard = connected
        self._went_silent |= not connected
        if self._went_silent and not self.profile.sleeps:
            # A battery made of others leaves it to them to tell of their silence.
            tell = self.log.debug if self.profile.is_virtual else self.log.info
            tell("is heard again" if connected else "has gone silent")
        # Quantities that were never heard follow the connection.
        for listener in list(self.listeners.values()):
            listener()
        if not connected:
            self.save()
            self._directory.tell(self.device_id, None)

    def announce(self, event: Event) -> None:
        self.events.append(event)
        if self._armed:
            self._signal(event)
        self._deliver_events()

    def _signal(self, event: Event) -> None:
        if event.key == "alarm":
            async_dispatcher_send(
                self._context.hass, SIGNAL_ALARM_EVENT, self.device_id, event
            )

    def _deliver_events(self) -> None:
        for key in {event.key for event in self.events} if self._armed else ():
            if listener := self.listeners.get(key):
                listener()

    def pop_events(self, key: str) -> list[Event]:
        taken = [event for event in self.events if event.key == key and self._armed]
        for event in taken:
            self.events.remove(event)
        return taken

    def dump(self) -> StoredDevice:
        # The driver's memory says that these were told, so they go to disk with it.
        # Once armed, only those of a disabled entity are left, and would grow stale.
        waiting = () if self._armed else self.events
        return StoredDevice.of(
            self.device.dump(),
            keys=sorted(self.keys),
            events=[StoredEvent(one.key, one.type, dict(one.data)) for one in waiting],
        )
