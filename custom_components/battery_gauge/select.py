"""Selects: a device's settings, and the choices that wait for a button."""

from typing import override

from homeassistant.components.select import SelectEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entities.base import DeviceEntity, add_entities
from .entities.setting import SettingEntity, add_settings
from .model.fields import Choice
from .runtime.entry import BatteryGaugeEntry, Runtime
from .runtime.handle import DeviceHandle

# Each device queues its own conversations.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: BatteryGaugeEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Set up the selects."""
    add_settings(entry, add, SettingSelect, Choice)
    add_entities(entry, add, lambda handle: handle.profile.picks, PickSelect)


class SettingSelect(SettingEntity[Choice], SelectEntity):
    """A setting that is one of a few words."""

    def __init__(self, runtime: Runtime, handle: DeviceHandle, key: str) -> None:
        super().__init__(runtime, handle, key)
        self._attr_options = [str(one) for one in self._field.choices]

    @property
    @override
    def current_option(self) -> str | None:
        value = self._held
        return value if isinstance(value, str) else None

    @override
    async def async_select_option(self, option: str) -> None:
        await self._change(option)


class PickSelect(DeviceEntity, SelectEntity):
    """Sends nothing to the device. It is empty until it is chosen on purpose."""

    def __init__(self, handle: DeviceHandle, key: str) -> None:
        super().__init__(handle, key)
        self._attr_options = [str(one) for one in handle.profile.picks[key].choices]

    @property
    @override
    def current_option(self) -> str | None:
        value = self._publisher.shown(self._key)
        return value if isinstance(value, str) else None

    @override
    async def async_select_option(self, option: str) -> None:
        self._publisher.set_value(self._key, option)
