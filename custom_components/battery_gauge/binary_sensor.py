"""Binary sensors: the warnings, and the devices' flags."""

from functools import partial
from typing import override

from homeassistant.components.binary_sensor import (
    BinarySensorDeviceClass,
    BinarySensorEntity,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entities.base import QuantityEntity, add_entities, quantity_keys
from .model.quantities import ALARM_PREFIX
from .runtime.entry import BatteryGaugeEntry
from .runtime.handle import DeviceHandle

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: BatteryGaugeEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Set up the binary sensors."""
    add_entities(entry, add, partial(quantity_keys, flags=True), FlagSensor)


class FlagSensor(QuantityEntity, BinarySensorEntity):
    """A flag."""

    def __init__(self, handle: DeviceHandle, key: str) -> None:
        super().__init__(handle, key)
        if device_class := self._quantity.flag_class:
            self._attr_device_class = BinarySensorDeviceClass(device_class)
        # A trigger from off to on would miss an alarm that is born on.
        self._starts_off = key.startswith(ALARM_PREFIX) and key in handle.new_keys

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        if self._starts_off:
            self.async_on_remove(self.hass.loop.call_soon(self._show_true_state).cancel)

    def _show_true_state(self) -> None:
        self._starts_off = False
        self.async_write_ha_state()

    @property
    @override
    def is_on(self) -> bool | None:
        value = self._publisher.shown(self._key)
        return None if value is None else bool(value) and not self._starts_off
