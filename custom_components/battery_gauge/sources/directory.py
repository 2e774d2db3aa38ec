"""Where gauges and banks find the devices that they are worked out from."""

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
"""Takes each corrected reading, and None when the device comes, goes or is silent."""


class Directory:
    """The loaded devices and their listeners, by the device registry's IDs."""

    def __init__(self) -> None:
        self.devices: dict[str, Device] = {}
        self.gauged: list[str] = []
        """The devices that are a gauge's source."""
        self.generators: dict[object, tuple[str, str]] = {}
        """By whoever knows of one: a battery's device ID, and the switch."""
        self.listeners: dict[str, tuple[Listener, ...]] = {}
        self._failed: set[Listener] = set()

    def add(self, device_id: str, device: Device) -> None:
        self.devices[device_id] = device
        self.tell(device_id, None)

    def remove(self, device_id: str) -> None:
        self.devices.pop(device_id, None)
        self.tell(device_id, None)

    def listen(self, device_id: str, listener: Listener) -> CALLBACK_TYPE:
        self.listeners[device_id] = (*self.listeners.get(device_id, ()), listener)
        return partial(self._forget, device_id, listener)

    def _forget(self, device_id: str, listener: Listener) -> None:
        self._failed.discard(listener)
        listeners = self.listeners.pop(device_id)
        if others := tuple(one for one in listeners if one is not listener):
            self.listeners[device_id] = others

    def tell(self, device_id: str, reading: Reading | None) -> None:
        """Call the listeners. A fault in one reaches neither the others nor us."""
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
    return Directory()
