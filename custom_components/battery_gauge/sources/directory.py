"""The directory in which gauges, banks and automations find our loaded devices."""

from collections.abc import Callable
from functools import partial
import logging

from homeassistant.core import CALLBACK_TYPE, HomeAssistant
from homeassistant.helpers.singleton import singleton
from homeassistant.util.hass_dict import HassKey

from ..battery.device import Device
from ..model.const import DOMAIN
from ..model.reading import Reading

_LOGGER = logging.getLogger(__name__)

type Listener = Callable[[Reading | None], None]
"""Gets each corrected reading, and None on a load, an unload or a disconnection."""


class Directory:
    """The loaded devices and their listeners, by the device registry's IDs."""

    def __init__(self) -> None:
        """Start empty."""
        self.devices: dict[str, Device] = {}
        self.gauged: list[str] = []
        """The devices that are a gauge's source."""
        self.generators: dict[object, tuple[str, str]] = {}
        """Each generator's battery (device ID) and switch (entity ID), by its owner."""
        self.listeners: dict[str, tuple[Listener, ...]] = {}
        self._failed: set[Listener] = set()

    def add(self, device_id: str, device: Device) -> None:
        """List a device that has loaded, and notify its listeners."""
        self.devices[device_id] = device
        self.notify(device_id, None)

    def remove(self, device_id: str) -> None:
        """Drop a device that has unloaded, and notify its listeners."""
        self.devices.pop(device_id, None)
        self.notify(device_id, None)

    def listen(self, device_id: str, listener: Listener) -> CALLBACK_TYPE:
        """Add a listener, loaded device or not, and return a call that removes it."""
        self.listeners[device_id] = (*self.listeners.get(device_id, ()), listener)
        return partial(self._remove_listener, device_id, listener)

    def _remove_listener(self, device_id: str, listener: Listener) -> None:
        self._failed.discard(listener)
        listeners = self.listeners.pop(device_id)
        others = tuple(other for other in listeners if other is not listener)
        if others:
            self.listeners[device_id] = others

    def notify(self, device_id: str, reading: Reading | None) -> None:
        """Call the listeners. A fault in one harms no other, nor the device."""
        for listener in self.listeners.get(device_id, ()):
            try:
                listener(reading)
            except Exception:
                # Once only, since it may fail with every packet.
                if listener not in self._failed:
                    self._failed.add(listener)
                    _LOGGER.exception("A gauge or bank failed to take a reading")


@singleton(HassKey[Directory](f"{DOMAIN}_directory"))
def directory(hass: HomeAssistant) -> Directory:
    """Return the one directory of this Home Assistant."""
    return Directory()
