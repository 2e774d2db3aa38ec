"""The triggers that the automation editor offers."""

from abc import abstractmethod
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

from ..alerts.rules.alert import LOW_EXPECTED
from ..control.rules.snapshot import confirmed
from ..control.rules.spare import spare_energy
from ..control.snapshot import take_snapshot
from ..helpers.ticker import on_every_tick
from ..model.debounce import Debounce
from ..model.quantities import ALARM_PREFIX
from ..model.reading import Event
from ..runtime.battery import Battery
from ..runtime.handle import SIGNAL_ALARM_EVENT, SIGNAL_WARNING_CHANGED
from .targets import ALARMS_OPTION, ENERGY_OPTION, targeted_batteries, validate_config

FULL_HYSTERESIS_PERCENT = 1.5
"""How far (percentage points) a battery must fall below full to become full again.

A judgement: more than the one step by which a state of charge in whole numbers wavers.
"""
SPARE_ENERGY_REARM_FRACTION = 0.75
"""The trigger can fire again once the spare energy is below this part of the wanted.

A judgement, so that a forecast that wavers fires once.
"""
DEFAULT_SILENCE = timedelta(minutes=5)
"""How long a battery must be silent. A judgement: longer than a passing dropout."""


class _BatteryTrigger(Trigger):
    """A trigger that fires for any battery of its target."""

    options_schema: ClassVar[dict[Any, Any]] = {}

    @override
    @classmethod
    async def async_validate_config(
        cls, hass: HomeAssistant, config: ConfigType
    ) -> ConfigType:
        """Validate the target and the options."""
        return validate_config(config, cls.options_schema)

    def __init__(self, hass: HomeAssistant, config: TriggerConfig) -> None:
        """Initialize the trigger. It does nothing until it is attached."""
        super().__init__(hass, config)
        self._target = config.target or {}
        self._options = config.options or {}
        self._cached_batteries: dict[str, Battery] | None = None

    @override
    async def async_attach_runner(
        self,
        run_action: TriggerActionRunner,
        did_not_trigger: TriggerNotTriggeredReporter | None = None,
    ) -> CALLBACK_TYPE:
        """Begin to listen, and return the function that stops it."""
        self._run_action = run_action
        bus = self._hass.bus
        listeners = [
            bus.async_listen(dr.EVENT_DEVICE_REGISTRY_UPDATED, self._forget_batteries),
            bus.async_listen(er.EVENT_ENTITY_REGISTRY_UPDATED, self._forget_batteries),
            self._listen(),
        ]

        @callback
        def detach() -> None:
            for remove_listener in listeners:
                remove_listener()

        return detach

    @abstractmethod
    def _listen(self) -> CALLBACK_TYPE:
        """Listen for what fires this trigger, and return the function that stops it."""

    @property
    def _batteries(self) -> dict[str, Battery]:
        """Return the target's batteries by their device IDs."""
        if self._cached_batteries is None:
            self._cached_batteries = targeted_batteries(self._hass, self._target)
        return self._cached_batteries

    @callback
    def _forget_batteries(self, _event: object) -> None:
        self._cached_batteries = None

    def _fire(self, device_id: str, **variables: object) -> None:
        """Run the automation, if the battery is in the target."""
        if battery := self._batteries.get(device_id):
            payload = {"device_id": device_id, "name": battery.name, **variables}
            self._run_action(payload, battery.name)


class _AlarmTrigger(_BatteryTrigger):
    """A trigger that can be limited to some alarms."""

    options_schema = ALARMS_OPTION

    def _fire_alarm(self, device_id: str, alarm: str) -> None:
        wanted = self._options["alarms"]
        if not wanted or alarm in wanted:
            self._fire(device_id, alarm=alarm)


class AlarmRaised(_AlarmTrigger):
    """Fires for a new alarm, also one that came and went while out of range."""

    @override
    def _listen(self) -> CALLBACK_TYPE:
        return async_dispatcher_connect(
            self._hass, SIGNAL_ALARM_EVENT, self._on_alarm_event
        )

    @callback
    def _on_alarm_event(self, device_id: str, event: Event) -> None:
        self._fire_alarm(device_id, event.type)


class AlarmCleared(_AlarmTrigger):
    """Fires when an alarm ends, but not when its check is merely turned off."""

    @override
    def _listen(self) -> CALLBACK_TYPE:
        return async_dispatcher_connect(
            self._hass, SIGNAL_WARNING_CHANGED, self._on_warning_changed
        )

    @callback
    def _on_warning_changed(self, device_id: str, key: str, is_on: bool | None) -> None:
        if is_on is False and key.startswith(ALARM_PREFIX):
            self._fire_alarm(device_id, key.removeprefix(ALARM_PREFIX))


class LowExpected(_BatteryTrigger):
    """Fires when the warning `low_expected` comes on."""

    @override
    def _listen(self) -> CALLBACK_TYPE:
        return async_dispatcher_connect(
            self._hass, SIGNAL_WARNING_CHANGED, self._on_warning_changed
        )

    @callback
    def _on_warning_changed(self, device_id: str, key: str, is_on: bool | None) -> None:
        if is_on and key == LOW_EXPECTED:
            self._fire(device_id)


class _EdgeTrigger(_BatteryTrigger):
    """Checks a condition on every tick, and fires when it goes from False to True."""

    _fires_if_met_at_start: ClassVar[bool] = False

    def __init__(self, hass: HomeAssistant, config: TriggerConfig) -> None:
        """Initialize with no battery checked yet."""
        super().__init__(hass, config)
        self._armed: dict[str, bool] = {}
        """By device ID: whether the condition was last found not to be met."""
        self._timers: defaultdict[str, Debounce] = defaultdict(Debounce)

    @abstractmethod
    def _is_met(self, battery: Battery, timer: Debounce) -> bool | None:
        """Return whether the condition is met. None leaves it as it was."""

    @override
    def _listen(self) -> CALLBACK_TYPE:
        return on_every_tick(self._hass, self._check_batteries)

    def _check_batteries(self) -> None:
        for device_id, battery in self._batteries.items():
            is_met = self._is_met(battery, self._timers[device_id])
            if is_met is None:
                continue
            if is_met and self._armed.get(device_id, self._fires_if_met_at_start):
                self._fire(device_id)
            self._armed[device_id] = not is_met


class WentSilent(_EdgeTrigger):
    """Fires when a battery stays silent, also if it was not heard since a restart."""

    options_schema: ClassVar[dict[Any, Any]] = {
        vol.Optional(CONF_FOR, default=DEFAULT_SILENCE): cv.positive_time_period
    }
    _fires_if_met_at_start = True

    @override
    def _is_met(self, battery: Battery, timer: Debounce) -> bool:
        wait: timedelta = self._options[CONF_FOR]
        silent_seconds = timer.seconds(battery.is_silent, self._hass.loop.time())
        return silent_seconds >= wait.total_seconds()


class BecameFull(_EdgeTrigger):
    """Fires once for each full charge."""

    @override
    def _is_met(self, battery: Battery, timer: Debounce) -> bool | None:
        snapshot = take_snapshot(battery)
        device = battery.device
        is_full = device is not None and bool(device.is_full)
        if confirmed(timer, is_full, snapshot):
            return True
        if device is None or snapshot.soc is None:
            return None
        if snapshot.soc < device.full_soc - FULL_HYSTERESIS_PERCENT:
            return False
        return None


class EnergyToSpare(_EdgeTrigger):
    """Fires when the spare energy rises to what was asked for."""

    options_schema = ENERGY_OPTION

    @override
    def _is_met(self, battery: Battery, timer: Debounce) -> bool | None:
        spare_kwh = spare_energy(take_snapshot(battery))
        wanted_kwh = self._options["energy"]
        if spare_kwh is None:
            return None
        if spare_kwh >= wanted_kwh:
            return True
        if spare_kwh < wanted_kwh * SPARE_ENERGY_REARM_FRACTION:
            return False
        return None
