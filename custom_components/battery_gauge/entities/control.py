"""The base of buttons and switches, which run one of the device's actions."""

from functools import partial
from typing import Any

from homeassistant.const import EntityCategory
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ..helpers.errors import translated
from ..model.profile import Response
from ..runtime.actions import Actions
from ..runtime.entry import BatteryGaugeEntry
from ..runtime.handle import DeviceHandle
from .base import DeviceEntity, add_entities


def add_controls(
    entry: BatteryGaugeEntry,
    add: AddConfigEntryEntitiesCallback,
    entity: type[ControlEntity],
    *,
    switches: bool,
) -> None:
    """Add an entry's switches, or its buttons."""
    actions = entry.runtime_data.actions

    def keys_of(handle: DeviceHandle) -> list[str]:
        return [
            key
            for key, control in handle.profile.controls.items()
            if bool(control.switch_field) == switches
            and actions.fits_link(control.action)
            # What acts on a whole link belongs to its first battery.
            and not handle.pack
            and (not control.needs or control.needs in handle.keys)
        ]

    add_entities(entry, add, keys_of, partial(entity, actions))


class ControlEntity(DeviceEntity):
    """Stays available while the device is silent: the error then says why."""

    def __init__(self, actions: Actions, handle: DeviceHandle, key: str) -> None:
        super().__init__(handle, key)
        self._actions = actions
        self._control = handle.profile.controls[key]
        if self._control.configures:
            self._attr_entity_category = EntityCategory.CONFIG

    async def _run(self, **data: Any) -> Response:
        control = self._control
        data |= {
            name: self._publisher.shown(key) for name, key in control.takes.items()
        }
        with translated(self.hass, control.action):
            response = await self._actions.run(
                self._handle, control.action, {**control.data, **data}, cell=self._cell
            )
        for key in control.takes.values():
            self._publisher.set_value(key, None)
        return response
