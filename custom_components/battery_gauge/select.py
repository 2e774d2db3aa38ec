"""Selects: a device's settings, and the choices that wait for a button."""

from dataclasses import dataclass
from functools import partial
from typing import override

from homeassistant.components.select import SelectEntity, SelectEntityDescription
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entities.base import DeviceEntity, add_entities
from .entities.description import common_fields
from .entities.setting import (
    SettingEntity,
    SettingEntityDescription,
    action_field,
    setting_fields,
    setting_keys,
)
from .model.fields import Choice
from .model.profile import Profile
from .runtime.entry import BatteryGaugeEntry

# Each device queues its own conversations.
PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class SettingSelectDescription(SettingEntityDescription, SelectEntityDescription):
    """Describes a setting that is one of a few choices."""


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BatteryGaugeEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the selects."""
    add_entities(
        entry,
        async_add_entities,
        keys_fn=partial(setting_keys, field_type=Choice),
        description_fn=_describe_setting,
        entity_class=SettingSelect,
    )
    add_entities(
        entry,
        async_add_entities,
        keys_fn=lambda _, handle: handle.profile.picks,
        description_fn=_describe_pick,
        entity_class=PickSelect,
    )


def _describe_setting(profile: Profile, key: str) -> SettingSelectDescription:
    """Return the description of a setting, with the choices of its action's field."""
    field = action_field(profile, key, Choice)
    return SettingSelectDescription(
        **setting_fields(profile, key), options=_options(field)
    )


def _describe_pick(profile: Profile, key: str) -> SelectEntityDescription:
    """Return the description of a choice that waits for a button."""
    return SelectEntityDescription(
        **common_fields(profile, key), options=_options(profile.picks[key])
    )


def _options(field: Choice) -> list[str]:
    """Return a field's choices as texts."""
    return [str(choice) for choice in field.choices]


class SettingSelect(SettingEntity, SelectEntity):
    """A setting that is one of a few choices."""

    entity_description: SettingSelectDescription

    @property
    @override
    def current_option(self) -> str | None:
        """Return the setting, or None if it is unknown."""
        value = self._read_back_value
        return value if isinstance(value, str) else None

    @override
    async def async_select_option(self, option: str) -> None:
        """Write the setting to the device."""
        await self._async_write_setting(option)


class PickSelect(DeviceEntity, SelectEntity):
    """A choice that a button passes to its action. It starts empty on purpose."""

    @property
    @override
    def current_option(self) -> str | None:
        """Return the choice, or None if there is none since the button was pressed."""
        value = self._publisher.shown(self._key)
        return value if isinstance(value, str) else None

    @override
    async def async_select_option(self, option: str) -> None:
        """Remember the choice. Nothing is sent to the device."""
        self._publisher.set_value(self._key, option)
