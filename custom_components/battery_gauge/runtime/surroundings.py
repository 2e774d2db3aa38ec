"""Reads the entities that give a battery's reserve, its charge limit and the grid."""

from collections.abc import Callable, Mapping
import time
from typing import Any

from homeassistant.const import STATE_OFF, STATE_ON, STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, State, callback
from homeassistant.helpers import entity_registry as er

from ..battery.part import Surroundings
from ..model.debounce import Debounce
from ..sources.sensors import SENSORS
from ..sources.ups import find_ups
from ..sources.ups_status import read_ups_status
from .issues import Issues
from .packs import Packs

ENTITY_OPTIONS = ("reserve_entity", "charge_limit_entity", "grid_entity")
"""The options that name an entity."""

MIN_MAINS_VOLTS = 80.0
"""A grid sensor shows mains from this voltage up.

A judgement: well below 100 V, the lowest mains there is, and far above stray voltage.
"""

UNREADABLE_SECONDS = 300.0
"""How long an entity must be unreadable before a repair says so.

A judgement: time for its integration to load after a restart.
"""


class SurroundingsReader:
    """Passes the reserve, the charge limit and the grid's state to each device."""

    def __init__(
        self,
        hass: HomeAssistant,
        config: Mapping[str, Any],
        options: Mapping[str, Any],
        packs: Packs,
        issues: Issues,
    ) -> None:
        """Initialize with the entry's data, and its options, which may change."""
        self._hass = hass
        self._ups = find_ups(hass, config)
        self._options = options
        self._packs = packs
        self._issues = issues
        self._last_soc_by_entity: dict[str, float] = {}
        self._unreadable = Debounce()

    @property
    def has_entities(self) -> bool:
        """Return whether an option names an entity, which may change at any time."""
        return any(map(self._options.get, ENTITY_OPTIONS))

    def update(self) -> None:
        """Read the entities, update each device, and report unreadable entities."""
        now = self._hass.loop.time()
        surroundings = Surroundings(
            self._soc_limit("reserve"),
            self._soc_limit("charge_limit"),
            self._grid_is_up(),
            self._runtime_minutes(),
        )
        for handle in self._packs:
            handle.device.set_surroundings(surroundings, now, time.time())
        self._report_unreadable(now)

    def follow_renames(
        self, update_options: Callable[[Mapping[str, Any]], None]
    ) -> CALLBACK_TYPE:
        """Keep the options right when an entity ID changes. Return the unsubscriber."""

        @callback
        def is_rename(data: er.EventEntityRegistryUpdatedData) -> bool:
            return "old_entity_id" in data

        @callback
        def on_rename(event: Event[er.EventEntityRegistryUpdatedData]) -> None:
            old_entity_id = event.data.get("old_entity_id")
            changes = {
                option: event.data["entity_id"]
                for option, entity_id in self._chosen_entities().items()
                if entity_id == old_entity_id
            }
            if changes:
                update_options(changes)

        return self._hass.bus.async_listen(
            er.EVENT_ENTITY_REGISTRY_UPDATED, on_rename, is_rename
        )

    def _chosen_entities(self) -> dict[str, str]:
        """Return the entity ID of each option that names one."""
        options = self._options
        return {name: options[name] for name in ENTITY_OPTIONS if options.get(name)}

    def _grid_state(self) -> State | None:
        """Return the state of the grid's entity, or None if there is none."""
        return self._hass.states.get(self._options.get("grid_entity") or "")

    def _grid_is_up(self) -> bool | None:
        """Return whether there is mains power, or None if that is unknown."""
        state = self._grid_state()
        has_mains = _has_mains(state)
        if has_mains is False and self._ups and self._ups.is_testing():
            # Another sensor of the mains is not fooled by the test.
            return state is not None and read_ups_status(state.state) is not None
        return has_mains

    def _runtime_minutes(self) -> float | None:
        """Return a UPS's own runtime, in whole minutes since it wavers all the time."""
        minutes = self._ups.runtime_minutes() if self._ups else None
        return None if minutes is None else float(max(round(minutes), 1))

    def _soc_limit(self, option: str) -> float | None:
        """Return the state of charge (%) that an option or its entity sets, if any.

        An entity that drops out keeps its last value. Without one, the typed option
        applies.
        """
        entity_id = self._options.get(f"{option}_entity") or ""
        soc = _soc_of(self._hass.states.get(entity_id))
        if soc is not None:
            self._last_soc_by_entity[entity_id] = soc
        return self._last_soc_by_entity.get(entity_id, self._options.get(option))

    def _report_unreadable(self, now: float) -> None:
        """Raise or withdraw the repair for entities that stay unreadable."""
        entity_ids = self._unreadable_entities()
        seconds = self._unreadable.seconds(bool(entity_ids), now)
        self._issues.set(
            "option_entity",
            seconds >= UNREADABLE_SECONDS,
            sensors=", ".join(entity_ids),
        )

    def _unreadable_entities(self) -> list[str]:
        """Return the entities that are gone, and a grid entity of the wrong kind."""
        unreadable = [
            entity_id
            for entity_id in self._chosen_entities().values()
            if self._hass.states.get(entity_id) is None
        ]
        grid = self._grid_state()
        if grid is None or grid.state in (STATE_UNKNOWN, STATE_UNAVAILABLE):
            return unreadable
        if _has_mains(grid) is None and read_ups_status(grid.state) is None:
            unreadable.append(grid.entity_id)
        return unreadable


def _soc_of(state: State | None) -> float | None:
    """Return a state such as `20` or `20%` as 0 to 100, or None for any other."""
    if state is None:
        return None
    try:
        soc = float(state.state.removesuffix("%"))
    except ValueError:
        return None
    return soc if 0 <= soc <= 100 else None


def _has_mains(state: State | None) -> bool | None:
    """Return whether a flag, a UPS's status or a voltage shows mains, if it tells."""
    if state and (status := read_ups_status(state.state)):
        return status.has_mains
    if state and state.state in (STATE_ON, STATE_OFF):
        return state.state == STATE_ON
    volts = SENSORS["voltage_entity"].read(state)
    return None if volts is None else volts >= MIN_MAINS_VOLTS
