"""The base of the entities that show, and change, what a device holds."""

import asyncio
from functools import partial
from typing import Any, override

from homeassistant.const import EntityCategory
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ..helpers.errors import translated
from ..model.fields import Field
from ..model.quantities import SETTING_PREFIX, Value
from ..runtime.entry import BatteryGaugeEntry, Runtime
from ..runtime.handle import DeviceHandle
from .base import add_entities
from .read_back import HeldEntity

BLANK_SECONDS = 0.3
"""Long enough for the frontend to draw two states, and not just the second."""


def add_settings(
    entry: BatteryGaugeEntry,
    add: AddConfigEntryEntitiesCallback,
    entity: type[SettingEntity[Any]],
    kind: type[Field],
) -> None:
    """Add the settings whose fields are of one kind."""
    runtime, profile = entry.runtime_data, entry.runtime_data.profile
    keys = [
        SETTING_PREFIX + name
        for name, setting in profile.settings.items()
        if isinstance(profile.actions[setting.action].fields[name], kind)
        and runtime.actions.fits_link(setting.action)
    ]
    # What acts on a whole link belongs to its first battery.
    add_entities(entry, add, lambda h: () if h.pack else keys, partial(entity, runtime))


class SettingEntity[F: Field](HeldEntity):
    """Shows what the device last said, never what was merely asked for."""

    _attr_entity_category = EntityCategory.CONFIG
    _blanks = 0

    def __init__(self, runtime: Runtime, handle: DeviceHandle, key: str) -> None:
        super().__init__(handle, key)
        self._actions, self._link = runtime.actions, runtime.link
        self._name = key.removeprefix(SETTING_PREFIX)
        setting = handle.profile.settings[self._name]
        self._action = setting.action
        fields: Any = handle.profile.actions[setting.action].fields
        self._field: F = fields[self._name]
        self._attr_entity_registry_enabled_default = not setting.rare

    async def _change(self, value: object) -> None:
        self._end_doubt()
        try:
            with translated(self.hass, self._action), self._link.lingering():
                await self._actions.run(self._handle, self._action, {self._name: value})
        except HomeAssistantError:
            await self._take_back()
            raise

    async def _take_back(self) -> None:
        """The frontend keeps what was typed in a box until the state changes."""
        self._blanks += 1
        try:
            self.async_write_ha_state()
            await asyncio.sleep(BLANK_SECONDS)
        finally:
            self._blanks -= 1
            if self._key in self._handle.listeners:
                self.async_write_ha_state()

    @property
    @override
    def _held(self) -> Value:
        return None if self._blanks else super()._held
