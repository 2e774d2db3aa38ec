"""Buttons."""

from typing import Any, override

from homeassistant.components import persistent_notification
from homeassistant.components.button import ButtonDeviceClass, ButtonEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .battery.energy.totals import ENERGY_KEYS
from .entities.control import ControlEntity, add_controls
from .helpers.words import Words
from .runtime.battery import Battery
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
        response = await self._run()
        if response and self._control.action == "import_history":
            await self._tell_of_import(response)

    async def _tell_of_import(self, response: dict[str, Any]) -> None:
        words, added = await Words.load(self.hass), response["added"]
        amounts = [
            words.say(f"added_{key}", value=words.number(added.get(key, 0.0), 2))
            for key in ENERGY_KEYS
            if key in self._handle.keys
        ]
        text = words.say(
            "imported" if response["filled"] else "nothing_to_import",
            hours=response["filled"],
            energy=", ".join(amounts),
        )
        title = f"{Battery(self.hass, self._handle.device_id).name}: {self.name}"
        persistent_notification.async_create(self.hass, text, title, self.unique_id)
