"""Sensors, described by their quantities."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import override

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .battery.energy.state import ALL_ENERGY_KEYS, CYCLES
from .entities.base import add_entities
from .entities.quantity import (
    QuantityEntity,
    quantity_fields,
    quantity_keys,
    quantity_of,
)
from .model.profile import Profile
from .model.quantities import Quantity
from .runtime.entry import BatteryGaugeEntry

PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class QuantitySensorDescription(SensorEntityDescription):
    """Describes the sensor of a quantity."""

    value_fn: Callable[[float], float | datetime] = float
    """Turns a published number into the sensor's native value."""


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BatteryGaugeEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the sensors."""
    add_entities(
        entry,
        async_add_entities,
        keys_fn=lambda _, handle: quantity_keys(handle, flags=False),
        description_fn=_describe,
        entity_class=QuantitySensor,
    )


def _describe(profile: Profile, key: str) -> QuantitySensorDescription:
    """Return the description of a quantity's sensor."""
    quantity = quantity_of(profile, key)
    fields = quantity_fields(profile, key)
    device_class = _device_class(quantity)
    if quantity.kind == "timestamp":
        return QuantitySensorDescription(
            **fields, device_class=device_class, value_fn=dt_util.utc_from_timestamp
        )
    value_fn: Callable[[float], float] = float if quantity.digits else round
    if quantity.choices or quantity.kind == "text":
        return QuantitySensorDescription(
            **fields,
            device_class=device_class,
            options=list(quantity.choices) or None,
            value_fn=value_fn,
        )
    return QuantitySensorDescription(
        **fields,
        device_class=device_class,
        native_unit_of_measurement=quantity.unit,
        state_class=_state_class(quantity),
        suggested_display_precision=quantity.shown_digits,
        value_fn=value_fn,
    )


def _device_class(quantity: Quantity) -> SensorDeviceClass | None:
    """Return the device class of a quantity, or None if it has none."""
    if quantity.kind in ("", "text"):
        return None
    return SensorDeviceClass(quantity.kind)


def _state_class(quantity: Quantity) -> SensorStateClass:
    """Return a number's state class. Each has one, and so long-term statistics."""
    if quantity.total:
        return SensorStateClass.TOTAL_INCREASING
    return SensorStateClass.MEASUREMENT


def _cancel(task: asyncio.Task[None]) -> None:
    task.cancel()


class QuantitySensor(QuantityEntity, SensorEntity):
    """Shows a number, a time or a text."""

    entity_description: QuantitySensorDescription
    _is_catching_up = False
    """It is a total that may yet prove lower than the recorder's, and is unknown."""

    @override
    async def async_added_to_hass(self) -> None:
        """Compare a total with the recorder, now that the entity ID is known."""
        if self._key in (*ALL_ENERGY_KEYS, CYCLES):
            # In the background: the recorder may be busy for minutes, and alarms wait.
            task = self.hass.async_create_background_task(
                self._catch_up(), f"{self.entity_id} catch up"
            )
            self.async_on_remove(partial(_cancel, task))
        await super().async_added_to_hass()

    async def _catch_up(self) -> None:
        """Raise the total to its last recorded value, before it shows a number."""
        self._is_catching_up = True
        try:
            await self._handle.catch_up(self._key, self.entity_id)
        except Exception:
            self._handle.log.exception("Could not read its last %s", self._key)
        self._is_catching_up = False
        if self._is_subscribed:
            self.async_write_ha_state()

    @property
    @override
    def native_value(self) -> float | str | datetime | None:
        """Return the published value, or None if it is unknown."""
        if self._is_catching_up:
            return None
        value = self._publisher.shown(self._key)
        if isinstance(value, float):
            return self.entity_description.value_fn(value)
        return value
