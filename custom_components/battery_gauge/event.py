"""Event entities: `alarm`, and those of a profile."""

from typing import override

from homeassistant.components.event import EventEntity, EventEntityDescription
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entities.base import DeviceEntity, add_entities
from .entities.description import common_fields
from .model.profile import Profile
from .runtime.entry import BatteryGaugeEntry, Runtime
from .runtime.handle import DeviceHandle

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BatteryGaugeEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the event entities."""
    add_entities(
        entry,
        async_add_entities,
        keys_fn=_event_keys,
        description_fn=_describe,
        entity_class=DeviceEvent,
    )


def _event_keys(runtime: Runtime, handle: DeviceHandle) -> list[str]:
    """Return the keys of the profile's events, and `alarm` if there are alarms."""
    keys = list(handle.profile.events)
    if handle.alarm_names:
        keys.append("alarm")
    return keys


def _describe(profile: Profile, key: str) -> EventEntityDescription:
    """Return the description of an event entity. That of `alarm` has no types."""
    return EventEntityDescription(
        **common_fields(profile, key),
        event_types=list(profile.events.get(key, ())),
        entity_category=EntityCategory.DIAGNOSTIC if key == "alarm" else None,
    )


class DeviceEvent(DeviceEntity, EventEntity):
    """Fires a device's events.

    It is never unavailable, since coming back would look like an event.
    """

    entity_description: EventEntityDescription

    @property
    @override
    def event_types(self) -> list[str]:
        """Return the profile's types or else the alarms, of which more may appear."""
        return self.entity_description.event_types or self._handle.alarm_names

    @override
    async def async_added_to_hass(self) -> None:
        """Schedule the events that have been waiting for this entity."""
        await super().async_added_to_hass()
        if self._handle.events:
            # An entity's first state is written only after this method returns.
            scheduled = self.hass.loop.call_soon(self._handle_update)
            self.async_on_remove(scheduled.cancel)

    @callback
    @override
    def _handle_update(self) -> None:
        """Fire each waiting event of this key."""
        for event in self._handle.pop_events(self._key):
            self._trigger_event(event.type, dict(event.data))
            self.async_write_ha_state()
