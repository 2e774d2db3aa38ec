"""Buttons."""

from functools import partial
from typing import override

from homeassistant.components.button import ButtonDeviceClass, ButtonEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .control import ControlEntity, control_keys
from .coordinator import GaugeEntry
from .entity import add_entities

# Each device queues its own conversations.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: GaugeEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Set up the buttons."""
    add_entities(entry, add, partial(control_keys, switches=False), GaugeButton)


class GaugeButton(ControlEntity, ButtonEntity):
    """Runs an action that needs no confirmation."""

    @property
    @override
    def device_class(self) -> ButtonDeviceClass | None:
        return ButtonDeviceClass.IDENTIFY if self._key == "identify" else None

    @override
    async def async_press(self) -> None:
        await self._run()
