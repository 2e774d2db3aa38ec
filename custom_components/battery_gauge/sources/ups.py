"""Find and read the sensors of a UPS that need no field in the set-up form."""

from collections.abc import Mapping
import time
from typing import Any, NamedTuple

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, UnitOfTime
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry as er
from homeassistant.util.unit_conversion import DurationConverter

from ..model.durations import MINUTE
from ..model.fields import finite_number

MAX_SELF_TEST_SECONDS = 3 * MINUTE
"""How long a test that is "in progress" explains running on the battery.

A judgement: such a test takes seconds, is polled once a minute, and its result may
stay "in progress" for good.
"""
UNKNOWN_RUNTIME_MINUTES = 65535 / MINUTE
"""What a 16-bit count of seconds reads when the UPS has no estimate."""

_TEST_IN_PROGRESS = ("ip", "in progress")


class _Keys(NamedTuple):
    """The translation keys of one integration's sensors."""

    status: str
    runtime: str
    self_test: str


_KEYS_BY_PLATFORM = {
    "nut": _Keys("ups_status", "battery_runtime", "ups_test_result"),
    "apcupsd": _Keys("status", "time_left", "self_test_result"),
}


class Ups:
    """The device of a UPS. Its sensors are found anew, so one may be enabled later."""

    def __init__(self, hass: HomeAssistant, device_id: str, keys: _Keys) -> None:
        """Initialize. Use `find_ups` to get one."""
        self._hass = hass
        self._device_id = device_id
        self._keys = keys

    @property
    def status_sensor(self) -> er.RegistryEntry | None:
        """Return the sensor of its status, or None if none is enabled."""
        return self._sensor(self._keys.status)

    def runtime_minutes(self) -> float | None:
        """Return its own estimate of how long the battery lasts, if it gives one."""
        state = self._state(self._keys.runtime)
        if state is None:
            return None
        runtime = finite_number(state.state)
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        if runtime is None or unit not in DurationConverter.VALID_UNITS:
            return None
        minutes = DurationConverter.convert(runtime, unit, UnitOfTime.MINUTES)
        # A UPS that has no estimate sends 0, even with a full battery.
        if minutes <= 0 or round(minutes) == round(UNKNOWN_RUNTIME_MINUTES):
            return None
        return minutes

    def is_testing(self) -> bool:
        """Return whether it has just begun a self-test, which its status may omit."""
        state = self._state(self._keys.self_test)
        if state is None or state.state.lower() not in _TEST_IN_PROGRESS:
            return False
        return time.time() - state.last_changed_timestamp < MAX_SELF_TEST_SECONDS

    def _sensor(self, translation_key: str) -> er.RegistryEntry | None:
        registry = er.async_get(self._hass)
        for entity in er.async_entries_for_device(registry, self._device_id):
            if entity.domain == "sensor" and entity.translation_key == translation_key:
                return entity
        return None

    def _state(self, translation_key: str) -> State | None:
        sensor = self._sensor(translation_key)
        return self._hass.states.get(sensor.entity_id) if sensor else None


def find_ups(hass: HomeAssistant, config: Mapping[str, Any]) -> Ups | None:
    """Return the UPS whose battery an entry's data or form names, if it is one's."""
    reference = config.get("soc_entity") or config.get("voltage_entity")
    entity = er.async_get(hass).async_get(reference) if reference else None
    if entity is None or entity.device_id is None:
        return None
    keys = _KEYS_BY_PLATFORM.get(entity.platform)
    return Ups(hass, entity.device_id, keys) if keys else None


def grid_option(hass: HomeAssistant, config: Mapping[str, Any]) -> dict[str, str]:
    """Return the option that takes a power cut from a UPS's status. Else empty."""
    ups = find_ups(hass, config)
    status = ups.status_sensor if ups else None
    return {"grid_entity": status.entity_id} if status else {}
