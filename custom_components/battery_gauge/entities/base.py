"""The base of every entity, and how a platform adds them as their keys appear."""

from collections.abc import Callable, Iterable
from typing import override
from weakref import WeakKeyDictionary

from homeassistant.const import EntityCategory
from homeassistant.core import callback
from homeassistant.helpers.device_registry import ChildDeviceInfo, DeviceInfo
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ..model.const import DOMAIN
from ..model.quantities import (
    ALARM_PREFIX,
    Quantity,
    Role,
    split_cell_key,
    split_module_key,
)
from ..runtime.entry import BatteryGaugeEntry
from ..runtime.handle import DeviceHandle

ON_VIEW = frozenset(
    {
        *("state_of_charge", "voltage", "current", "power", "temperature", "status"),
        *("low", "low_expected", "problem", "lowest_charge", "laid_up"),
        *("solar_power", "starter_voltage", "start_voltage", "start_time"),
        "import_history",
    }
)
"""A battery's other entities start hidden. They stay enabled, and its cards use them.

Home Assistant asks only when it first registers an entity, so none is hidden later.
"""


def add_entities(
    entry: BatteryGaugeEntry,
    add: AddConfigEntryEntitiesCallback,
    keys_of: Callable[[DeviceHandle], Iterable[str]],
    entity: Callable[[DeviceHandle, str], Entity],
) -> None:
    """Add an entity for each key, now and whenever the runtime finds more."""
    runtime = entry.runtime_data
    added: WeakKeyDictionary[DeviceHandle, set[str]] = WeakKeyDictionary()

    def add_new() -> None:
        for handle in runtime.packs:
            done = added.setdefault(handle, set())
            if new := sorted(set(keys_of(handle)) - done):
                done.update(new)
                add([entity(handle, key) for key in new])

    runtime.platforms.append(add_new)
    add_new()


def quantity_keys(handle: DeviceHandle, *, flags: bool) -> list[str]:
    """Return the keys of a device's binary sensors, or those of its sensors."""
    profile = handle.profile
    return [
        key
        for key in handle.keys - profile.controls.keys()
        if (quantity := profile.quantity(key)) and (quantity.kind == "flag") == flags
    ]


class DeviceEntity(Entity):
    """An entity of one device, which looks its value up by key."""

    _attr_has_entity_name = True
    _attr_should_poll = False

    def __init__(self, handle: DeviceHandle, key: str) -> None:
        self._handle = handle
        self._key = key
        self._publisher = handle.device.publisher
        self._attr_unique_id = f"{handle.identity}-{key}"
        self._attr_entity_registry_visible_default = (
            key in ON_VIEW
            if handle.profile.is_battery
            else not key.startswith(ALARM_PREFIX)
        )
        self._cell, name = split_cell_key(key)
        numbers, name = split_module_key(name)
        if numbers:
            self._attr_translation_placeholders = numbers
        self._attr_translation_key = name
        number = {"cell": str(self._cell)}
        if self._cell and handle.profile.child_cells:
            self._attr_device_info = ChildDeviceInfo(
                identifiers={(DOMAIN, f"{handle.identity}-cell_{self._cell}")},
                parent_device_id=handle.device_id,
                translation_key="cell",
                translation_placeholders=number,
            )
            return
        self._attr_device_info = DeviceInfo(identifiers={(DOMAIN, handle.identity)})
        if self._cell:
            self._attr_translation_key = f"numbered_{name}"
            self._attr_translation_placeholders = number

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        self._handle.listeners[self._key] = self._update

    @override
    async def async_will_remove_from_hass(self) -> None:
        del self._handle.listeners[self._key]

    @callback
    def _update(self) -> None:
        self.async_write_ha_state()


class QuantityEntity(DeviceEntity):
    """A sensor or binary sensor."""

    def __init__(self, handle: DeviceHandle, key: str) -> None:
        super().__init__(handle, key)
        quantity = handle.profile.quantity(key)
        assert quantity is not None
        self._quantity: Quantity = quantity
        if quantity.role is not Role.MAIN:
            self._attr_entity_category = EntityCategory.DIAGNOSTIC
        self._attr_entity_registry_enabled_default = quantity.role is not Role.RARE

    @property
    @override
    def available(self) -> bool:
        return self._publisher.available(self._key)

    @property
    @override
    def extra_state_attributes(self) -> dict[str, object] | None:
        attributes = self._publisher.attributes.get(self._key)
        return dict(attributes) if attributes else None
