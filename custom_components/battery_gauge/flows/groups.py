"""Group the entities in Home Assistant's registries by the device that they measure."""

from dataclasses import dataclass, field
from functools import cached_property

from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from ..model.const import DOMAIN
from .units import OUR_UNITS

MAX_FAMILY_DEVICES = 16
"""The most devices that one battery may span. A judgement: more are a network."""
_HUB_DOMAINS = {
    "mqtt",
    "zha",
    "zwave_js",
    "deconz",
    "matter",
    "tuya",
    "smartthings",
    "tasmota",
}
"""One config entry of these has devices that are unrelated to each other."""
_INSTALLATION_DOMAINS = {"victron_gx"}
"""One config entry of these is one installation, however many devices it has."""
_HELPER_PLATFORMS = {"template", "integration", "utility_meter"}
"""Each entity of these has its own config entry, so they are grouped by platform."""
_TEMPLATES_KEY = "template-"
"""The key of the group of template entities that have no device."""
_GADGET_DOMAINS = {
    "camera",
    "cover",
    "device_tracker",
    "lawn_mower",
    "lock",
    "media_player",
    "vacuum",
}
"""A device with an entity of these has a battery only to power itself."""
_GADGET_UNITS = ("km", "mi", "GB", "GiB")
"""A vehicle is recognised by its range, and a computer by its disk."""

type _Family = tuple[str | None, str] | None
"""A manufacturer and the first word of a name, or None for a whole config entry."""


@dataclass(frozen=True)
class EntityGroup:
    """The entities of a device, or all those of an integration that have no device."""

    key: str
    """As `group_key` returns it."""
    name: str
    entities: list[er.RegistryEntry] = field(repr=False)
    device: dr.AnyDeviceEntry | None = None

    def with_unit(self, *units: str) -> list[er.RegistryEntry]:
        """Return the entities whose unit converts to one of these units of ours."""
        return [
            entity
            for entity in self.entities
            if OUR_UNITS.get(entity.unit_of_measurement) in units
        ]

    @cached_property
    def has_battery_flow(self) -> bool:
        """Return whether a current or power has "battery" in its names."""
        return any("batt" in names_of(entity) for entity in self.with_unit("A", "W"))

    @cached_property
    def is_gadget(self) -> bool:
        """Return whether this is a device that only runs on its battery."""
        return self.device is not None and any(
            entity.domain in _GADGET_DOMAINS
            or entity.unit_of_measurement in _GADGET_UNITS
            for entity in self.entities
        )


def names_of(entity: er.RegistryEntry) -> str:
    """Return the names that its integration gave an entity, in lower case."""
    return f"{entity.translation_key} {entity.original_name} {entity.unique_id}".lower()


def group_key(entity: er.RegistryEntry) -> str:
    """Return the key of an entity's group: its device's ID, or `platform-entry ID`."""
    if entity.device_id:
        return entity.device_id
    if entity.platform in _HELPER_PLATFORMS:
        return f"{entity.platform}-"
    return f"{entity.platform}-{entity.config_entry_id or ''}"


class EntityGroups:
    """A cached view of the registries. Make a new one after they have changed."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Start with empty caches."""
        self._hass = hass
        self._entity_registry = er.async_get(hass)
        self._device_registry = dr.async_get(hass)
        self._groups: dict[str, EntityGroup | None] = {}
        self._families_by_entry: dict[str, dict[_Family, list[str]]] = {}

    def get(self, key: str) -> EntityGroup | None:
        """Return the group with this key. None if there is none."""
        if key not in self._groups:
            self._groups[key] = self._read_group(key)
        return self._groups[key]

    def _read_group(self, key: str) -> EntityGroup | None:
        device = self._device_registry.async_get(key)
        if device is None:
            return self.without_device.get(key)
        entities = er.async_entries_for_device(
            self._entity_registry, key, include_disabled_entities=True
        )
        name = device.name_by_user or device.name or ""
        return EntityGroup(key, name, entities, device)

    @cached_property
    def without_device(self) -> dict[str, EntityGroup]:
        """Return the groups of other integrations' entities that have no device."""
        groups: dict[str, EntityGroup] = {}
        for entity in self._entity_registry.entities.values():
            if entity.device_id or entity.platform == DOMAIN:
                continue
            key = group_key(entity)
            if key not in groups:
                groups[key] = EntityGroup(key, self._integration_name(entity), [])
            groups[key].entities.append(entity)
        return groups

    def _integration_name(self, entity: er.RegistryEntry) -> str:
        """Return the title of an entity's config entry, or else its platform's name."""
        entry = self._hass.config_entries.async_get_entry(entity.config_entry_id or "")
        if entry and entry.title and entity.platform not in _HELPER_PLATFORMS:
            return entry.title
        return entity.platform.replace("_", " ").capitalize()

    def siblings(self, group: EntityGroup) -> list[EntityGroup]:
        """Return the other groups that may measure the same battery."""
        if group.device is None:
            templates = self.without_device.get(_TEMPLATES_KEY)
            return [templates] if templates and group.key != _TEMPLATES_KEY else []
        entry = self._hass.config_entries.async_get_entry(group.device.config_entry_id)
        if entry and entry.domain in _INSTALLATION_DOMAINS:
            return self._installation_siblings(group, entry.entry_id)
        families = self._families(group.device.config_entry_id)
        device_ids = families.get(None) or families.get(_family(group.device), [])
        if len(device_ids) > MAX_FAMILY_DEVICES:
            return []
        others = [self.get(key) for key in device_ids if key != group.key]
        return [other for other in others if other and not other.is_gadget]

    def _installation_siblings(
        self, group: EntityGroup, entry_id: str
    ) -> list[EntityGroup]:
        """Return an installation's other devices, with those last that matter least."""
        devices = dr.async_entries_for_config_entry(self._device_registry, entry_id)
        groups = [self.get(device.id) for device in devices if device.id != group.key]
        others = [other for other in groups if other and not other.is_gadget]
        return sorted(
            others,
            key=lambda other: (not other.has_battery_flow, not other.with_unit("A")),
        )

    def _families(self, entry_id: str) -> dict[_Family, list[str]]:
        """Return the IDs of a config entry's devices, by family."""
        if entry_id in self._families_by_entry:
            return self._families_by_entry[entry_id]
        devices = dr.async_entries_for_config_entry(self._device_registry, entry_id)
        entry = self._hass.config_entries.async_get_entry(entry_id)
        is_hub = entry is not None and entry.domain in _HUB_DOMAINS
        has_unrelated_devices = is_hub or len(devices) > MAX_FAMILY_DEVICES
        families: dict[_Family, list[str]] = {}
        for device in devices:
            family = _family(device) if has_unrelated_devices else None
            families.setdefault(family, []).append(device.id)
        self._families_by_entry[entry_id] = families
        return families


def _family(device: dr.AnyDeviceEntry) -> _Family:
    """Return what related devices share in a hub: the maker and the first word."""
    manufacturer = device.manufacturer if isinstance(device, dr.DeviceEntry) else None
    first_word = (device.name or device.id).partition(" ")[0]
    return manufacturer, first_word
