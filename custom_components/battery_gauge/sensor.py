"""Sensors, described by their quantities."""

from datetime import datetime
from functools import partial
from typing import override

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorStateClass,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .entities.base import QuantityEntity, add_entities, quantity_keys
from .runtime.entry import BatteryGaugeEntry
from .runtime.handle import DeviceHandle

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: BatteryGaugeEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Set up the sensors."""
    add_entities(entry, add, partial(quantity_keys, flags=False), QuantitySensor)


class QuantitySensor(QuantityEntity, SensorEntity):
    """Every number gets a state class, and with it long-term statistics."""

    def __init__(self, handle: DeviceHandle, key: str) -> None:
        super().__init__(handle, key)
        quantity = self._quantity
        if quantity.kind not in ("", "text"):
            self._attr_device_class = SensorDeviceClass(quantity.kind)
        if quantity.choices:
            self._attr_options = list(quantity.choices)
        elif quantity.kind not in ("text", "timestamp"):
            self._attr_native_unit_of_measurement = quantity.unit
            self._attr_suggested_display_precision = quantity.shown_digits
            self._attr_state_class = (
                SensorStateClass.TOTAL_INCREASING
                if quantity.total
                else SensorStateClass.MEASUREMENT
            )

    @override
    async def async_added_to_hass(self) -> None:
        # Only now is the entity ID known, and no state has been written yet.
        await self._handle.catch_up(self._key, self.entity_id)
        await super().async_added_to_hass()

    @property
    @override
    def native_value(self) -> float | str | datetime | None:
        value = self._publisher.shown(self._key)
        if not isinstance(value, float):
            return value
        if self._quantity.kind == "timestamp":
            return dt_util.utc_from_timestamp(value)
        return value if self._quantity.digits else round(value)
