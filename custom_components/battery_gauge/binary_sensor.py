"""Binary sensors: the warnings, and the devices' flags."""

from functools import partial
from typing import override

from homeassistant.components.binary_sensor import (
    BinarySensorDeviceClass,
    BinarySensorEntity,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import GaugeEntry
from .entity import QuantityEntity, add_entities, quantity_keys
from .unit import Unit

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: GaugeEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Set up the binary sensors."""
    add_entities(entry, add, partial(quantity_keys, flags=True), GaugeBinarySensor)


class GaugeBinarySensor(QuantityEntity, BinarySensorEntity):
    """A flag."""

    def __init__(self, unit: Unit, key: str) -> None:
        super().__init__(unit, key)
        if device_class := self._quantity.flag_class:
            self._attr_device_class = BinarySensorDeviceClass(device_class)

    @property
    @override
    def is_on(self) -> bool | None:
        value = self._display.shown(self._key)
        return None if value is None else bool(value)
