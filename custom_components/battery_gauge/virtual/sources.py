"""The links of gauges and banks: Home Assistant's sensors, and our own devices."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, override

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.event import (
    async_track_entity_registry_updated_event,
    async_track_state_change_event,
)
from homeassistant.util.unit_conversion import (
    BaseUnitConverter,
    ElectricCurrentConverter,
    ElectricPotentialConverter,
    TemperatureConverter,
)

from ..battery.glitches import is_error_code
from ..helpers.ticker import on_every_tick
from ..links.link import Link
from ..model.quantities import AMPS, CELSIUS, VOLTS, Quantity
from ..model.reading import Reading
from .bank import BankDriver
from .directory import Listener, directory
from .gauge import GaugeDriver

SENSORS: dict[str, tuple[Quantity, type[BaseUnitConverter]]] = {
    "voltage_entity": (VOLTS, ElectricPotentialConverter),
    "current_entity": (AMPS, ElectricCurrentConverter),
    "temperature_entity": (CELSIUS, TemperatureConverter),
}


def read_sensor(hass: HomeAssistant, field: str, entity_id: str | None) -> float | None:
    """Return a sensor's value in our unit, or None if it has no believable one."""
    quantity, converter = SENSORS[field]
    if entity_id and (state := hass.states.get(entity_id)):
        with suppress(ValueError, HomeAssistantError):
            unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
            value = converter.convert(float(state.state), unit, quantity.unit)
            possible = quantity.low <= value <= quantity.high
            return value if possible and not is_error_code(value, quantity) else None
    return None


class _Source[D](Link[D]):
    def __init__(self, hass: HomeAssistant, config: Mapping[str, Any]) -> None:
        self._hass = hass
        self._config = config
        self._undo: list[CALLBACK_TYPE] = []

    def _watch(self, device_id: str, listener: Listener) -> None:
        self._undo.append(directory(self._hass).listen(device_id, listener))

    @override
    async def stop(self) -> None:
        while self._undo:
            self._undo.pop()()


class SensorSource(_Source[GaugeDriver]):
    """A state holds until it changes, so a sensor may report only then."""

    _held: tuple[float, float, float | None] | None = None

    @override
    def start(self, driver: GaugeDriver) -> None:
        self._driver = driver
        # Stored as registry IDs where there are any, so a rename breaks nothing.
        registry = er.async_get(self._hass)
        self._entities = {
            field: er.async_resolve_entity_id(registry, self._config[field])
            for field in SENSORS
            if field in self._config
        }
        entity_ids = [one for one in self._entities.values() if one]
        self._undo += [
            async_track_state_change_event(self._hass, entity_ids, self._sample),
            async_track_entity_registry_updated_event(
                self._hass, entity_ids, self._restart
            ),
        ]
        self._undo.append(on_every_tick(self._hass, self._sample))
        self._sample()

    async def _restart(self, _: object) -> None:
        if self._undo:
            await self.stop()
            self.start(self._driver)

    @callback
    def _sample(self, _: object = None) -> None:
        volts, amps, celsius = (
            read_sensor(self._hass, field, self._entities.get(field))
            for field in SENSORS
        )
        held, self._held = self._held, None
        if volts is not None and amps is not None:
            sign = -1 if self._config.get("invert_current") else 1
            self._held = (volts, sign * amps, celsius)
        if held and held != self._held:
            self._driver.feed(*held)
        if self._held:
            self._driver.feed(*self._held)
        else:
            self._driver.lose()


class DeviceSource(_Source[GaugeDriver]):
    """Gives a gauge every sample of one of our devices."""

    @override
    def start(self, driver: GaugeDriver) -> None:
        self._driver = driver
        self._device_id: str = self._config["source_device"]
        self._watch(self._device_id, self._take)
        gauged = directory(self._hass).gauged
        gauged.append(self._device_id)
        self._undo.append(partial(gauged.remove, self._device_id))

    def _take(self, reading: Reading | None) -> None:
        if reading and "current" not in reading.values and not reading.net_counter:
            return
        device = directory(self._hass).devices.get(self._device_id)
        if reading and device:
            number = device.display.number
            volts, amps = number("voltage"), number("current")
            if volts is not None and amps is not None:
                celsius = number("temperature")
                self._driver.feed(volts, amps, celsius, reading.net_counter)
                return
        self._driver.lose()


class MemberSource(_Source[BankDriver]):
    """Gives a bank its members, whenever one has news."""

    @override
    def start(self, driver: BankDriver) -> None:
        self._driver = driver
        self._members: list[str] = self._config["members"]
        for member in self._members:
            self._watch(member, partial(self._update, member))
        self._undo.append(on_every_tick(self._hass, self._check))
        self._check()

    def _update(self, member: str | None, reading: Reading | None) -> None:
        devices = directory(self._hass).devices
        members = {one: devices.get(one) for one in self._members}
        self._driver.update(members, member, reading)

    @callback
    def _check(self) -> None:
        registry = dr.async_get(self._hass)
        removed = any(registry.async_get(one) is None for one in self._members)
        self._driver.host.notice("member_removed", removed)
        self._update(None, None)
