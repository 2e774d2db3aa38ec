"""Condition platform.

A condition passes if any battery of its target does. What is unknown never passes.
"""

from abc import abstractmethod
from typing import Any, ClassVar, Unpack, override

from homeassistant.core import HomeAssistant
from homeassistant.helpers.condition import (
    Condition,
    ConditionCheckParams,
    ConditionConfig,
)
from homeassistant.helpers.typing import ConfigType

from .alerts.rules.alert import LOW_EXPECTED
from .control.rules.spare import spare_energy
from .control.snapshot import take_snapshot
from .model.quantities import ALARM_PREFIX
from .runtime.battery import Battery
from .triggers.targets import (
    ALARMS_OPTION,
    ENERGY_OPTION,
    targeted_batteries,
    validate_config,
)


class _BatteryCondition(Condition):
    """A condition that is checked for each battery of its target."""

    options_schema: ClassVar[dict[Any, Any]] = {}

    @override
    @classmethod
    async def async_validate_config(
        cls, hass: HomeAssistant, config: ConfigType
    ) -> ConfigType:
        """Validate the target and the options."""
        return validate_config(config, cls.options_schema)

    def __init__(self, hass: HomeAssistant, config: ConditionConfig) -> None:
        """Initialize the condition."""
        super().__init__(hass, config)
        self._target = config.target or {}
        self._options = config.options or {}

    @abstractmethod
    def _passes(self, battery: Battery) -> bool:
        """Return whether one battery is known to meet the condition."""

    @override
    def _async_check(self, **kwargs: Unpack[ConditionCheckParams]) -> bool:
        """Return whether any battery of the target passes."""
        batteries = targeted_batteries(self._hass, self._target).values()
        return any(self._passes(battery) for battery in batteries)


class _HasAlarm(_BatteryCondition):
    """Passes while any of the chosen alarms is on or, with none chosen, any at all."""

    options_schema = ALARMS_OPTION

    @override
    def _passes(self, battery: Battery) -> bool:
        active = {
            key.removeprefix(ALARM_PREFIX)
            for key in take_snapshot(battery).warnings
            if key.startswith(ALARM_PREFIX)
        }
        if wanted := self._options["alarms"]:
            return not active.isdisjoint(wanted)
        return bool(active)


class _IsSilent(_BatteryCondition):
    """Passes while the battery is not heard, or not loaded."""

    @override
    def _passes(self, battery: Battery) -> bool:
        return battery.is_silent


class _IsFull(_BatteryCondition):
    """Passes while the battery is full."""

    @override
    def _passes(self, battery: Battery) -> bool:
        device = battery.device
        return device is not None and bool(device.is_full)


class _IsLowExpected(_BatteryCondition):
    """Passes while the warning `low_expected` is on."""

    @override
    def _passes(self, battery: Battery) -> bool:
        return LOW_EXPECTED in take_snapshot(battery).warnings


class _HasEnergyToSpare(_BatteryCondition):
    """Passes while the spare energy is at least what was asked for."""

    options_schema = ENERGY_OPTION

    @override
    def _passes(self, battery: Battery) -> bool:
        spare_kwh = spare_energy(take_snapshot(battery))
        wanted_kwh: float = self._options["energy"]
        return spare_kwh is not None and spare_kwh >= wanted_kwh


CONDITIONS: dict[str, type[Condition]] = {
    "has_alarm": _HasAlarm,
    "is_silent": _IsSilent,
    "is_full": _IsFull,
    "is_low_expected": _IsLowExpected,
    "has_energy_to_spare": _HasEnergyToSpare,
}


async def async_get_conditions(hass: HomeAssistant) -> dict[str, type[Condition]]:
    """Return the conditions by their names."""
    return CONDITIONS
