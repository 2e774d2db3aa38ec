"""The devices of one entry, by pack."""

from collections.abc import Iterator, Mapping
import time

from ..battery.energy.totals import EnergyTotals
from ..battery.settings import Settings
from ..model.reading import Reading
from .handle import DeviceHandle, EntryContext
from .stored_entry import StoredDevice


class Packs:
    """Routes each reading to its device, and makes one for a pack that is new."""

    def __init__(
        self,
        context: EntryContext,
        settings: Settings,
        stored: Mapping[str, StoredDevice],
    ) -> None:
        self._context = context
        self._settings = settings
        self._armed = False
        self._handles = {
            pack: DeviceHandle(context, pack, settings, one)
            for pack, one in {"": StoredDevice(), **stored}.items()
        }
        self.first = self._handles[""]

    def __iter__(self) -> Iterator[DeviceHandle]:
        return iter(list(self._handles.values()))

    def get(self, pack: str) -> DeviceHandle | None:
        return self._handles.get(pack)

    def find(self, device_id: str) -> DeviceHandle | None:
        return next((one for one in self if one.device_id == device_id), None)

    def update(self, reading: Reading) -> None:
        handle = self._handles.get(reading.pack) or self._add(reading.pack)
        handle.update(reading, self._context.hass.loop.time(), time.time())

    def _add(self, pack: str) -> DeviceHandle:
        handle = DeviceHandle(self._context, pack, self._settings, StoredDevice())
        self._handles[pack] = handle
        handle.register()
        if self._armed:
            handle.arm()
        self._context.keys_added()
        return handle

    def remove(self, handle: DeviceHandle) -> None:
        del self._handles[handle.pack]
        handle.unregister()
        self._context.save()

    def arm(self) -> None:
        self._armed = True
        for handle in self:
            handle.arm()

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        for handle in self:
            handle.device.configure(settings)

    def dump(self) -> dict[str, StoredDevice]:
        return {handle.pack: handle.dump() for handle in self}

    def show_totals(self, saved: Mapping[str, StoredDevice]) -> None:
        for pack, stored in saved.items():
            handle = self.get(pack)
            if (
                handle
                and stored.energy
                and (energy := handle.device.part(EnergyTotals))
            ):
                energy.show(stored.energy.totals)
