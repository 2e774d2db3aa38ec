"""Reads the entities that tell of a battery's reserve, its cap and the grid."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from homeassistant.const import STATE_OFF, STATE_ON
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, State, callback
from homeassistant.helpers import entity_registry as er

from ..battery.part import Surroundings
from ..sources.sensors import SENSORS

ENTITY_OPTIONS = ("reserve_entity", "charge_limit_entity", "grid_entity")
MAINS_FROM_VOLTS = 80.0


class SurroundingsReader:
    """A level whose entity drops out stays as it was, or else is the typed one."""

    def __init__(self, hass: HomeAssistant, options: Mapping[str, Any]) -> None:
        self._hass = hass
        self._options = options
        self._levels: dict[str, float] = {}

    def read(self) -> Surroundings:
        grid = self._hass.states.get(self._options.get("grid_entity") or "")
        return Surroundings(
            self._level("reserve"), self._level("charge_limit"), _has_mains(grid)
        )

    def _level(self, name: str) -> float | None:
        entity_id = self._options.get(f"{name}_entity") or ""
        if state := self._hass.states.get(entity_id):
            with suppress(ValueError):
                if 0 <= (level := float(state.state.removesuffix("%"))) <= 100:
                    self._levels[entity_id] = level
        return self._levels.get(entity_id, self._options.get(name))

    def unreadable(self) -> list[str]:
        """Return the entities that are gone, or that cannot tell of the grid."""
        hass, chosen = self._hass, filter(None, map(self._options.get, ENTITY_OPTIONS))
        found = [one for one in chosen if not hass.states.get(one)]
        grid = hass.states.get(self._options.get("grid_entity") or "")
        if (
            grid
            and grid.state not in ("unknown", "unavailable")
            and _has_mains(grid) is None
        ):
            found.append(grid.entity_id)
        return found

    def follow_renames(
        self, update: Callable[[Mapping[str, Any]], None]
    ) -> CALLBACK_TYPE:
        @callback
        def renamed(event: Event[er.EventEntityRegistryUpdatedData]) -> None:
            old = event.data.get("old_entity_id")
            names = [
                one for one in ENTITY_OPTIONS if old and self._options.get(one) == old
            ]
            if names:
                update(dict.fromkeys(names, event.data["entity_id"]))

        @callback
        def is_rename(data: er.EventEntityRegistryUpdatedData) -> bool:
            return "old_entity_id" in data

        return self._hass.bus.async_listen(
            er.EVENT_ENTITY_REGISTRY_UPDATED, renamed, is_rename
        )


def _has_mains(state: State | None) -> bool | None:
    if state and state.state in (STATE_ON, STATE_OFF):
        return state.state == STATE_ON
    volts = SENSORS["voltage_entity"].read(state)
    return None if volts is None else volts >= MAINS_FROM_VOLTS
