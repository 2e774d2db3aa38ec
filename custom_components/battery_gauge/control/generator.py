"""Runs one automation's generator rule on its live battery and entities."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import time

from homeassistant.components.binary_sensor import BinarySensorDeviceClass
from homeassistant.const import ATTR_DEVICE_CLASS, ATTR_ENTITY_ID, STATE_ON
from homeassistant.core import HomeAssistant, State
from homeassistant.util import dt as dt_util

from ..model.durations import HOUR, MINUTE
from ..runtime.battery import Battery
from ..sources.directory import directory
from .entity_ids import current_entity_id
from .rules.generator.problems import Update
from .rules.generator.rule import GeneratorRule
from .rules.generator.situation import Circumstances, GeneratorOptions
from .rules.owners import GENERATOR_ROLE, owner_name
from .snapshot import take_snapshot
from .store import memory_of
from .switch import Owner, SendOrder, entity_is_on
from .switchboard import switchboard_of

_GAS_CLASSES = (
    BinarySensorDeviceClass.CO,
    BinarySensorDeviceClass.GAS,
    BinarySensorDeviceClass.SMOKE,
)
"""An inhibit of one of these device classes locks the generator out."""


@dataclass(frozen=True, kw_only=True)
class GeneratorEntities:
    """The entity IDs that a generator's automation names."""

    switch: str
    inhibit_switches: list[str]
    override_switches: list[str]
    running_sensor: str | None


class GeneratorControl:
    """Controls a generator for one battery."""

    def __init__(
        self,
        battery: Battery,
        options: GeneratorOptions,
        entities: GeneratorEntities,
        send: SendOrder,
        on_change: Callable[[], None],
    ) -> None:
        """Claim the switch, until `close`. For `send` and `on_change`, see `Owner`."""
        levels = (options.start_level, options.stop_level)
        owner = Owner(owner_name(GENERATOR_ROLE, battery.id, *levels), send, on_change)
        self._hass = battery.hass
        self.battery = battery
        self._entities = entities
        self._switchboard = switchboard_of(self._hass)
        self.rule = GeneratorRule(options, owner.name)
        self.handle = self._switchboard.claim(entities.switch, owner)
        self._register()
        for entity_id in entities.inhibit_switches:
            self.note_inhibit(self._state_of(entity_id))

    def _register(self) -> None:
        """Let the forecast know which switch charges this battery."""
        entity_id = self.handle.switch.entity_id
        directory(self._hass).generators[self] = (self.battery.id, entity_id)

    def step(self) -> list[Update]:
        """Run the rule, and return what to notify the owner of, or to withdraw."""
        # Again, since the switch may have been renamed.
        self._register()
        switch = self.handle.switch
        self._lock_out_if_record_lost()
        if gas_alarms := self.gas_alarms():
            switch.record.generator.lock_out(gas_alarms)
        updates = self.rule.step(
            take_snapshot(self.battery),
            self._read_circumstances(),
            switch.controller,
            switch.record.generator,
        )
        self._switchboard.step_soon()
        return updates

    def note_inhibit(self, state: State | None) -> None:
        """Lock out for an inhibit's new state, which may not last until the next step.

        Nothing steps while Home Assistant starts or stops.
        """
        sensors = _gas_sensors(self._hass, state)
        if names := [sensor.name for sensor in sensors if sensor.state == STATE_ON]:
            self.handle.switch.record.generator.lock_out(names)
            memory_of(self._hass).save()

    def gas_alarms(self) -> list[str]:
        """Return the names of the inhibits that report gas or smoke now."""
        sensors = self._inhibiting_gas_sensors()
        return [sensor.name for sensor in sensors if sensor.state == STATE_ON]

    def _inhibiting_gas_sensors(self) -> list[State]:
        sensors = []
        for entity_id in self._entities.inhibit_switches:
            sensors.extend(_gas_sensors(self._hass, self._state_of(entity_id)))
        return sensors

    def _lock_out_if_record_lost(self) -> None:
        """Assume a lock-out if one may have been in a record that was damaged."""
        switch = self.handle.switch
        if not switch.record_lost or not self._switchboard.follows_damage:
            return
        if self._inhibiting_gas_sensors():
            switch.record_lost = False
            switch.record.generator.lock_out([])

    def _read_circumstances(self) -> Circumstances:
        entities = self._entities
        running = None
        if entities.running_sensor:
            running = self._is_on(entities.running_sensor)
        return Circumstances(
            inhibited_by=self._active_inhibits(),
            overridden=any(map(self._is_on, entities.override_switches)),
            running=running,
            time_of_day=_time_of_day(),
        )

    def _is_on(self, entity_id: str) -> bool:
        return entity_is_on(self._hass, entity_id) is True

    def _state_of(self, entity_id: str) -> State | None:
        return self._hass.states.get(current_entity_id(self._hass, entity_id))

    def _active_inhibits(self) -> tuple[str, ...]:
        """Return the names of the inhibit switches that are on, or cannot be read."""
        names = []
        for entity_id in self._entities.inhibit_switches:
            if entity_is_on(self._hass, entity_id) is not False:
                state = self._state_of(entity_id)
                names.append(state.name if state else entity_id)
        return tuple(names)

    def close(self) -> None:
        """Give up the switch. Its controller sees to a run that is under way."""
        del directory(self._hass).generators[self]
        self.handle.close()


def _gas_sensors(hass: HomeAssistant, state: State | None) -> list[State]:
    """Return an inhibit if it senses gas or smoke, or else such of its members."""
    if state is None:
        return []
    if _senses_gas(state):
        return [state]
    member_ids = state.attributes.get(ATTR_ENTITY_ID)
    if not isinstance(member_ids, list | tuple):
        return []
    members = [hass.states.get(str(member_id)) for member_id in member_ids]
    return [member for member in members if member and _senses_gas(member)]


def _senses_gas(state: State) -> bool:
    return state.attributes.get(ATTR_DEVICE_CLASS) in _GAS_CLASSES


def seconds_after_midnight(clock: time) -> float:
    """Return a time of day in seconds."""
    return clock.hour * HOUR + clock.minute * MINUTE + clock.second


def _time_of_day() -> float:
    """Return the local time in seconds after midnight.

    It stands still in the hour that is repeated when summer time ends, so that quiet
    hours which began in that hour do not end again.
    """
    now = dt_util.now()
    if now.fold:
        return seconds_after_midnight(time(now.hour, 59, 59))
    return seconds_after_midnight(now.time())
