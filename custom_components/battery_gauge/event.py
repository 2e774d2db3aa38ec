"""Event entities: `alarm`, and those of a profile."""

from typing import override

from homeassistant.components.event import EventEntity
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entities.base import DeviceEntity, add_entities
from .runtime.entry import BatteryGaugeEntry
from .runtime.handle import DeviceHandle

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: BatteryGaugeEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Set up the event entities."""
    add_entities(entry, add, _keys, DeviceEvent)


def _keys(handle: DeviceHandle) -> list[str]:
    return [*handle.profile.events, *(["alarm"] if handle.alarm_names else [])]


class DeviceEvent(DeviceEntity, EventEntity):
    """Never unavailable: coming back would look like an event."""

    @property
    @override
    def event_types(self) -> list[str]:
        own = self._handle.profile.events.get(self._key)
        return list(own or self._handle.alarm_names)

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        if self._handle.events:
            # An entity's first state is written only after this method returns.
            self.async_on_remove(self.hass.loop.call_soon(self._update).cancel)

    @callback
    @override
    def _update(self) -> None:
        for event in self._handle.pop_events(self._key):
            self._trigger_event(event.type, dict(event.data))
            self.async_write_ha_state()
