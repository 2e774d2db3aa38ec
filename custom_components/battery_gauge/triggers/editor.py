"""The triggers for the automation editor."""

from collections import defaultdict
from datetime import timedelta
from typing import Any, ClassVar, override

from homeassistant.const import CONF_FOR
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.trigger import (
    Trigger,
    TriggerActionRunner,
    TriggerConfig,
    TriggerNotTriggeredReporter,
)
from homeassistant.helpers.typing import ConfigType
import probatio as vol

from ..control.rules.snapshot import confirmed
from ..control.rules.spare import spare_energy
from ..control.snapshot import take_snapshot
from ..helpers.ticker import on_every_tick
from ..model.debounce import Debounce
from ..model.quantities import ALARM_PREFIX
from ..model.reading import Event
from ..runtime.battery import Battery
from ..runtime.handle import SIGNAL_ALARM_EVENT, SIGNAL_WARNING_CHANGED
from .targets import ALARMS_OPTION, ENERGY_OPTION, targeted, validated

NO_LONGER_FULL = 1.5
"""Points below the level that counts as full."""
SPARE_AGAIN_BELOW = 0.75
"""Of the energy asked for, so that a forecast that wavers fires once."""


class _BatteryTrigger(Trigger):
    options_schema: ClassVar[dict[Any, Any]] = {}

    @override
    @classmethod
    async def async_validate_config(
        cls, hass: HomeAssistant, config: ConfigType
    ) -> ConfigType:
        return validated(config, cls.options_schema)

    def __init__(self, hass: HomeAssistant, config: TriggerConfig) -> None:
        super().__init__(hass, config)
        self._target, self._options = config.target or {}, config.options or {}
        self._found: dict[str, Battery] | None = None

    @property
    def _batteries(self) -> dict[str, Battery]:
        if self._found is None:
            self._found = targeted(self._hass, self._target)
        return self._found

    def _listen(self) -> CALLBACK_TYPE:
        raise NotImplementedError

    @override
    async def async_attach_runner(
        self,
        run_action: TriggerActionRunner,
        did_not_trigger: TriggerNotTriggeredReporter | None = None,
    ) -> CALLBACK_TYPE:
        @callback
        def look_again(_event: object) -> None:
            self._found = None

        self._run_action, listen = run_action, self._hass.bus.async_listen
        undo = [
            listen(dr.EVENT_DEVICE_REGISTRY_UPDATED, look_again),
            listen(er.EVENT_ENTITY_REGISTRY_UPDATED, look_again),
            self._listen(),
        ]

        @callback
        def detach() -> None:
            for one in undo:
                one()

        return detach

    def _fire(self, device_id: str, **more: object) -> None:
        if battery := self._batteries.get(device_id):
            named = {"device_id": device_id, "name": battery.name}
            self._run_action(named | more, battery.name)

    def _fire_alarm(self, device_id: str, alarm: str) -> None:
        if alarm in (self._options["alarms"] or (alarm,)):
            self._fire(device_id, alarm=alarm)


class AlarmRaised(_BatteryTrigger):
    """Also for an alarm that came and went while the monitor was out of range."""

    options_schema = ALARMS_OPTION

    @override
    def _listen(self) -> CALLBACK_TYPE:
        @callback
        def alarmed(device_id: str, event: Event) -> None:
            self._fire_alarm(device_id, event.type)

        return async_dispatcher_connect(self._hass, SIGNAL_ALARM_EVENT, alarmed)


class AlarmCleared(_BatteryTrigger):
    """Not for one that was merely turned off."""

    options_schema = ALARMS_OPTION

    @override
    def _listen(self) -> CALLBACK_TYPE:
        @callback
        def warned(device_id: str, key: str, on: bool | None) -> None:
            if on is False and key.startswith(ALARM_PREFIX):
                self._fire_alarm(device_id, key.removeprefix(ALARM_PREFIX))

        return async_dispatcher_connect(self._hass, SIGNAL_WARNING_CHANGED, warned)


class LowExpected(_BatteryTrigger):
    """Follows `low_expected`."""

    @override
    def _listen(self) -> CALLBACK_TYPE:
        @callback
        def warned(device_id: str, key: str, on: bool | None) -> None:
            if on and key == "low_expected":
                self._fire(device_id)

        return async_dispatcher_connect(self._hass, SIGNAL_WARNING_CHANGED, warned)


class _EdgeTrigger(_BatteryTrigger):
    """Fires when `_holds` turns from False to True. None changes nothing."""

    _at_first: ClassVar[bool | None] = None

    def _holds(self, battery: Battery, debounce: Debounce) -> bool | None:
        raise NotImplementedError

    @override
    def _listen(self) -> CALLBACK_TYPE:
        held: dict[str, bool] = {}
        timers: defaultdict[str, Debounce] = defaultdict(Debounce)

        def look() -> None:
            for key, battery in self._batteries.items():
                if (holds := self._holds(battery, timers[key])) is not None:
                    if holds and held.get(key, self._at_first) is False:
                        self._fire(key)
                    held[key] = holds

        return on_every_tick(self._hass, look)


class WentSilent(_EdgeTrigger):
    """Also for a monitor that is not heard again after a restart."""

    options_schema: ClassVar[dict[Any, Any]] = {
        vol.Optional(CONF_FOR, default=timedelta(minutes=5)): cv.positive_time_period
    }
    _at_first = False

    @override
    def _holds(self, battery: Battery, debounce: Debounce) -> bool:
        seconds = debounce.seconds(battery.is_silent, self._hass.loop.time())
        return bool(seconds >= self._options[CONF_FOR].total_seconds())


class BecameFull(_EdgeTrigger):
    """Once for each charge."""

    @override
    def _holds(self, battery: Battery, debounce: Debounce) -> bool | None:
        snapshot, device = take_snapshot(battery), battery.device
        if confirmed(debounce, bool(device and device.is_full), snapshot):
            return True
        if device is None or snapshot.soc is None:
            return None
        return False if snapshot.soc < device.full_soc - NO_LONGER_FULL else None


class EnergyToSpare(_EdgeTrigger):
    """When the spare energy rises to what was asked for."""

    options_schema = ENERGY_OPTION

    @override
    def _holds(self, battery: Battery, debounce: Debounce) -> bool | None:
        spare, wanted = spare_energy(take_snapshot(battery)), self._options["energy"]
        if spare is None or wanted * SPARE_AGAIN_BELOW <= spare < wanted:
            return None
        return bool(spare >= wanted)
