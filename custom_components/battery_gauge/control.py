"""The base of buttons and switches, which run one of the device's actions."""

from typing import Any

from homeassistant.const import EntityCategory

from .entity import GaugeEntity
from .errors import translated
from .services.run import run_action
from .unit import Unit


def control_keys(unit: Unit, *, switches: bool) -> list[str]:
    coordinator = unit.coordinator
    profile = coordinator.profile
    return [
        key
        for key, control in profile.controls.items()
        if bool(control.switch_field) == switches
        and coordinator.link_kind in profile.actions[control.action].links
        # What acts on a whole link belongs to its first battery.
        and not unit.slot
        and (not control.optional or key in unit.keys)
    ]


class ControlEntity(GaugeEntity):
    """Stays available while the device is silent: the error then says why."""

    def __init__(self, unit: Unit, key: str) -> None:
        super().__init__(unit, key)
        self._control = unit.coordinator.profile.controls[key]
        if self._control.configures:
            self._attr_entity_category = EntityCategory.CONFIG

    async def _run(self, **data: Any) -> None:
        control = self._control
        with translated():
            await run_action(
                self._unit, control.action, {**control.data, **data}, cell=self._cell
            )
