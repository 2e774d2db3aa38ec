"""The base of every entity, and how a platform adds them as their keys appear."""

from collections.abc import Callable, Iterable
from typing import override
from weakref import WeakKeyDictionary

from homeassistant.const import EntityCategory
from homeassistant.core import callback
from homeassistant.helpers.device_registry import ChildDeviceInfo, DeviceInfo
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .const import DOMAIN
from .coordinator import GaugeEntry
from .model.quantities import Quantity, Role, split_cell_key
from .unit import Unit


def add_entities(
    entry: GaugeEntry,
    add: AddConfigEntryEntitiesCallback,
    keys_of: Callable[[Unit], Iterable[str]],
    entity: Callable[[Unit, str], Entity],
) -> None:
    """Add an entity for each key, now and whenever the coordinator finds more."""
    coordinator = entry.runtime_data
    added: WeakKeyDictionary[Unit, set[str]] = WeakKeyDictionary()

    def add_new() -> None:
        for unit in coordinator.units.values():
            done = added.setdefault(unit, set())
            if new := sorted(set(keys_of(unit)) - done):
                done.update(new)
                add([entity(unit, key) for key in new])

    coordinator.platforms.append(add_new)
    add_new()


def quantity_keys(unit: Unit, *, flags: bool) -> list[str]:
    """Return the keys of a unit's binary sensors, or those of its sensors."""
    profile = unit.coordinator.profile
    return [
        key
        for key in unit.keys - profile.controls.keys()
        if (quantity := profile.quantity(key)) and (quantity.kind == "flag") == flags
    ]


class GaugeEntity(Entity):
    """An entity of one unit, which looks its value up by key."""

    _attr_has_entity_name = True
    _attr_should_poll = False

    def __init__(self, unit: Unit, key: str) -> None:
        self._unit = unit
        self._key = key
        self._display = unit.monitor.display
        self._attr_unique_id = f"{unit.identity}-{key}"
        self._cell, name = split_cell_key(key)
        self._attr_translation_key = name
        number = {"cell": str(self._cell)}
        if self._cell and unit.coordinator.profile.child_cells:
            self._attr_device_info = ChildDeviceInfo(
                identifiers={(DOMAIN, f"{unit.identity}-cell_{self._cell}")},
                parent_device_id=unit.device_id,
                translation_key="cell",
                translation_placeholders=number,
            )
            return
        self._attr_device_info = DeviceInfo(identifiers={(DOMAIN, unit.identity)})
        if self._cell:
            self._attr_translation_key = f"numbered_{name}"
            self._attr_translation_placeholders = number

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        self._unit.listeners[self._key] = self._update

    @override
    async def async_will_remove_from_hass(self) -> None:
        del self._unit.listeners[self._key]

    @callback
    def _update(self) -> None:
        self.async_write_ha_state()


class QuantityEntity(GaugeEntity):
    """A sensor or binary sensor."""

    def __init__(self, unit: Unit, key: str) -> None:
        super().__init__(unit, key)
        quantity = unit.coordinator.profile.quantity(key)
        assert quantity is not None
        self._quantity: Quantity = quantity
        if quantity.role is not Role.MAIN:
            self._attr_entity_category = EntityCategory.DIAGNOSTIC
        self._attr_entity_registry_enabled_default = quantity.role is not Role.RARE

    @property
    @override
    def available(self) -> bool:
        return self._display.available(self._key)

    @property
    @override
    def extra_state_attributes(self) -> dict[str, object] | None:
        attributes = self._display.attributes.get(self._key)
        return dict(attributes) if attributes else None
