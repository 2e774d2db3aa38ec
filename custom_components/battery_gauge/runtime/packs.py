"""The devices of one entry, by pack."""

from collections.abc import Iterator, Mapping
import time

from ..battery.energy.totals import EnergyTotals
from ..battery.settings import Settings
from ..model.reading import Reading
from .handle import DeviceHandle, EntryContext
from .stored_entry import StoredDevice


class Packs:
    """Routes each reading to its device, and adds a device for a pack that is new.

    Every entry has a first pack, whose name is empty. Only a shared link has more.
    """

    def __init__(
        self,
        context: EntryContext,
        settings: Settings,
        stored: Mapping[str, StoredDevice],
    ) -> None:
        """Build the first pack's device, and that of each stored pack."""
        self._context = context
        self._settings = settings
        self._armed = False
        stored_devices = {"": StoredDevice(), **stored}
        self._handles = {
            pack: DeviceHandle(context, pack, settings, stored_device)
            for pack, stored_device in stored_devices.items()
        }
        self.first = self._handles[""]

    def __iter__(self) -> Iterator[DeviceHandle]:
        """Iterate over a copy of the handles, so that packs may come and go."""
        return iter(list(self._handles.values()))

    def get(self, pack: str) -> DeviceHandle | None:
        """Return the handle of a pack, or None if there is none of that name."""
        return self._handles.get(pack)

    def find(self, device_id: str) -> DeviceHandle | None:
        """Return the handle with an ID of the device registry, or None."""
        return next((handle for handle in self if handle.device_id == device_id), None)

    def update(self, reading: Reading) -> None:
        """Pass a reading to its pack's device. This runs for every packet."""
        handle = self._handles.get(reading.pack)
        if handle is None:
            handle = self._add(reading.pack)
        handle.update(reading, self._context.hass.loop.time(), time.time())

    def _add(self, pack: str) -> DeviceHandle:
        """Add the device and entities of a pack that is heard for the first time."""
        handle = DeviceHandle(self._context, pack, self._settings, StoredDevice())
        self._handles[pack] = handle
        handle.register()
        if self._armed:
            handle.arm()
        self._context.on_keys_added()
        return handle

    def remove(self, handle: DeviceHandle) -> None:
        """Remove a pack, and with the next write all that is stored of it."""
        del self._handles[handle.pack]
        handle.unregister()
        self._context.save()

    def arm(self) -> None:
        """Let every pack, and each later one, change warnings and fire events."""
        self._armed = True
        for handle in self:
            handle.arm()

    def configure(self, settings: Settings) -> None:
        """Apply new settings to every pack, and to each later one."""
        self._settings = settings
        for handle in self:
            handle.device.configure(settings)

    def dump(self) -> dict[str, StoredDevice]:
        """Return what each pack stores, by its name."""
        return {handle.pack: handle.dump() for handle in self}

    def show_totals(self, saved: Mapping[str, StoredDevice]) -> None:
        """Publish the totals that were just written, which no crash can lower."""
        for pack, stored in saved.items():
            handle = self.get(pack)
            if handle is None or stored.energy is None:
                continue
            if energy := handle.device.part(EnergyTotals):
                energy.show_saved(stored.energy.totals)
