"""Which batteries are made of which: a bank of its members, a gauge of its monitor.

Read from the registries, so that it also holds while an entry is not loaded.
"""

from collections.abc import Callable, Iterable

from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr

from ..model.const import DOMAIN
from ..runtime.battery import Battery
from .rules.alert import Kin


def _reached(start: str, neighbours: Callable[[str], Iterable[str]]) -> set[str]:
    found, waiting = {start}, [start]
    while waiting:
        new = set(neighbours(waiting.pop())) - found
        found |= new
        waiting += new
    return found - {start}


class Families:
    """All our devices that are not disabled, as they are at one moment."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass, registry = hass, dr.async_get(hass)
        named = {
            device.id: (*entry.data.get("members", ()), entry.data.get("source_device"))
            for entry in hass.config_entries.async_entries(DOMAIN)
            for device in dr.async_entries_for_config_entry(registry, entry.entry_id)
            if not (entry.disabled_by or device.disabled_by)
            and not isinstance(device, dr.ChildDeviceEntry)
        }
        self.parts: dict[str, list[str]] = {
            whole: [one for one in parts if one in named]
            for whole, parts in named.items()
        }

    def _parts(self, battery: str) -> list[str]:
        return self.parts.get(battery, [])

    def _wholes(self, battery: str) -> list[str]:
        return [whole for whole, parts in self.parts.items() if battery in parts]

    def below(self, battery: str) -> set[str]:
        return _reached(battery, self._parts)

    def kin(self, battery: str) -> Kin:
        return Kin(
            _reached(battery, lambda one: self._parts(one) + self._wholes(one)),
            self.below(battery) | _reached(battery, self._wholes),
        )

    def spokesman(self, batteries: list[str]) -> str:
        """Return the one to name: the source if there is one, else their bank."""
        sources = {one for one in batteries if self.below(one).isdisjoint(batteries)}
        covering = [one for one in batteries if sources <= {one, *self.below(one)}]
        return min(covering or batteries, key=lambda one: len(self.below(one)))

    def is_laid_up(self, battery: str) -> bool:
        """A bank's switch counts for its members, and theirs, if all on, for it."""
        for one in (battery, *_reached(battery, self._wholes)):
            if (device := Battery(self._hass, one).device) and device.laid_up:
                return True
        parts = self._parts(battery)
        return bool(parts) and all(map(self.is_laid_up, parts))

    def may_be_silent(self, battery: str) -> bool:
        """Say whether it is laid up, or lacks only members that are."""
        parts = self._parts(battery)
        silent = [one for one in parts if Battery(self._hass, one).is_silent]
        return self.is_laid_up(battery) or (
            bool(silent) and all(map(self.may_be_silent, silent))
        )
