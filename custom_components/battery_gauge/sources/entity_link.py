"""The link of a battery that is read from Home Assistant's entities. It only reads."""

from collections.abc import Mapping
import time
from typing import Any, override

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import (
    CALLBACK_TYPE,
    CoreState,
    Event,
    EventStateChangedData,
    HomeAssistant,
    State,
    callback,
)
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.event import (
    async_track_entity_registry_updated_event,
    async_track_state_change_event,
)

from ..links.link import Link
from .driver import SourceDriver
from .sample import Sample
from .sensors import (
    ALARM_FIELD,
    CELLS_FIELD,
    ENTITY_FIELDS,
    MAIN_FIELDS,
    SENSORS,
    SensorKind,
    probes,
    read_alarms,
    read_cell_inputs,
    references,
)
from .validation.pace import Pace

NOISE = {"voltage": 0.003, "current": 0.03, "power": 0.03}
"""Changes by a smaller share are averaged, and passed on with the next tick."""
ABSENT_SECONDS = 60.0
"""An entity outside the registry is known only by its state, which may come late."""


def _has_wrong_unit(state: State, kind: SensorKind) -> bool:
    unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
    return state.state not in ("unknown", "unavailable") and not kind.fits(unit)


class EntityLink(Link[SourceDriver]):
    """A state holds until it changes, so a sensor may report only then.

    The main sensors are followed step by step, and all of them every few seconds.
    """

    def __init__(self, hass: HomeAssistant, config: Mapping[str, Any]) -> None:
        self._hass = hass
        self._references = {
            field: found
            for field in ENTITY_FIELDS
            if (found := references(config, field))
        }
        self._entity_ids: dict[str, str | None] = {}
        self._main: dict[str, list[str]] = {}
        """The fields of each main sensor, by entity ID."""
        self._values: dict[str, float | None] = {}
        self._fed: Mapping[str, float | None] = {}
        self._wobbles: dict[str, tuple[float, int]] = {}
        """The sum and the number of the values that wait for the tick."""
        self._absent_since: dict[str, float] = {}
        self._tracking: list[CALLBACK_TYPE] = []
        self._paces = {SENSORS[f].key: Pace() for f in self._references if f in SENSORS}
        self._stamps: dict[str, float] = {}
        """Each sensor's `last_reported`, as last seen."""
        self._news: set[str] = set()
        self._gone: frozenset[str] = frozenset()

    @override
    def start(self, driver: SourceDriver) -> None:
        self._driver = driver
        self._look()

    @override
    def on_tick(self) -> None:
        self._look()

    @override
    async def stop(self) -> None:
        self._untrack()

    def entity_ids(self, field: str) -> list[str]:
        """Return what a field's sensors are called now."""
        found = (self._entity_ids.get(one) for one in self._references.get(field, ()))
        return [one for one in found if one]

    def main_sensors(self) -> dict[str, str]:
        """Return the entity IDs of the charge, voltage and flow, by their keys."""
        found = {SENSORS[field].key: self.entity_ids(field) for field in MAIN_FIELDS}
        return {key: ids[0] for key, ids in found.items() if len(ids) == 1}

    def _states(self, field: str) -> list[State | None]:
        named = (self._entity_ids.get(one) for one in self._references.get(field, ()))
        return [self._hass.states.get(one) if one else None for one in named]

    def _resolve(self) -> None:
        """Follow renames, and find a sensor that was deleted and has come back."""
        registry, memory = er.async_get(self._hass), self._driver.host.memory
        last_known = memory.get("entity_ids", {})

        def returned(reference: str) -> str | None:
            entity_id = last_known.get(reference)
            return entity_id if entity_id and registry.async_get(entity_id) else None

        found = {
            one: er.async_resolve_entity_id(registry, one) or returned(one)
            for stored in self._references.values()
            for one in stored
        }
        if found == self._entity_ids:
            return
        self._entity_ids = found
        memory["entity_ids"] = {
            one: name for one in found if (name := found[one] or last_known.get(one))
        }
        self._main = {}
        for field in MAIN_FIELDS:
            for entity_id in self.entity_ids(field):
                self._main.setdefault(entity_id, []).append(field)
        self._untrack()
        hass, names = self._hass, list(memory["entity_ids"].values())
        self._tracking = [
            async_track_state_change_event(hass, list(self._main), self._changed),
            async_track_state_change_event(
                hass, self.entity_ids(ALARM_FIELD), self._look
            ),
            async_track_entity_registry_updated_event(hass, names, self._look),
        ]

    def _untrack(self) -> None:
        while self._tracking:
            self._tracking.pop()()

    @callback
    def _changed(self, event: Event[EventStateChangedData]) -> None:
        urgent = False
        for field in self._main.get(event.data["entity_id"], ()):
            kind = SENSORS[field]
            state = event.data["new_state"]
            states = (
                [state] if len(self._references[field]) == 1 else self._states(field)
            )
            value = self._values[kind.key] = kind.joined(states)
            self._note_report(kind.key, state)
            fed = self._fed.get(kind.key)
            if fed and value and abs(value / fed - 1) < NOISE.get(kind.key, 0):
                total, count = self._wobbles.get(kind.key, (0.0, 0))
                self._wobbles[kind.key] = total + value, count + 1
            else:
                urgent |= value != fed
        if urgent:
            self._wobbles.clear()
            self._fed = dict(self._values)
            self._driver.feed(self._sample())

    @callback
    def _look(self, _event: object = None) -> None:
        self._resolve()
        reported, wrong_unit, gone = 0.0, False, set()
        others: dict[str, float | None] = {}
        for field in SENSORS.keys() & self._references.keys():
            kind, states = SENSORS[field], self._states(field)
            value = kind.joined(states)
            (self._values if field in MAIN_FIELDS else others)[kind.key] = value
            if kind.key == "temperature" and len(states) > 1:
                others["lowest_temperature"] = min(probes(states), default=None)
            for state in states:
                self._note_report(kind.key, state)
                if state is None or (value is None and _has_wrong_unit(state, kind)):
                    wrong_unit |= state is not None
                    gone.add(kind.key)
                elif field in MAIN_FIELDS and state.last_reported != state.last_updated:
                    reported = max(reported, state.last_reported_timestamp)
        self._gone, host = frozenset(gone), self._driver.host
        cells = read_cell_inputs(self._states(CELLS_FIELD))
        alarm = read_alarms(self._states(ALARM_FIELD))
        host.set_issue("source_unit", wrong_unit)
        if self._hass.state is CoreState.running:
            missing = self._missing_sensors()
            host.set_issue("source_missing", bool(missing), sensors=", ".join(missing))
        means = {
            key: total / count
            for key, (total, count) in self._wobbles.items()
            if self._values[key] is not None
        }
        self._wobbles.clear()
        self._fed = self._values | means | others
        self._driver.feed(self._sample(repeated_at=reported, cells=cells, alarm=alarm))

    def _note_report(self, key: str, state: State | None) -> None:
        if state and state.last_reported_timestamp != self._stamps.get(state.entity_id):
            self._stamps[state.entity_id] = stamp = state.last_reported_timestamp
            reported = self._hass.loop.time() - max(time.time() - stamp, 0.0)
            self._paces[key].note(
                reported, repeat=stamp != state.last_updated_timestamp
            )
            self._news.add(key)

    def _sample(self, **more: Any) -> Sample:
        now, news, self._news = self._hass.loop.time(), self._news, set()
        # A charge moves slowly, so what was reported holds until the next report.
        waiting = frozenset(
            key
            for key, pace in self._paces.items()
            if key not in news and key != "state_of_charge" and pace.awaits_report(now)
        )
        reports = {key: pace.report for key, pace in self._paces.items()}
        return Sample(
            self._fed,
            is_stepwise=True,
            gone=self._gone,
            repeated=waiting,
            reports=reports,
            **more,
        )

    def _missing_sensors(self) -> list[str]:
        """Return what the sensors that were deleted or disabled were last called."""
        names = self._driver.host.memory.get("entity_ids", {})
        return [
            names.get(one, "?") for one in self._entity_ids if self._is_missing(one)
        ]

    def _is_missing(self, reference: str) -> bool:
        entity_id, now = self._entity_ids.get(reference), self._hass.loop.time()
        if entity_id is None:
            return True
        if registered := er.async_get(self._hass).async_get(entity_id):
            return registered.disabled
        if self._hass.states.get(entity_id):
            self._absent_since.pop(reference, None)
            return False
        since = self._absent_since.setdefault(reference, now)
        return now - since >= ABSENT_SECONDS
