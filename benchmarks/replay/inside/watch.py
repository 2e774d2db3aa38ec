"""Notes the warnings, repairs and errors, as a user would see them."""

from copy import deepcopy
import logging
from typing import override

from homeassistant.const import ATTR_DEVICE_CLASS, ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import Event, EventStateChangedData, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.event import TrackStates, async_track_state_change_filtered
from homeassistant.util import dt as dt_util

from demo.client import DOMAIN

from .. import job

NO_WARNINGS = ("battery_charging", "connectivity")
"""The device classes of the other binary sensors."""
MAX_ERROR_LENGTH = 2000


def _key(entity: er.RegistryEntry) -> str:
    """Return an entity's key, which ends its unique ID."""
    return entity.unique_id.rpartition("-")[2]


class Watch(logging.Handler):
    """Collects a replay's result."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Begin to watch at once. Make it before the battery is set up."""
        super().__init__(logging.ERROR)
        self._hass = hass
        self._result = job.Result()
        self._warnings: set[str] = set()
        self._repairs: dict[str, str] = {}
        """The keys of those that are open, by issue ID."""
        binary_sensors = TrackStates(False, set(), {"binary_sensor"})
        async_track_state_change_filtered(hass, binary_sensors, self._state_changed)
        hass.bus.async_listen(
            ir.EVENT_REPAIRS_ISSUE_REGISTRY_UPDATED, self._issue_changed
        )
        logging.getLogger().addHandler(self)

    @override
    def emit(self, record: logging.LogRecord) -> None:
        """Keep the end of a logged error."""
        if len(self._result.errors) < job.MAX_ERRORS:
            self._result.errors.append(self.format(record)[-MAX_ERROR_LENGTH:])

    def _note(self, kind: str, key: str, *, raised: bool) -> None:
        if len(self._result.timeline) < job.MAX_EVENTS:
            time = dt_util.now().isoformat(timespec="seconds")
            self._result.timeline.append(job.Event(time, kind, key, raised))

    @callback
    def _state_changed(self, event: Event[EventStateChangedData]) -> None:
        entity = er.async_get(self._hass).async_get(event.data["entity_id"])
        state = event.data["new_state"]
        if not (entity and entity.platform == DOMAIN and state):
            return
        if state.attributes.get(ATTR_DEVICE_CLASS) in NO_WARNINGS:
            return
        key = _key(entity)
        self._result.raised.setdefault(key, 0)
        # On, unavailable and on again is one warning.
        if state.state == "on" and key not in self._warnings:
            self._warnings.add(key)
            self._result.raised[key] += 1
            self._note("warning", key, raised=True)
        elif state.state == "off" and key in self._warnings:
            self._warnings.remove(key)
            self._note("warning", key, raised=False)

    @callback
    def _issue_changed(self, event: Event[ir.EventIssueRegistryUpdatedData]) -> None:
        if event.data["domain"] != DOMAIN:
            return
        issue_id = event.data["issue_id"]
        issue = ir.async_get(self._hass).async_get_issue(DOMAIN, issue_id)
        if issue and issue_id not in self._repairs:
            key = issue.translation_key or issue_id
            self._repairs[issue_id] = key
            if key not in self._result.repairs:
                self._result.repairs.append(key)
            self._note("repair", key, raised=True)
        elif not issue and issue_id in self._repairs:
            self._note("repair", self._repairs.pop(issue_id), raised=False)

    def result(self, entry_id: str) -> job.Result:
        """Return a copy, which the shutdown cannot change."""
        result = deepcopy(self._result)
        entities = er.async_entries_for_config_entry(er.async_get(self._hass), entry_id)
        for entity in sorted(entities, key=_key):
            if state := self._hass.states.get(entity.entity_id):
                result.states[_key(entity)] = state.state
                if unit := state.attributes.get(ATTR_UNIT_OF_MEASUREMENT):
                    result.units[_key(entity)] = unit
        result.raised = dict(sorted(result.raised.items()))
        return result
