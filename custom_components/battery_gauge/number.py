"""Numbers: a device's settings."""

from dataclasses import dataclass
from functools import partial
from typing import override

from homeassistant.components.number import (
    NumberEntity,
    NumberEntityDescription,
    NumberMode,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entities.base import add_entities
from .entities.setting import (
    SettingEntity,
    SettingEntityDescription,
    action_field,
    setting_fields,
    setting_keys,
)
from .model.fields import Number
from .model.profile import Profile
from .runtime.entry import BatteryGaugeEntry

# Each device queues its own conversations.
PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class SettingNumberDescription(SettingEntityDescription, NumberEntityDescription):
    """Describes a setting that is a number."""


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BatteryGaugeEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the numbers."""
    add_entities(
        entry,
        async_add_entities,
        keys_fn=partial(setting_keys, field_type=Number),
        description_fn=_describe,
        entity_class=SettingNumber,
    )


def _describe(profile: Profile, key: str) -> SettingNumberDescription:
    """Return the description of a setting, with the range of its action's field."""
    field = action_field(profile, key, Number)
    return SettingNumberDescription(
        **setting_fields(profile, key),
        # A slider is too easily moved by accident.
        mode=NumberMode.BOX,
        native_min_value=field.low,
        native_max_value=field.high,
        native_step=field.step,
        native_unit_of_measurement=field.unit,
    )


class SettingNumber(SettingEntity, NumberEntity):
    """A setting that is a number."""

    entity_description: SettingNumberDescription

    @property
    @override
    def native_value(self) -> float | None:
        """Return the setting, or None if it is unknown."""
        value = self._read_back_value
        return value if isinstance(value, float) else None

    @override
    async def async_set_native_value(self, value: float) -> None:
        """Write the setting to the device."""
        await self._async_write_setting(value)
