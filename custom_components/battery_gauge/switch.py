"""Switches: a device's controls and settings, and whether a battery is laid up."""

from dataclasses import dataclass
from functools import partial
from typing import Any, override

from homeassistant.components.switch import SwitchEntity, SwitchEntityDescription
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entities.base import DeviceEntity, add_entities, as_flag
from .entities.control import (
    ControlEntity,
    ControlEntityDescription,
    control_fields,
    control_keys,
)
from .entities.description import common_fields
from .entities.read_back import ReadBackEntity
from .entities.setting import (
    SettingEntity,
    SettingEntityDescription,
    setting_fields,
    setting_keys,
)
from .model.fields import Toggle
from .model.profile import Profile
from .runtime.entry import BatteryGaugeEntry

# Each device queues its own conversations.
PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class ActionSwitchDescription(ControlEntityDescription, SwitchEntityDescription):
    """Describes a switch that runs an action."""


@dataclass(frozen=True, kw_only=True)
class SettingSwitchDescription(SettingEntityDescription, SwitchEntityDescription):
    """Describes a setting that is on or off."""


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BatteryGaugeEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the switches."""
    add_entities(
        entry,
        async_add_entities,
        keys_fn=partial(control_keys, switches=True),
        description_fn=_describe_control,
        entity_class=ActionSwitch,
    )
    add_entities(
        entry,
        async_add_entities,
        keys_fn=partial(setting_keys, field_type=Toggle),
        description_fn=_describe_setting,
        entity_class=SettingSwitch,
    )
    if entry.runtime_data.profile.is_battery:
        add_entities(
            entry,
            async_add_entities,
            keys_fn=lambda runtime, handle: ["laid_up"],
            description_fn=_describe_laid_up,
            entity_class=LaidUpSwitch,
        )


def _describe_control(profile: Profile, key: str) -> ActionSwitchDescription:
    """Return the description of a control's switch."""
    return ActionSwitchDescription(**control_fields(profile, key))


def _describe_setting(profile: Profile, key: str) -> SettingSwitchDescription:
    """Return the description of a setting's switch."""
    return SettingSwitchDescription(**setting_fields(profile, key))


def _describe_laid_up(profile: Profile, key: str) -> SwitchEntityDescription:
    """Return the description of the switch that marks a battery as laid up."""
    return SwitchEntityDescription(
        **common_fields(profile, key), entity_category=EntityCategory.CONFIG
    )


class ActionSwitch(ControlEntity, ReadBackEntity, SwitchEntity):
    """Shows what the driver last read back, never what was merely asked for."""

    entity_description: ActionSwitchDescription

    @property
    @override
    def is_on(self) -> bool | None:
        """Return the position that was read back, or None if it is unknown."""
        return as_flag(self._read_back_value)

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        """Run the action with its switch field on."""
        await self._async_switch(on=True)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        """Run the action with its switch field off."""
        await self._async_switch(on=False)

    async def _async_switch(self, *, on: bool) -> None:
        """Run the action with its switch field."""
        field_name = str(self.entity_description.control.switch_field)
        self._stop_waiting_for_scene()
        await self._async_run_action(**{field_name: on})


class SettingSwitch(SettingEntity, SwitchEntity):
    """A setting that is on or off."""

    entity_description: SettingSwitchDescription

    @property
    @override
    def is_on(self) -> bool | None:
        """Return the setting, or None if it is unknown."""
        return as_flag(self._read_back_value)

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        """Turn the setting on in the device."""
        await self._async_write_setting(True)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        """Turn the setting off in the device."""
        await self._async_write_setting(False)


class LaidUpSwitch(DeviceEntity, SwitchEntity):
    """Marks a battery as out of use. Nothing is sent to the device."""

    @property
    @override
    def is_on(self) -> bool:
        """Return whether the battery is laid up."""
        return bool(self._publisher.shown(self._key))

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        """Mark the battery as laid up."""
        self._handle.device.set_laid_up(True)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        """Mark the battery as in use."""
        self._handle.device.set_laid_up(False)
