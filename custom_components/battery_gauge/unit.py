"""One device in Home Assistant: a monitor, and the entities that listen to it."""

from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
import logging
from typing import TYPE_CHECKING, Any

from homeassistant.const import CONF_ADDRESS
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.singleton import singleton
from homeassistant.util.hass_dict import HassKey

from .battery.monitor import Monitor
from .const import DOMAIN
from .model.quantities import ALARM_PREFIX
from .model.reading import Event, Facts, Reading

if TYPE_CHECKING:
    from .coordinator import Coordinator

_LOGGER = logging.getLogger(__name__)

MOST_WAITING_EVENTS = 32


@dataclass
class Directory:
    """The loaded devices, and who takes their every reading, by device ID."""

    units: dict[str, Unit] = field(default_factory=dict)
    watchers: defaultdict[str, list[Callable[[Reading | None], None]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    """Called with None when the device comes, goes or falls silent."""
    gauged: list[str] = field(default_factory=list)
    """The devices that are a gauge's source."""


@singleton(HassKey[Directory](f"{DOMAIN}_directory"))
def directory(hass: HomeAssistant) -> Directory:
    return Directory()


class Unit:
    """Most entries have one; a shared link has one for each battery on it."""

    def __init__(
        self, coordinator: Coordinator, slot: str, stored: Mapping[str, Any]
    ) -> None:
        self.coordinator = coordinator
        self.slot = slot
        self.identity = coordinator.identity + (f"_{slot}" if slot else "")
        self.device_id = ""
        self.listeners: dict[str, Callable[[], None]] = {}
        waiting = (Event(**event) for event in stored.get("events", ()))
        self.events = deque(waiting, maxlen=MOST_WAITING_EVENTS)
        self.watchers: list[Callable[[Reading | None], None]] = []
        self._facts = Facts()
        self._heard = self._went_silent = False
        profile = coordinator.profile
        self.keys = {key for key in stored.get("keys", ()) if profile.quantity(key)}
        self.monitor = Monitor(
            profile, coordinator.settings, stored, self._changed, self._announce
        )
        self.keys.update(self.monitor.keys)
        self.monitor.show_totals(stored if "energy" in stored else self.monitor.dump())

    def register(self) -> None:
        coordinator = self.coordinator
        hass, entry, profile = coordinator.hass, coordinator.entry, coordinator.profile
        registry = dr.async_get(hass)
        identifier = (DOMAIN, self.identity)
        known = registry.async_get_device_by_identifier(identifier, entry.entry_id)
        address = None if self.slot else entry.data.get(CONF_ADDRESS)
        source = entry.data.get("source_device")
        self.device_id = registry.async_get_or_create(
            config_entry_id=entry.entry_id,
            identifiers={identifier},
            connections={(dr.CONNECTION_BLUETOOTH, address)} if address else set(),
            name=f"{entry.title} {self.slot}".strip(),
            manufacturer=profile.manufacturer,
            via_device_id=source if source and registry.async_get(source) else None,
            model=(known and known.model) or profile.model,
        ).id
        directory(hass).units[self.device_id] = self
        self.watchers = directory(hass).watchers[self.device_id]
        self._tell_watchers()

    def unregister(self) -> None:
        directory(self.coordinator.hass).units.pop(self.device_id, None)
        self._tell_watchers()

    def entity_id(self, platform: str, key: str) -> str | None:
        registry = er.async_get(self.coordinator.hass)
        return registry.async_get_entity_id(platform, DOMAIN, f"{self.identity}-{key}")

    @property
    def alarm_names(self) -> list[str]:
        alarms = (key for key in self.keys if key.startswith(ALARM_PREFIX))
        return sorted(key.removeprefix(ALARM_PREFIX) for key in alarms)

    def show_facts(self, facts: Facts) -> None:
        if facts != self._facts:
            self._facts = facts
            known = {name: text for name, text in asdict(facts).items() if text}
            registry = dr.async_get(self.coordinator.hass)
            registry.async_update_device(self.device_id, **known)

    def _changed(self, key: str) -> None:
        if listener := self.listeners.get(key):
            listener()
        elif key not in self.keys:
            self.keys.add(key)
            if self.device_id:
                self.coordinator.add_entities_soon()
        if (
            key == "connected"
            and self.device_id
            and self._heard != self.monitor.connected
        ):
            self._heard = self.monitor.connected
            self._connection_changed()

    def _connection_changed(self) -> None:
        connected, coordinator = self.monitor.connected, self.coordinator
        self._went_silent |= not connected
        if self._went_silent and not coordinator.profile.sleeps:
            news = "is heard again" if connected else "has gone silent"
            _LOGGER.info("%s %s", coordinator.entry.title, news)
        # Quantities that were never heard follow the connection.
        for listener in list(self.listeners.values()):
            listener()
        if not connected:
            coordinator.saver.soon()
            self._tell_watchers()

    def _tell_watchers(self) -> None:
        for watcher in self.watchers:
            watcher(None)

    def _announce(self, event: Event) -> None:
        self.events.append(event)
        self.deliver_events()

    def deliver_events(self) -> None:
        """Have the event entities take their events, once automations listen."""
        if self.coordinator.armed:
            for key in {event.key for event in self.events}:
                if listener := self.listeners.get(key):
                    listener()

    def take_events(self, key: str) -> list[Event]:
        if not self.coordinator.armed:
            return []
        taken = [event for event in self.events if event.key == key]
        for event in taken:
            self.events.remove(event)
        return taken

    def dump(self) -> dict[str, Any]:
        # The driver's memory says that these were told, so they go to disk with it.
        # Once armed, only those of a disabled entity are left, and would grow stale.
        waiting = () if self.coordinator.armed else self.events
        return self.monitor.dump() | {
            "keys": sorted(self.keys),
            "events": [asdict(event) for event in waiting],
        }
