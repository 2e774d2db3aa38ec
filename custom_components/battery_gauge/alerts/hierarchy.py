"""Which batteries are made of which: a bank of its members, a gauge of its monitor.

It is read from the registries, so that it is also known while an entry is not loaded.
"""

from collections.abc import Callable, Iterable

from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr

from ..model.const import DOMAIN
from ..runtime.battery import Battery
from .rules.alert import Relatives


def _reachable(start: str, neighbours: Callable[[str], Iterable[str]]) -> set[str]:
    """Return every node that can be reached from `start`, without `start` itself."""
    found = {start}
    waiting = [start]
    while waiting:
        new = set(neighbours(waiting.pop())) - found
        found.update(new)
        waiting.extend(new)
    return found - {start}


def _configured_parts(hass: HomeAssistant) -> dict[str, list[str | None]]:
    """Return, for each enabled device, the device IDs that its entry names."""
    registry = dr.async_get(hass)
    parts: dict[str, list[str | None]] = {}
    for entry in hass.config_entries.async_entries(DOMAIN, include_disabled=False):
        named = [*entry.data.get("members", ()), entry.data.get("meter")]
        named.append(entry.data.get("source_device"))
        for device in dr.async_entries_for_config_entry(registry, entry.entry_id):
            if not device.disabled_by and not isinstance(device, dr.ChildDeviceEntry):
                parts[device.id] = named
    return parts


class Hierarchy:
    """The integration's enabled devices and their parts, as they are at one moment."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Read the config entries and the device registry."""
        self._hass = hass
        configured = _configured_parts(hass)
        self._parts: dict[str, list[str]] = {}
        for device_id, named in configured.items():
            self._parts[device_id] = [part for part in named if part in configured]

    @property
    def device_ids(self) -> list[str]:
        """Return the IDs of all enabled devices, whether loaded or not."""
        return list(self._parts)

    def is_enabled(self, device_id: str) -> bool:
        """Return whether a device is ours, and neither it nor its entry is disabled."""
        return device_id in self._parts

    def parts_of(self, device_id: str) -> set[str]:
        """Return the batteries that a battery is made of, at any depth."""
        return _reachable(device_id, self._direct_parts)

    def relatives_of(self, device_id: str) -> Relatives:
        """Return the batteries that a battery may share an alert with."""
        return Relatives(
            connected=_reachable(device_id, self._neighbours),
            lineage=self.parts_of(device_id) | self._parents_of(device_id),
        )

    def representative(self, device_ids: list[str]) -> str:
        """Return which of the batteries that share an alert its message names.

        That is the battery where the warning comes from or, if there are several,
        the smallest bank that has them all.
        """
        origins = {
            device_id
            for device_id in device_ids
            if self.parts_of(device_id).isdisjoint(device_ids)
        }
        covering = [
            device_id
            for device_id in device_ids
            if origins <= {device_id, *self.parts_of(device_id)}
        ]
        candidates = covering or device_ids
        return min(candidates, key=lambda device_id: len(self.parts_of(device_id)))

    def is_laid_up(self, device_id: str) -> bool:
        """Return whether it, a bank that it is in, or all its parts are laid up."""
        for candidate in (device_id, *self._parents_of(device_id)):
            device = Battery(self._hass, candidate).device
            if device is not None and device.laid_up:
                return True
        parts = self._direct_parts(device_id)
        return bool(parts) and all(self.is_laid_up(part) for part in parts)

    def may_be_silent(self, device_id: str) -> bool:
        """Return whether it is laid up or asleep, or lacks only parts that are."""
        device = Battery(self._hass, device_id).device
        if device is not None and device.silence_is_explained:
            return True
        if self.is_laid_up(device_id):
            return True
        parts = self._direct_parts(device_id)
        silent = [part for part in parts if Battery(self._hass, part).is_silent]
        return bool(silent) and all(self.may_be_silent(part) for part in silent)

    def _parents_of(self, device_id: str) -> set[str]:
        """Return the banks and gauges that a battery is a part of, at any depth."""
        return _reachable(device_id, self._direct_parents)

    def _direct_parts(self, device_id: str) -> list[str]:
        return self._parts.get(device_id, [])

    def _direct_parents(self, device_id: str) -> list[str]:
        return [parent for parent, parts in self._parts.items() if device_id in parts]

    def _neighbours(self, device_id: str) -> list[str]:
        return self._direct_parts(device_id) + self._direct_parents(device_id)
