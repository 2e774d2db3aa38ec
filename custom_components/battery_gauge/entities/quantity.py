"""The base of sensors and binary sensors, which each show one quantity."""

from typing import override

from homeassistant.const import EntityCategory

from ..model.profile import Profile
from ..model.quantities import Quantity, Role
from ..runtime.handle import DeviceHandle
from .base import DeviceEntity
from .description import CommonFields, common_fields


class QuantityFields(CommonFields):
    """Keyword arguments for the description of a sensor or binary sensor."""

    entity_category: EntityCategory | None
    entity_registry_enabled_default: bool


def quantity_of(profile: Profile, key: str) -> Quantity:
    """Return the quantity of one of a device's keys, each of which has one."""
    quantity = profile.quantity(key)
    assert quantity is not None
    return quantity


def quantity_keys(handle: DeviceHandle, *, flags: bool) -> list[str]:
    """Return the keys of a device's binary sensors (`flags`), or of its sensors."""
    profile = handle.profile
    # A control's switch already shows the flag that has its key.
    keys = handle.keys - profile.controls.keys()
    flag_keys = {key for key in keys if quantity_of(profile, key).kind == "flag"}
    return list(flag_keys if flags else keys - flag_keys)


def quantity_fields(profile: Profile, key: str) -> QuantityFields:
    """Return the common fields, and how prominent the quantity's entity is."""
    role = quantity_of(profile, key).role
    return {
        **common_fields(profile, key),
        "entity_category": None if role is Role.MAIN else EntityCategory.DIAGNOSTIC,
        "entity_registry_enabled_default": role is not Role.RARE,
    }


class QuantityEntity(DeviceEntity):
    """A sensor or binary sensor."""

    @property
    @override
    def available(self) -> bool:
        """Return whether the quantity is available."""
        return self._publisher.available(self._key)

    @property
    @override
    def extra_state_attributes(self) -> dict[str, object] | None:
        """Return the attributes that were published with the quantity."""
        attributes = self._publisher.attributes.get(self._key)
        return dict(attributes) if attributes else None
