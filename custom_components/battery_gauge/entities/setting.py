"""The base of the entities that show and change a device's settings."""

import asyncio
from dataclasses import dataclass
from typing import override

from homeassistant.const import EntityCategory
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.entity import EntityDescription

from ..helpers.errors import translate_errors
from ..model.fields import Field
from ..model.profile import Profile
from ..model.quantities import SETTING_PREFIX, Value
from ..runtime.entry import Runtime
from ..runtime.handle import DeviceHandle
from .description import CommonFields, common_fields
from .read_back import ReadBackEntity

INPUT_RESET_SECONDS = 0.3
"""How long a setting is unknown after a change has failed.

A judgement: long enough for the frontend to draw two states, and not just the second.
"""


@dataclass(frozen=True, kw_only=True)
class SettingEntityDescription(EntityDescription):
    """Describes a setting, which is one field of the action that writes it."""

    action: str
    field_name: str


class SettingFields(CommonFields):
    """Keyword arguments for a `SettingEntityDescription`."""

    action: str
    field_name: str
    entity_category: EntityCategory
    entity_registry_enabled_default: bool


def setting_keys(
    runtime: Runtime, handle: DeviceHandle, *, field_type: type[Field]
) -> list[str]:
    """Return the keys of the settings of one type that this link can change."""
    # What acts on a whole link belongs to its first battery.
    if handle.pack:
        return []
    profile = handle.profile
    return [
        SETTING_PREFIX + name
        for name, setting in profile.settings.items()
        if isinstance(profile.actions[setting.action].fields[name], field_type)
        and runtime.actions.fits_link(setting.action)
    ]


def action_field[F: Field](profile: Profile, key: str, field_type: type[F]) -> F:
    """Return the action's field behind one of the keys from `setting_keys`."""
    name = key.removeprefix(SETTING_PREFIX)
    action = profile.actions[profile.settings[name].action]
    field = action.fields[name]
    assert isinstance(field, field_type)
    return field


def setting_fields(profile: Profile, key: str) -> SettingFields:
    """Return the common fields, and how the setting is written."""
    name = key.removeprefix(SETTING_PREFIX)
    setting = profile.settings[name]
    return {
        **common_fields(profile, key),
        "action": setting.action,
        "field_name": name,
        "entity_category": EntityCategory.CONFIG,
        "entity_registry_enabled_default": not setting.rare,
    }


class SettingEntity(ReadBackEntity):
    """Shows what the device last reported, never what was merely asked for."""

    entity_description: SettingEntityDescription
    _input_resets = 0
    """How many failed changes are keeping the state unknown just now."""

    @property
    @override
    def _read_back_value(self) -> Value:
        """Return the setting, or None during a scene or just after a failed change."""
        return None if self._input_resets else super()._read_back_value

    async def _async_write_setting(self, value: object) -> None:
        """Run the setting's action, and keep the link open for a further change."""
        action = self.entity_description.action
        fields = {self.entity_description.field_name: value}
        self._stop_waiting_for_scene()
        try:
            with translate_errors(self.hass, action), self._runtime.link.lingering():
                await self._runtime.actions.run(self._handle, action, fields)
        except HomeAssistantError:
            await self._async_reset_input()
            raise

    async def _async_reset_input(self) -> None:
        """Turn unknown briefly: the frontend keeps typed text until a new state."""
        self._input_resets += 1
        try:
            self.async_write_ha_state()
            await asyncio.sleep(INPUT_RESET_SECONDS)
        finally:
            self._input_resets -= 1
            if self._is_subscribed:
                self.async_write_ha_state()
