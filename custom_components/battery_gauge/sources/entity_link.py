"""The link of a battery that is read from Home Assistant's entities. It only reads."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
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
from homeassistant.helpers.event import (
    async_track_entity_registry_updated_event,
    async_track_state_change_event,
)

from ..links.link import Link
from ..model.health import CELLS, FLAGS, FLOW
from .driver import SourceDriver
from .entity_ids import EntityResolver
from .periods import read_periods
from .sample import CounterPeriod, Sample
from .sensors import (
    ALARM_FIELD,
    CELLS_FIELD,
    CHARGERS,
    EXTREME_BY_KEY,
    FLOW_FIELDS,
    MAIN_FIELDS,
    SENSORS,
    read_cell_inputs,
    read_flags,
    read_probes,
)
from .ups import find_ups
from .validation.pace import Pace
from .validation.plausibility import MIN_UPS_VOLTS

NOISE_SHARES = {"voltage": 0.003, "current": 0.03, "power": 0.03}
"""Changes by a smaller share are averaged, and passed on with the next tick.

A judgement: no alarm needs them at once, and a fast sensor then costs little CPU.
"""

_FIELDS_OF_GROUPS = {FLOW: FLOW_FIELDS, CELLS: (CELLS_FIELD,), FLAGS: (ALARM_FIELD,)}


@dataclass(slots=True)
class _Mean:
    """The values of one sensor that wait for the next tick."""

    total: float = 0.0
    count: int = 0


class EntityLink(Link[SourceDriver]):
    """Make samples from the states of an entry's sensors.

    A clear change of a main sensor (state of charge, voltage or flow) makes a sample
    at once. All sensors are also read on each tick, since a state stays valid until it
    changes, and a sensor may report only then.
    """

    def __init__(self, hass: HomeAssistant, config: Mapping[str, Any]) -> None:
        """Take the sensors from an entry's config."""
        self._hass = hass
        self._entities = EntityResolver(hass, config)
        self._fields = [
            field for field in self._entities.references if field in SENSORS
        ]
        """The fields that give one number each."""
        self._is_ups = find_ups(hass, config) is not None
        self._main_fields: dict[str, list[str]] = {}
        """The fields of each main sensor, by entity ID."""
        self._unsubscribes: list[CALLBACK_TYPE] = []
        self._main_values: dict[str, float | None] = {}
        self._sent_values: Mapping[str, float | None] = {}
        """The values of the latest sample."""
        self._noise: defaultdict[str, _Mean] = defaultdict(_Mean)
        self._paces = {SENSORS[field].key: Pace() for field in self._fields}
        self._last_reported: dict[str, float] = {}
        """The Unix time of the last report that was seen, by entity ID."""
        self._reported_keys: set[str] = set()
        """The keys that have had a report since the latest sample."""
        self._gone: frozenset[str] = frozenset()
        self._most_inputs: defaultdict[str, int] = defaultdict(int)
        """The most of a key's several probes or packs that have had a value at once."""
        self._incomplete: frozenset[str] = frozenset()

    @override
    def start(self, driver: SourceDriver) -> None:
        """Subscribe to the sensors, and send the first sample."""
        self._driver = driver
        self._entities.last_known = driver.host.memory.get("entity_ids", {})
        self._read_all()

    @override
    def on_tick(self) -> None:
        """Send a sample of all sensors."""
        self._read_all()

    @override
    async def stop(self) -> None:
        """Unsubscribe from the sensors."""
        self._unsubscribe()

    def entity_ids(self, field: str) -> list[str]:
        """Return the present entity IDs of a field's sensors."""
        return self._entities.entity_ids(field)

    def entity_ids_of(self, sensor: str) -> list[str]:
        """Return the entity IDs behind a sensor that is named as in `model.health`."""
        fields = _FIELDS_OF_GROUPS.get(sensor) or [
            field for field, kind in SENSORS.items() if kind.key == sensor
        ]
        return [entity_id for field in fields for entity_id in self.entity_ids(field)]

    def has_current_in(self, field: str) -> bool:
        """Return whether any of a field's sensors measures a current."""
        states = filter(None, self._entities.states(field))
        units = (state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) for state in states)
        return any(map(SENSORS["current_entity"].fits, units))

    def main_sensors(self) -> dict[str, str]:
        """Return the entity ID of each main value that has one sensor, by its key."""
        sensors = {}
        for field in MAIN_FIELDS:
            entity_ids = self.entity_ids(field)
            if len(entity_ids) == 1:
                sensors[SENSORS[field].key] = entity_ids[0]
        return sensors

    def _subscribe(self) -> None:
        """Subscribe to the sensors under their present entity IDs."""
        self._unsubscribe()
        self._main_fields = {}
        for field in MAIN_FIELDS:
            for entity_id in self.entity_ids(field):
                self._main_fields.setdefault(entity_id, []).append(field)
        hass = self._hass
        main_ids = list(self._main_fields)
        alarm_ids = self.entity_ids(ALARM_FIELD)
        all_ids = list(self._entities.last_known.values())
        self._unsubscribes = [
            async_track_state_change_event(hass, main_ids, self._on_main_change),
            async_track_state_change_event(hass, alarm_ids, self._read_all),
            async_track_entity_registry_updated_event(hass, all_ids, self._read_all),
        ]

    def _unsubscribe(self) -> None:
        while self._unsubscribes:
            unsubscribe = self._unsubscribes.pop()
            unsubscribe()

    @callback
    def _on_main_change(self, event: Event[EventStateChangedData]) -> None:
        """Send a sample of the main sensors, unless the change is only noise."""
        state = event.data["new_state"]
        is_clear_change = False
        for field in self._main_fields.get(event.data["entity_id"], ()):
            kind = SENSORS[field]
            if len(self._entities.references[field]) == 1:
                value = kind.read_unchecked(state)
            else:
                value = kind.combine(self._entities.states(field))
            self._main_values[kind.key] = value
            self._note_report(kind.key, state)
            sent = self._sent_values.get(kind.key)
            noise_share = NOISE_SHARES.get(kind.key, 0.0)
            if sent and value and abs(value / sent - 1) < noise_share:
                mean = self._noise[kind.key]
                mean.total += value
                mean.count += 1
            elif value != sent:
                is_clear_change = True
        if is_clear_change:
            self._noise.clear()
            self._send(dict(self._main_values))

    @callback
    def _read_all(self, _event: object = None) -> None:
        """Send a sample of all sensors, and raise the repairs for those in error."""
        entities = self._entities
        if entities.resolve():
            self._driver.host.memory["entity_ids"] = entities.last_known
            self._subscribe()
        states = {field: entities.states(field) for field in self._fields}
        values = self._read_values(states)
        self._check_sensors(states, values)
        for key, mean in self._noise.items():
            if values[key] is not None:
                values[key] = mean.total / mean.count
        self._noise.clear()
        self._send(
            values,
            repeated_at=_last_repeat(states),
            cells=read_cell_inputs(entities.states(CELLS_FIELD)),
            flags=self._read_flags(),
            periods=read_periods(states, time.time()),
        )

    def _read_flags(self) -> dict[str, str | None] | None:
        """Return the source's own alarms by reference, or None if it has none."""
        references = self._entities.references.get(ALARM_FIELD)
        if not references:
            return None
        states = zip(references, self._entities.states(ALARM_FIELD), strict=True)
        return read_flags(dict(states), time.time())

    def _read_values(
        self, states: Mapping[str, list[State | None]]
    ) -> dict[str, float | None]:
        """Return the value of each field by its key, and note the new reports."""
        values: dict[str, float | None] = {}
        for field, field_states in states.items():
            kind = SENSORS[field]
            if field in CHARGERS:
                # The voltage comes earlier in `SENSORS`.
                volts = values.get("voltage")
                values[kind.key] = CHARGERS[field].total_watts(field_states, volts)
            else:
                values[kind.key] = kind.combine(field_states)
            if field in MAIN_FIELDS:
                self._main_values[kind.key] = values[kind.key]
            if kind.key == "temperature" and len(field_states) > 1:
                temperatures = read_probes(field_states)
                values["lowest_temperature"] = min(temperatures, default=None)
                self._count_inputs(kind.key, len(temperatures))
            elif kind.key in EXTREME_BY_KEY and len(field_states) > 1:
                voltages = list(filter(None, map(kind.read, field_states)))
                self._count_inputs(kind.key, len(voltages))
            for state in field_states:
                self._note_report(kind.key, state)
        return values

    def _count_inputs(self, key: str, count: int) -> None:
        """Mark a key as incomplete while fewer of its inputs work than once did."""
        self._most_inputs[key] = max(self._most_inputs[key], count)
        if count < self._most_inputs[key]:
            self._incomplete |= {key}
        else:
            self._incomplete -= {key}

    def _check_sensors(
        self,
        states: Mapping[str, list[State | None]],
        values: Mapping[str, float | None],
    ) -> None:
        """Find the sensors that are missing or have a wrong unit, and say so."""
        without_state = set()
        with_wrong_unit = {}
        for field, field_states in states.items():
            kind = SENSORS[field]
            for state in field_states:
                if state is None:
                    without_state.add(kind.key)
                elif values[kind.key] is None and kind.has_wrong_unit(state):
                    with_wrong_unit[state.entity_id] = kind.key
        self._gone = frozenset(without_state.union(with_wrong_unit.values()))
        host = self._driver.host
        entity_ids = ", ".join(with_wrong_unit)
        host.set_issue("source_unit", bool(entity_ids), sensors=entity_ids)
        if self._hass.state is CoreState.running:
            missing = self._entities.missing()
            host.set_issue("source_missing", bool(missing), sensors=", ".join(missing))

    def _note_report(self, key: str, state: State | None) -> None:
        """Add a state's report to its key's pace, unless it was seen before."""
        if state is None:
            return
        reported = state.last_reported_timestamp
        if reported == self._last_reported.get(state.entity_id):
            return
        self._last_reported[state.entity_id] = reported
        age_seconds = max(time.time() - reported, 0.0)
        self._paces[key].note(
            self._hass.loop.time() - age_seconds,
            repeat=reported != state.last_updated_timestamp,
        )
        self._reported_keys.add(key)

    def _send(
        self,
        values: Mapping[str, float | None],
        *,
        repeated_at: float | None = None,
        cells: Sequence[float | None] = (),
        flags: Mapping[str, str | None] | None = None,
        periods: Mapping[str, CounterPeriod] | None = None,
    ) -> None:
        """Give the driver a sample, with what is known of each sensor's reports."""
        now = self._hass.loop.time()
        # A state of charge moves slowly, so it stays valid until its next report.
        current_keys = self._reported_keys | {"state_of_charge"}
        repeated = frozenset(
            key
            for key, pace in self._paces.items()
            if key not in current_keys and pace.awaits_report(now)
        )
        self._reported_keys.clear()
        self._sent_values = values
        volts = values.get("voltage")
        if self._is_ups and volts is not None and volts < MIN_UPS_VOLTS:
            values = {**values, "voltage": None}
        self._driver.feed(
            Sample(
                values,
                is_stepwise=True,
                repeated_at=repeated_at,
                repeated=repeated,
                reports={key: pace.report for key, pace in self._paces.items()},
                gone=self._gone,
                cells=cells,
                incomplete=self._incomplete,
                flags=flags,
                periods=periods or {},
            )
        )


def _last_repeat(states: Mapping[str, list[State | None]]) -> float | None:
    """Return the latest Unix time at which a main sensor repeated its present state."""
    times = [
        state.last_reported_timestamp
        for field in MAIN_FIELDS
        for state in states.get(field, ())
        if state and state.last_reported != state.last_updated
    ]
    return max(times, default=None)
