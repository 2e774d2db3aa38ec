"""Buttons."""

from typing import override

from homeassistant.components.button import ButtonDeviceClass, ButtonEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entities.control import ControlEntity, add_controls
from .runtime.entry import BatteryGaugeEntry

# Each device queues its own conversations.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: BatteryGaugeEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Set up the buttons."""
    add_controls(entry, add, ActionButton, switches=False)


class ActionButton(ControlEntity, ButtonEntity):
    """Runs an action that needs no confirmation."""

    @property
    @override
    def device_class(self) -> ButtonDeviceClass | None:
        return ButtonDeviceClass.IDENTIFY if self._key == "identify" else None

    @override
    async def async_press(self) -> None:
        await self._run()
