"""The base of every entity, and how a platform adds entities as their keys appear."""

from collections.abc import Callable, Iterable
from typing import override
from weakref import WeakKeyDictionary

from homeassistant.core import callback
from homeassistant.helpers.device_registry import ChildDeviceInfo, DeviceInfo
from homeassistant.helpers.entity import Entity, EntityDescription
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ..model.const import DOMAIN
from ..model.profile import Profile
from ..model.quantities import Value, split_cell_key
from ..runtime.entry import BatteryGaugeEntry, Runtime
from ..runtime.handle import DeviceHandle


def add_entities[D: EntityDescription](
    entry: BatteryGaugeEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
    *,
    keys_fn: Callable[[Runtime, DeviceHandle], Iterable[str]],
    description_fn: Callable[[Profile, str], D],
    entity_class: Callable[[Runtime, DeviceHandle, D], Entity],
) -> None:
    """Add an entity for each key of each device, now and whenever more appear."""
    runtime = entry.runtime_data
    # Weak, so that a pack which is removed and then heard again starts afresh.
    added: WeakKeyDictionary[DeviceHandle, set[str]] = WeakKeyDictionary()

    def add_new_entities() -> None:
        for handle in runtime.packs:
            added_keys = added.setdefault(handle, set())
            new_keys = sorted(set(keys_fn(runtime, handle)) - added_keys)
            if not new_keys:
                continue
            added_keys.update(new_keys)
            descriptions = [description_fn(handle.profile, key) for key in new_keys]
            async_add_entities(
                [
                    entity_class(runtime, handle, description)
                    for description in descriptions
                ]
            )

    runtime.platforms.append(add_new_entities)
    add_new_entities()


class DeviceEntity(Entity):
    """An entity of one device, which looks its value up by its description's key."""

    _attr_has_entity_name = True
    _attr_should_poll = False

    def __init__(
        self, runtime: Runtime, handle: DeviceHandle, description: EntityDescription
    ) -> None:
        """Initialize the entity, on its device or on the child device of its cell."""
        self.entity_description = description
        self._runtime = runtime
        self._handle = handle
        self._key = description.key
        self._publisher = handle.device.publisher
        self._cell, _ = split_cell_key(description.key)
        self._attr_unique_id = f"{handle.identity}-{description.key}"
        self._attr_device_info = _device_info(handle, self._cell)

    @override
    async def async_added_to_hass(self) -> None:
        """Subscribe to changes of the key."""
        await super().async_added_to_hass()
        self._handle.listeners[self._key] = self._handle_update

    @override
    async def async_will_remove_from_hass(self) -> None:
        """Unsubscribe from changes of the key."""
        del self._handle.listeners[self._key]

    @property
    def _is_subscribed(self) -> bool:
        """Return whether the entity has been added, and not yet removed."""
        return self._key in self._handle.listeners

    @callback
    def _handle_update(self) -> None:
        """Write the state, after the key's value or availability has changed."""
        self.async_write_ha_state()


def _device_info(
    handle: DeviceHandle, cell: int | None
) -> DeviceInfo | ChildDeviceInfo:
    """Return the device that an entity belongs to."""
    if cell and handle.profile.child_cells:
        return ChildDeviceInfo(
            identifiers={(DOMAIN, f"{handle.identity}-cell_{cell}")},
            parent_device_id=handle.device_id,
            translation_key="cell",
            translation_placeholders={"cell": str(cell)},
        )
    return DeviceInfo(identifiers={(DOMAIN, handle.identity)})


def as_flag(value: Value) -> bool | None:
    """Return a value as on or off, or None if it is unknown."""
    return None if value is None else bool(value)
