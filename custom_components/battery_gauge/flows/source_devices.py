"""Check which of our own batteries a gauge or a bank may be computed from."""

from collections.abc import Sequence

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr

from ..catalog import PROFILES
from ..model.const import CONF_LINK, CONF_PROFILE, DOMAIN
from ..model.errors import InvalidInputError
from ..model.links import LinkKind
from ..sources import bank

BATTERY_PROFILES = [profile for profile in PROFILES.values() if profile.is_battery]


def entry_of_device(hass: HomeAssistant, device_id: str) -> ConfigEntry | None:
    """Return our entry for a device. None if the device is not ours, or is gone."""
    _, entry = dr.async_get_device_and_config_entry_for_domain(
        hass, device_id, domain=DOMAIN
    )
    return entry


def check_source_devices(
    hass: HomeAssistant, device_ids: Sequence[str], own_entry: ConfigEntry | None
) -> None:
    """Raise InvalidInputError unless the devices are distinct batteries of ours.

    Gauges and banks among them are followed down to their own sources. None of those
    may come twice, or belong to `own_entry`, the entry that is being changed.
    """
    pending = list(device_ids)
    seen = set()
    while pending:
        device_id = pending.pop()
        entry = entry_of_device(hass, device_id)
        if entry is None and device_id not in device_ids:
            # It is the deleted source of a chosen battery, which says so itself.
            continue
        if entry is None or not PROFILES[entry.data[CONF_PROFILE]].is_battery:
            raise InvalidInputError("not_a_battery")
        if entry is own_entry:
            raise InvalidInputError("holds_itself")
        if device_id in seen:
            raise InvalidInputError("counted_twice")
        seen.add(device_id)
        pending.extend(_source_device_ids(entry))


def _source_device_ids(entry: ConfigEntry) -> list[str]:
    """Return the IDs of our devices that an entry is computed from."""
    if entry.data[CONF_LINK] != LinkKind.DEVICES:
        return []
    if "members" in entry.data:
        return bank.device_ids(entry.data)
    return [entry.data["source_device"]]
