"""Runs one automation's rule for loads on its live battery and entities."""

from collections.abc import Callable
from dataclasses import dataclass

from homeassistant.core import HomeAssistant

from ..runtime.battery import Battery
from .rules.owners import SHEDDING_ROLE, SPARE_ROLE, battery_of, owner_name, role_of
from .rules.shedding import Report, SheddingOptions, SheddingRule, is_shed
from .rules.spare import SpareOptions, SpareRule, is_stuck_on
from .snapshot import take_snapshot
from .switch import Owner, SendOrder, entity_is_on
from .switchboard import switchboard_of


@dataclass(frozen=True, kw_only=True)
class SheddingEntities:
    """The entity IDs that a load shedding automation names."""

    loads: list[str]
    override_switches: list[str]


class SheddingControl:
    """Sheds and restores loads for one battery."""

    def __init__(
        self,
        battery: Battery,
        options: SheddingOptions,
        entities: SheddingEntities,
        send: SendOrder,
        on_change: Callable[[], None],
    ) -> None:
        """Claim the loads, until `close`. For `send` and `on_change`, see `Owner`."""
        levels = (options.shed_level, options.restore_level)
        owner = Owner(owner_name(SHEDDING_ROLE, battery.id, *levels), send, on_change)
        self._battery = battery
        self._override_switches = entities.override_switches
        self._switchboard = switchboard_of(battery.hass)
        self._rule = SheddingRule(options, owner.name)
        self.handles = {
            entity_id: self._switchboard.claim(entity_id, owner)
            for entity_id in dict.fromkeys(entities.loads)
        }
        """By the entity IDs that the automation names."""

    def step(self) -> Report | None:
        """Run the rule, and return a report if the notification has to change."""
        loads = {name: handle.controller for name, handle in self.handles.items()}
        overridden = any(
            entity_is_on(self._battery.hass, entity_id)
            for entity_id in self._override_switches
        )
        snapshot = take_snapshot(self._battery)
        report = self._rule.step(snapshot, loads, overridden=overridden)
        self._switchboard.step_soon()
        self._publish(_shed_loads(self._battery.hass, self._battery.id))
        return report

    def _publish(self, names: list[str]) -> None:
        """Show the names of the battery's shed loads, as an attribute of `low`."""
        if device := self._battery.device:
            device.publisher.set_attribute("low", "shed_loads", names or None)

    def close(self) -> None:
        """Give up the loads. Those that were shed stay off."""
        for handle in self.handles.values():
            handle.close()
        # Another automation of this battery shows its own again with its next step.
        self._publish([])


def _shed_loads(hass: HomeAssistant, device_id: str) -> list[str]:
    """Return the sorted names of the loads that are off for this battery's sake."""
    names = []
    for switch in switchboard_of(hass).switches:
        owners = switch.controller.asking(False)
        rules = [owner for owner in owners if role_of(owner) == SHEDDING_ROLE]
        if is_shed(switch.controller) and device_id in map(battery_of, rules):
            names.append(switch.name)
    return sorted(names)


class SpareLoadControl:
    """Runs one load on a battery's spare energy."""

    def __init__(
        self,
        battery: Battery,
        options: SpareOptions,
        load: str,
        send: SendOrder,
        on_change: Callable[[], None],
    ) -> None:
        """Claim the load, until `close`. For `send` and `on_change`, see `Owner`."""
        owner = Owner(owner_name(SPARE_ROLE, battery.id), send, on_change)
        self._battery = battery
        self._switchboard = switchboard_of(battery.hass)
        self._rule = SpareRule(options, owner.name)
        self.handle = self._switchboard.claim(load, owner)
        self.is_stuck = False
        """Whether the load has failed to go off. It stays so until it surely has."""

    def step(self) -> None:
        """Run the rule, and update `is_stuck`."""
        snapshot = take_snapshot(self._battery)
        controller = self.handle.controller
        self._rule.step(snapshot, controller)
        if not self.is_stuck:
            self.is_stuck = is_stuck_on(controller, snapshot.now)
        elif controller.memory.home is None:
            self.is_stuck = False
        self._switchboard.step_soon()

    def close(self) -> None:
        """Give up the load. Its controller turns it off if we started it."""
        self.handle.close()
