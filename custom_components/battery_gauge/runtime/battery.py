"""Access to a battery by its device ID, whether or not its entry is loaded."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr

from ..battery.device import Device
from ..model.const import DOMAIN
from ..sources.bank import device_ids
from ..sources.directory import directory
from .entry import Runtime
from .handle import DeviceHandle

FALLBACK_NAME = "Battery Gauge"
"""The name shown for a battery that is no longer in the device registry."""


class Battery:
    """A reference to a battery that stays valid when its entry is reloaded.

    A reload makes new objects, so every property looks the battery up again.
    """

    def __init__(self, hass: HomeAssistant, device_id: str) -> None:
        """Refer to the battery with this ID in the device registry."""
        self.hass = hass
        self.id = device_id

    @property
    def device(self) -> Device | None:
        """Return the battery's live state, or None while it is not loaded."""
        return directory(self.hass).devices.get(self.id)

    @property
    def registered(self) -> dr.AnyDeviceEntry | None:
        """Return its entry in the device registry, or None if it was deleted."""
        return dr.async_get(self.hass).async_get(self.id)

    @property
    def runtime(self) -> Runtime | None:
        """Return the runtime of its config entry, or None while that is not loaded."""
        for entry in self.hass.config_entries.async_loaded_entries(DOMAIN):
            runtime: Runtime = entry.runtime_data
            if runtime.packs.find(self.id):
                return runtime
        return None

    @property
    def handle(self) -> DeviceHandle | None:
        """Return its device handle, or None while it is not loaded."""
        runtime = self.runtime
        if runtime is None:
            return None
        return runtime.packs.find(self.id)

    @property
    def name(self) -> str:
        """Return the name that the user sees."""
        entry = self.registered
        if entry is None:
            return FALLBACK_NAME
        return entry.name_by_user or entry.name or FALLBACK_NAME

    @property
    def is_silent(self) -> bool:
        """Return whether it is not loaded, or not heard although it never sleeps."""
        device = self.device
        if device is None:
            return True
        return not device.connected and not device.profile.sleeps

    @property
    def is_charging(self) -> bool:
        """Return whether it is known to be charging."""
        device = self.device
        return device is not None and bool(device.observations["charging"].value)

    @property
    def members(self) -> list[Battery]:
        """Return the members of a bank, and its meter. Any other battery has none."""
        runtime = self.runtime
        if runtime is None:
            return []
        member_ids = device_ids(runtime.config) if "members" in runtime.config else []
        return [Battery(self.hass, device_id) for device_id in member_ids]


def all_batteries(hass: HomeAssistant) -> list[Battery]:
    """Return every loaded device that is a battery."""
    return [
        Battery(hass, device_id)
        for device_id, device in directory(hass).devices.items()
        if device.profile.is_battery
    ]
