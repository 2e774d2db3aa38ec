"""Numbers: a device's settings."""

from typing import override

from homeassistant.components.number import NumberEntity, NumberMode
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entities.setting import SettingEntity, add_settings
from .model.fields import Number
from .runtime.entry import BatteryGaugeEntry, Runtime
from .runtime.handle import DeviceHandle

# Each device queues its own conversations.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: BatteryGaugeEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Set up the numbers."""
    add_settings(entry, add, SettingNumber, Number)


class SettingNumber(SettingEntity[Number], NumberEntity):
    """A box, since a slider is moved by accident."""

    _attr_mode = NumberMode.BOX

    def __init__(self, runtime: Runtime, handle: DeviceHandle, key: str) -> None:
        super().__init__(runtime, handle, key)
        self._attr_native_min_value = self._field.low
        self._attr_native_max_value = self._field.high
        self._attr_native_step = self._field.step
        self._attr_native_unit_of_measurement = self._field.unit

    @property
    @override
    def native_value(self) -> float | None:
        value = self._held
        return value if isinstance(value, float) else None

    @override
    async def async_set_native_value(self, value: float) -> None:
        await self._change(value)
