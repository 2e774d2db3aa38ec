"""The links of gauges and banks whose sources are our own devices."""

from collections.abc import Mapping
from functools import partial
from typing import Any, override

from homeassistant.core import CALLBACK_TYPE, HomeAssistant
from homeassistant.helpers import device_registry as dr

from ..battery.device import Device
from ..links.link import Link
from ..model.reading import Reading
from .bank import BankDriver, device_ids
from .directory import Listener, directory
from .driver import SourceDriver
from .sample import Sample


class _DirectoryLink[D](Link[D]):
    """A link that listens to devices in the directory."""

    def __init__(self, hass: HomeAssistant, config: Mapping[str, Any]) -> None:
        """Keep the entry's config, which names the devices."""
        self._hass = hass
        self._config = config
        self._on_stop: list[CALLBACK_TYPE] = []

    def _listen(self, device_id: str, listener: Listener) -> None:
        self._on_stop.append(directory(self._hass).listen(device_id, listener))

    @override
    async def stop(self) -> None:
        """Stop listening."""
        while self._on_stop:
            undo = self._on_stop.pop()
            undo()


class DeviceSource(_DirectoryLink[SourceDriver]):
    """Give a gauge every sample of one of our devices."""

    @override
    def start(self, driver: SourceDriver) -> None:
        """Listen to the device, and list it as a gauge's source."""
        self._driver = driver
        self._device_id: str = self._config["source_device"]
        self._listen(self._device_id, self._on_reading)
        gauged = directory(self._hass).gauged
        gauged.append(self._device_id)
        self._on_stop.append(partial(gauged.remove, self._device_id))

    @override
    def on_tick(self) -> None:
        """Raise a repair if the device has been deleted."""
        is_removed = dr.async_get(self._hass).async_get(self._device_id) is None
        self._driver.host.set_issue("monitor_removed", is_removed)

    def _on_reading(self, reading: Reading | None) -> None:
        """Pass on a reading that has a current or a counter, or the device's loss."""
        if reading is None:
            self._driver.lose()
            return
        if "current" not in reading.values and not reading.net_counter:
            return
        if device := directory(self._hass).devices.get(self._device_id):
            self._driver.feed(_sample_of(device, reading))
        else:
            self._driver.lose()


def _sample_of(device: Device, reading: Reading) -> Sample:
    """Return a device's latest values, which may have come in several readings."""
    number = device.observations.number
    values = {"voltage": number("voltage"), "current": number("current")}
    if (celsius := number("temperature")) is not None:
        values["temperature"] = celsius
    counter = reading.net_counter
    return Sample(
        values,
        is_stepwise=reading.quality.is_stepwise,
        counter=device.with_origin(counter) if counter else None,
        reversed_shunt=device.settings.reversed_shunt,
    )


class MemberSource(_DirectoryLink[BankDriver]):
    """Give a bank its members and its meter, after each reading and on the tick."""

    @override
    def start(self, driver: BankDriver) -> None:
        """Listen to the members, and update the bank for the first time."""
        self._driver = driver
        self._member_ids = device_ids(self._config)
        for member_id in self._member_ids:
            self._listen(member_id, partial(self._update, member_id))
        self.on_tick()

    def _update(self, sender: str | None, reading: Reading | None) -> None:
        devices = directory(self._hass).devices
        members = {member_id: devices.get(member_id) for member_id in self._member_ids}
        self._driver.update(members, sender, reading)

    @override
    def on_tick(self) -> None:
        """Follow the members' names, and raise a repair if one has been deleted."""
        registry = dr.async_get(self._hass)
        names = {}
        for member_id in self._member_ids:
            if device := registry.async_get(member_id):
                names[member_id] = device.name_by_user or device.name or ""
        self._driver.follow_names(names)
        self._update(None, None)
