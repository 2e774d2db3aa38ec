"""Conditions. Each passes if any battery of its target does; unknown never does."""

from typing import Any, ClassVar, Unpack, override

from homeassistant.core import HomeAssistant
from homeassistant.helpers.condition import (
    Condition,
    ConditionCheckParams,
    ConditionConfig,
)
from homeassistant.helpers.typing import ConfigType

from .control.rules.spare import spare_energy
from .control.snapshot import take_snapshot
from .model.quantities import ALARM_PREFIX
from .runtime.battery import Battery
from .triggers.targets import ALARMS_OPTION, ENERGY_OPTION, targeted, validated


class _BatteryCondition(Condition):
    options_schema: ClassVar[dict[Any, Any]] = {}

    @override
    @classmethod
    async def async_validate_config(
        cls, hass: HomeAssistant, config: ConfigType
    ) -> ConfigType:
        return validated(config, cls.options_schema)

    def __init__(self, hass: HomeAssistant, config: ConditionConfig) -> None:
        super().__init__(hass, config)
        self._target, self._options = config.target or {}, config.options or {}

    def _passes(self, battery: Battery) -> bool:
        raise NotImplementedError

    @override
    def _async_check(self, **kwargs: Unpack[ConditionCheckParams]) -> bool:
        return any(map(self._passes, targeted(self._hass, self._target).values()))


class _HasAlarm(_BatteryCondition):
    options_schema = ALARMS_OPTION

    @override
    def _passes(self, battery: Battery) -> bool:
        keys = (
            key
            for key in take_snapshot(battery).warnings
            if key.startswith(ALARM_PREFIX)
        )
        alarms = {key.removeprefix(ALARM_PREFIX) for key in keys}
        return not alarms.isdisjoint(self._options["alarms"] or alarms)


class _IsSilent(_BatteryCondition):
    @override
    def _passes(self, battery: Battery) -> bool:
        return battery.is_silent


class _IsFull(_BatteryCondition):
    @override
    def _passes(self, battery: Battery) -> bool:
        return bool(battery.device and battery.device.is_full)


class _IsLowExpected(_BatteryCondition):
    @override
    def _passes(self, battery: Battery) -> bool:
        return "low_expected" in take_snapshot(battery).warnings


class _HasEnergyToSpare(_BatteryCondition):
    options_schema = ENERGY_OPTION

    @override
    def _passes(self, battery: Battery) -> bool:
        return bool(
            (spare_energy(take_snapshot(battery)) or 0) >= self._options["energy"]
        )


CONDITIONS: dict[str, type[Condition]] = {
    "has_alarm": _HasAlarm,
    "is_silent": _IsSilent,
    "is_full": _IsFull,
    "is_low_expected": _IsLowExpected,
    "has_energy_to_spare": _HasEnergyToSpare,
}


async def async_get_conditions(hass: HomeAssistant) -> dict[str, type[Condition]]:
    """Return the conditions."""
    return CONDITIONS
