"""Binary sensors: the warnings, and the devices' flags."""

from typing import override

from homeassistant.components.binary_sensor import (
    BinarySensorDeviceClass,
    BinarySensorEntity,
    BinarySensorEntityDescription,
)
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entities.base import add_entities
from .entities.quantity import (
    QuantityEntity,
    quantity_fields,
    quantity_keys,
    quantity_of,
)
from .model.profile import Profile
from .model.quantities import ALARM_PREFIX
from .runtime.entry import BatteryGaugeEntry, Runtime
from .runtime.handle import DeviceHandle

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BatteryGaugeEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the binary sensors."""
    add_entities(
        entry,
        async_add_entities,
        keys_fn=lambda _, handle: quantity_keys(handle, flags=True),
        description_fn=_describe,
        entity_class=FlagSensor,
    )


def _describe(profile: Profile, key: str) -> BinarySensorEntityDescription:
    """Return the description of a flag's binary sensor."""
    flag_class = quantity_of(profile, key).flag_class
    return BinarySensorEntityDescription(
        **quantity_fields(profile, key),
        device_class=BinarySensorDeviceClass(flag_class) if flag_class else None,
    )


class FlagSensor(QuantityEntity, BinarySensorEntity):
    """Shows a quantity that is on or off."""

    def __init__(
        self,
        runtime: Runtime,
        handle: DeviceHandle,
        description: BinarySensorEntityDescription,
    ) -> None:
        """Initialize the sensor. That of a new alarm first shows off, for a moment."""
        super().__init__(runtime, handle, description)
        # A trigger from off to on would miss an alarm whose first state is on.
        is_alarm = self._key.startswith(ALARM_PREFIX)
        self._starts_off = is_alarm and self._key in handle.new_keys

    @override
    async def async_added_to_hass(self) -> None:
        """Schedule the true state of a new alarm, to follow its first state."""
        await super().async_added_to_hass()
        if self._starts_off:
            scheduled = self.hass.loop.call_soon(self._write_true_state)
            self.async_on_remove(scheduled.cancel)

    @callback
    def _write_true_state(self) -> None:
        """Stop showing a new alarm as off."""
        self._starts_off = False
        self.async_write_ha_state()

    @property
    @override
    def is_on(self) -> bool | None:
        """Return the flag, or None if it is unknown."""
        value = self._publisher.shown(self._key)
        if value is None:
            return None
        return bool(value) and not self._starts_off
