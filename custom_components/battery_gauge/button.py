"""Buttons, which each run one of a device's actions, or reset its generator."""

from dataclasses import dataclass
from functools import partial
from typing import Any, override

from homeassistant.components import persistent_notification
from homeassistant.components.button import (
    ButtonDeviceClass,
    ButtonEntity,
    ButtonEntityDescription,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .battery.energy.state import ENERGY_KEYS
from .control.generators import STATUS_KEY, generators_of
from .entities.base import DeviceEntity, add_entities
from .entities.control import (
    ControlEntity,
    ControlEntityDescription,
    control_fields,
    control_keys,
    import_notification_id,
)
from .entities.description import common_fields
from .helpers.words import Words
from .model.profile import Profile
from .runtime.battery import Battery
from .runtime.entry import BatteryGaugeEntry, Runtime
from .runtime.handle import DeviceHandle

# Each device queues its own conversations.
PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class ActionButtonDescription(ControlEntityDescription, ButtonEntityDescription):
    """Describes a button that runs an action."""


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BatteryGaugeEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the buttons."""
    add_entities(
        entry,
        async_add_entities,
        keys_fn=partial(control_keys, switches=False),
        description_fn=_describe,
        entity_class=ActionButton,
    )
    add_entities(
        entry,
        async_add_entities,
        keys_fn=_generator_keys,
        description_fn=_describe_reset,
        entity_class=ResetGeneratorButton,
    )


def _generator_keys(_runtime: Runtime, handle: DeviceHandle) -> list[str]:
    """Return the key of the reset button, once the battery has had a generator."""
    return ["reset_generator"] if STATUS_KEY in handle.keys else []


def _describe_reset(profile: Profile, key: str) -> ButtonEntityDescription:
    """Return the description of the generator's reset button."""
    return ButtonEntityDescription(**common_fields(profile, key))


def _describe(profile: Profile, key: str) -> ActionButtonDescription:
    """Return the description of a control's button."""
    return ActionButtonDescription(
        **control_fields(profile, key),
        device_class=ButtonDeviceClass.IDENTIFY if key == "identify" else None,
    )


class ResetGeneratorButton(DeviceEntity, ButtonEntity):
    """Ends a lock-out, and the long rest after failed starts."""

    @override
    async def async_press(self) -> None:
        """Reset the battery's generators."""
        generators_of(self.hass).reset(self._handle.device_id)


class ActionButton(ControlEntity, ButtonEntity):
    """Runs an action that needs no confirmation."""

    entity_description: ActionButtonDescription

    @override
    async def async_press(self) -> None:
        """Run the action."""
        response = await self._async_run_action()
        if response and self.entity_description.control.action == "import_history":
            await self._async_notify_of_import(response)

    async def _async_notify_of_import(self, response: dict[str, Any]) -> None:
        """Show what an import added, since a button has nowhere to put a response."""
        words = await Words.load(self.hass)
        added_kwh = response["added"]
        amounts = [
            words.say(f"added_{key}", value=words.number(added_kwh.get(key, 0.0), 2))
            for key in ENERGY_KEYS
            if key in self._handle.keys
        ]
        message = words.say("nothing_to_import")
        if hours := response["filled"]:
            message = words.say_count("imported", hours, energy=", ".join(amounts))
        battery = Battery(self.hass, self._handle.device_id)
        title = f"{battery.name}: {self.name}"
        assert self.platform.config_entry is not None
        notification_id = import_notification_id(self.platform.config_entry.entry_id)
        persistent_notification.async_create(self.hass, message, title, notification_id)
