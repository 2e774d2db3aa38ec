"""Switches."""

from typing import Any, override

from homeassistant.components.switch import SwitchEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entities.base import DeviceEntity, add_entities
from .entities.control import ControlEntity, add_controls
from .entities.read_back import HeldEntity
from .entities.setting import SettingEntity, add_settings
from .model.fields import Toggle
from .runtime.entry import BatteryGaugeEntry

# Each device queues its own conversations.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: BatteryGaugeEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Set up the switches."""
    add_controls(entry, add, ActionSwitch, switches=True)
    add_settings(entry, add, SettingSwitch, Toggle)
    if entry.runtime_data.profile.is_battery:
        add_entities(entry, add, lambda _: ["laid_up"], LaidUpSwitch)


class LaidUpSwitch(DeviceEntity, SwitchEntity):
    """Sends nothing to the device."""

    @property
    @override
    def is_on(self) -> bool:
        return bool(self._publisher.shown(self._key))

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        self._handle.device.set_laid_up(True)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        self._handle.device.set_laid_up(False)


class ActionSwitch(ControlEntity, HeldEntity, SwitchEntity):
    """Shows what the driver last read back, never what was merely asked for."""

    @property
    @override
    def is_on(self) -> bool | None:
        value = self._held
        return None if value is None else bool(value)

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        await self._switch(on=True)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        await self._switch(on=False)

    async def _switch(self, *, on: bool) -> None:
        self._end_doubt()
        await self._run(**{str(self._control.switch_field): on})


class SettingSwitch(SettingEntity[Toggle], SwitchEntity):
    """A setting that is on or off."""

    @property
    @override
    def is_on(self) -> bool | None:
        value = self._held
        return None if value is None else bool(value)

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        await self._change(True)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        await self._change(False)
