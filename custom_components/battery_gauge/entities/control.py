"""The base of buttons and switches that run one of the device's actions."""

from dataclasses import dataclass
from typing import Any

from homeassistant.const import EntityCategory
from homeassistant.helpers.entity import EntityDescription

from ..helpers.errors import translate_errors
from ..model.const import DOMAIN
from ..model.profile import Control, Profile, Response
from ..runtime.entry import Runtime
from ..runtime.handle import DeviceHandle
from .base import DeviceEntity
from .description import CommonFields, common_fields


@dataclass(frozen=True, kw_only=True)
class ControlEntityDescription(EntityDescription):
    """Describes an entity that runs an action."""

    control: Control


class ControlFields(CommonFields):
    """Keyword arguments for a `ControlEntityDescription`."""

    control: Control
    entity_category: EntityCategory | None


def import_notification_id(entry_id: str) -> str:
    """Return the ID of the notification that shows an entry's last import."""
    return f"{DOMAIN}_import_{entry_id}"


def control_keys(
    runtime: Runtime, handle: DeviceHandle, *, switches: bool
) -> list[str]:
    """Return the keys of the controls that are switches, or of the buttons."""
    # What acts on a whole link belongs to its first battery.
    if handle.pack:
        return []
    return [
        key
        for key, control in handle.profile.controls.items()
        if bool(control.switch_field) == switches
        and _has_control(runtime, handle, control)
    ]


def _has_control(runtime: Runtime, handle: DeviceHandle, control: Control) -> bool:
    """Return whether a control can work on this device, over this link."""
    if control.needs and control.needs not in handle.keys:
        return False
    return runtime.actions.fits_link(control.action)


def control_fields(profile: Profile, key: str) -> ControlFields:
    """Return the common fields, the control, and its category."""
    control = profile.controls[key]
    return {
        **common_fields(profile, key),
        "control": control,
        "entity_category": EntityCategory.CONFIG if control.configures else None,
    }


class ControlEntity(DeviceEntity):
    """Runs an action.

    It stays available while the device is disconnected: the error then says why.
    """

    entity_description: ControlEntityDescription

    async def _async_run_action(self, **data: Any) -> Response:
        """Run the action, with the choices that were picked for it, and reset those."""
        control = self.entity_description.control
        picked = {
            field_name: self._publisher.shown(pick_key)
            for field_name, pick_key in control.takes.items()
        }
        fields = {**control.data, **data, **picked}
        with translate_errors(self.hass, control.action):
            response = await self._runtime.actions.run(
                self._handle, control.action, fields, cell=self._cell
            )
        for pick_key in control.takes.values():
            self._publisher.set_value(pick_key, None)
        return response
