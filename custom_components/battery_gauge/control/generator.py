"""Runs one automation's generator rule on its live battery and entities."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import time

from homeassistant.util import dt as dt_util

from ..model.durations import HOUR, MINUTE
from ..runtime.battery import Battery
from ..sources.directory import directory
from .rules.generator.rule import GeneratorRule
from .rules.generator.situation import Circumstances, GeneratorOptions
from .rules.owners import GENERATOR_ROLE, owner_name
from .snapshot import take_snapshot
from .switch import Owner, SendOrder, entity_is_on
from .switchboard import switchboard_of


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
        self._battery = battery
        self._entities = entities
        self._switchboard = switchboard_of(self._hass)
        self.rule = GeneratorRule(options, owner.name)
        self.handle = self._switchboard.claim(entities.switch, owner)
        self._register()

    def _register(self) -> None:
        """Let the forecast know which switch charges this battery."""
        entity_id = self.handle.switch.entity_id
        directory(self._hass).generators[self] = (self._battery.id, entity_id)

    def step(self) -> list[str]:
        """Run the rule, and return the keys of the messages to send."""
        # Again, since the switch may have been renamed.
        self._register()
        switch = self.handle.switch
        messages = self.rule.step(
            take_snapshot(self._battery),
            self._read_circumstances(),
            switch.controller,
            switch.record.generator,
        )
        self._switchboard.step_soon()
        return messages

    def _read_circumstances(self) -> Circumstances:
        entities = self._entities
        running = None
        if entities.running_sensor:
            running = self._is_on(entities.running_sensor)
        return Circumstances(
            inhibited=any(map(self._may_be_on, entities.inhibit_switches)),
            overridden=any(map(self._is_on, entities.override_switches)),
            running=running,
            time_of_day=_time_of_day(),
        )

    def _is_on(self, entity_id: str) -> bool:
        return entity_is_on(self._hass, entity_id) is True

    def _may_be_on(self, entity_id: str) -> bool:
        """Return whether an entity is on, or cannot be read."""
        return entity_is_on(self._hass, entity_id) is not False

    def close(self) -> None:
        """Give up the switch. Its controller sees to a run that is under way."""
        del directory(self._hass).generators[self]
        self.handle.close()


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
