"""The links of gauges and banks whose sources are our own devices."""

from collections.abc import Mapping
from functools import partial
from typing import Any, override

from homeassistant.core import CALLBACK_TYPE, HomeAssistant
from homeassistant.helpers import device_registry as dr

from ..links.link import Link
from ..model.reading import Reading
from .bank import BankDriver
from .directory import Listener, directory
from .driver import SourceDriver
from .sample import Sample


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


class DeviceSource(_Source[SourceDriver]):
    """Gives a gauge every sample of one of our devices."""

    @override
    def start(self, driver: SourceDriver) -> None:
        self._driver = driver
        self._device_id: str = self._config["source_device"]
        self._watch(self._device_id, self._on_reading)
        gauged = directory(self._hass).gauged
        gauged.append(self._device_id)
        self._undo.append(partial(gauged.remove, self._device_id))

    @override
    def on_tick(self) -> None:
        removed = dr.async_get(self._hass).async_get(self._device_id) is None
        self._driver.host.set_issue("monitor_removed", removed)

    def _on_reading(self, reading: Reading | None) -> None:
        if reading and "current" not in reading.values and not reading.net_counter:
            return
        device = directory(self._hass).devices.get(self._device_id)
        if reading and device:
            number = device.observations.number
            values = {"voltage": number("voltage"), "current": number("current")}
            if (celsius := number("temperature")) is not None:
                values["temperature"] = celsius
            turned, counter = device.settings.reversed_shunt, reading.net_counter
            self._driver.feed(
                Sample(
                    values,
                    is_stepwise=reading.quality.is_stepwise,
                    counter=counter and device.with_origin(counter),
                    reversed_shunt=turned,
                )
            )
        else:
            self._driver.lose()


class MemberSource(_Source[BankDriver]):
    """Gives a bank its members, whenever one has news."""

    @override
    def start(self, driver: BankDriver) -> None:
        self._driver = driver
        self._members: list[str] = self._config["members"]
        for member in self._members:
            self._watch(member, partial(self._update, member))
        self.on_tick()

    def _update(self, member: str | None, reading: Reading | None) -> None:
        devices = directory(self._hass).devices
        members = {one: devices.get(one) for one in self._members}
        self._driver.update(members, member, reading)

    @override
    def on_tick(self) -> None:
        registry = dr.async_get(self._hass)
        self._driver.names = names = {
            one: device.name_by_user or device.name or ""
            for one in self._members
            if (device := registry.async_get(one))
        }
        self._driver.host.set_issue("member_removed", len(names) < len(self._members))
        self._update(None, None)
