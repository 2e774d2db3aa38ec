"""Gathers the entities that may describe one battery, from the registries."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from homeassistant.const import (
    ATTR_DEVICE_CLASS,
    ATTR_UNIT_OF_MEASUREMENT,
    STATE_UNAVAILABLE,
    STATE_UNKNOWN,
    EntityCategory,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.translation import async_get_cached_translations
from homeassistant.util.unit_conversion import (
    BaseUnitConverter,
    ElectricCurrentConverter,
    ElectricPotentialConverter,
    EnergyConverter,
    PowerConverter,
    TemperatureConverter,
)

from ..model.const import DOMAIN
from ..model.fields import finite_number
from ..sources.matching.candidate import FLAG, TEXT, Candidate
from ..sources.sensors import read_alarm, read_cells

MOST_CANDIDATES = 400
MOST_SIBLINGS = 16
_HUBS = {
    "mqtt",
    "zha",
    "zwave_js",
    "deconz",
    "matter",
    "tuya",
    "smartthings",
    "tasmota",
}
"""One entry of these holds devices that have nothing to do with each other."""
_HELPERS = {"template", "integration", "utility_meter"}
_GADGETS = {
    "camera",
    "cover",
    "device_tracker",
    "lawn_mower",
    "lock",
    "media_player",
    "vacuum",
}
"""A device with one of these has a battery only to run on."""
_CONVERTERS: dict[str, type[BaseUnitConverter]] = {
    "V": ElectricPotentialConverter,
    "A": ElectricCurrentConverter,
    "W": PowerConverter,
    "kWh": EnergyConverter,
    "°C": TemperatureConverter,
}
OUR_UNITS: dict[str | None, str] = {"%": "%", "Ah": "Ah", "mAh": "Ah"} | {
    unit: ours for ours, one in _CONVERTERS.items() for unit in one.VALID_UNITS
}


@dataclass(frozen=True)
class Group:
    """A device, or all the entities of an integration that have none."""

    key: str
    name: str
    entities: list[er.RegistryEntry] = field(repr=False)
    device: dr.AnyDeviceEntry | None = None

    @cached_property
    def units(self) -> list[str | None]:
        return [OUR_UNITS.get(one.unit_of_measurement) for one in self.entities]

    @cached_property
    def names_a_battery_flow(self) -> bool:
        return any(
            "batt" in text_of(one)
            for one, unit in zip(self.entities, self.units, strict=True)
            if unit in ("A", "W")
        )

    @cached_property
    def is_gadget(self) -> bool:
        """A vehicle is known by its range, and a computer by its disk."""
        return bool(self.device) and any(
            one.domain in _GADGETS
            or one.unit_of_measurement in ("km", "mi", "GB", "GiB")
            for one in self.entities
        )


def text_of(entity: er.RegistryEntry) -> str:
    return f"{entity.translation_key} {entity.original_name} {entity.unique_id}".lower()


def group_key(entity: er.RegistryEntry) -> str:
    entry = None if entity.platform in _HELPERS else entity.config_entry_id
    return entity.device_id or f"{entity.platform}-{entry or ''}"


def in_our_unit(value: float, unit: str | None) -> float:
    if converter := _CONVERTERS.get(OUR_UNITS[unit]):
        return converter.convert(value, unit, OUR_UNITS[unit])
    return value / 1000 if unit == "mAh" else value


class Groups:
    """One look at the registries. It reads each config entry once, however large."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._entities, self._devices = er.async_get(hass), dr.async_get(hass)
        self._families: dict[str, dict[object, list[str]]] = {}
        self._groups: dict[str, Group | None] = {}
        self._loose: dict[str, Group] | None = None

    def get(self, key: str) -> Group | None:
        if key not in self._groups:
            self._groups[key] = self._find(key)
        return self._groups[key]

    def _find(self, key: str) -> Group | None:
        if device := self._devices.async_get(key):
            entities = er.async_entries_for_device(self._entities, key, True)
            return Group(
                key, device.name_by_user or device.name or "", entities, device
            )
        return self.without_device().get(key)

    def without_device(self) -> dict[str, Group]:
        if self._loose is None:
            self._loose = loose = {}
            for one in self._entities.entities.values():
                if not one.device_id and one.platform != DOMAIN:
                    if (key := group_key(one)) not in loose:
                        loose[key] = Group(key, self._title(one), [])
                    loose[key].entities.append(one)
        return self._loose

    def _title(self, entity: er.RegistryEntry) -> str:
        entry = self._hass.config_entries.async_get_entry(entity.config_entry_id or "")
        own = entry and entity.platform not in _HELPERS and entry.title
        return own or entity.platform.replace("_", " ").capitalize()

    def siblings(self, group: Group) -> list[Group]:
        """Return what belongs with a group, since a battery may span devices."""
        if (device := group.device) is None:
            templates = self.without_device().get("template-")
            return [templates] if templates and templates.key != group.key else []
        entry_id = device.config_entry_id
        if entry_id not in self._families:
            self._families[entry_id] = self._sort(entry_id)
        families = self._families[entry_id]
        keys = families.get(None) or families.get(_family(device), [])
        others = (self.get(one) for one in keys if one != group.key)
        near = len(keys) <= MOST_SIBLINGS
        return [one for one in others if one and not one.is_gadget] if near else []

    def _sort(self, entry_id: str) -> dict[object, list[str]]:
        """Return an entry's devices by family, or under None if they all are one."""
        devices = dr.async_entries_for_config_entry(self._devices, entry_id)
        entry = self._hass.config_entries.async_get_entry(entry_id)
        mixed = len(devices) > MOST_SIBLINGS or (entry and entry.domain in _HUBS)
        families: dict[object, list[str]] = {}
        for one in devices:
            families.setdefault(_family(one) if mixed else None, []).append(one.id)
        return families

    def candidates(self, group: Group, *, had_value: bool = False) -> list[Candidate]:
        """Return a group's sensors and then its siblings', up to `MOST_CANDIDATES`."""
        found: list[Candidate] = []
        for one in (group, *self.siblings(group)):
            for candidate in self._read(one, one is group, had_value):
                found.append(candidate)
                if len(found) == MOST_CANDIDATES:
                    return found
        return found

    def _read(self, group: Group, own: bool, had_value: bool) -> Iterator[Candidate]:
        for entity in _the_likeliest_first(group.entities):
            state = self._hass.states.get(entity.entity_id)
            attributes = state.attributes if state else entity.capabilities or {}
            unit = attributes.get(ATTR_UNIT_OF_MEASUREMENT, entity.unit_of_measurement)
            if unit and unit not in OUR_UNITS:
                continue
            known = state and state.state not in (STATE_UNKNOWN, STATE_UNAVAILABLE)
            text = state.state if state and known else None
            value = _value(text, unit) if unit else None
            lists = "cell_voltages" in attributes
            yield Candidate(
                entity_id=entity.entity_id,
                platform=entity.platform,
                name=self._english_name(entity),
                translation_key=entity.translation_key or "",
                unique_id=str(entity.unique_id),
                unit=OUR_UNITS.get(unit, TEXT if entity.domain == "sensor" else FLAG),
                value=value,
                text=None if unit and value is None else text,
                all_is_well=not unit and read_alarm(state) == "",
                had_value=had_value,
                device_class=attributes.get(
                    ATTR_DEVICE_CLASS, entity.original_device_class
                ),
                counts=attributes.get("state_class") == "total_increasing",
                device=group.key,
                device_name=(group.device and group.device.name) or "",
                own=own,
                loose=group.device is None,
                disabled=entity.disabled,
                diagnostic=entity.entity_category is EntityCategory.DIAGNOSTIC,
                cells=tuple(filter(None, read_cells([state]))) if lists else (),
            )

    def _english_name(self, entity: er.RegistryEntry) -> str:
        """The registry holds a translated name in the owner's language."""
        name, platform = entity.original_name or "", entity.platform
        if not entity.translation_key or self._hass.config.language == "en":
            return name
        texts = async_get_cached_translations(self._hass, "en", "entity", platform)
        key = f"component.{platform}.entity.{entity.domain}.{entity.translation_key}"
        english = texts.get(f"{key}.name", "{")
        return name if "{" in english else english


def _the_likeliest_first(
    entities: Iterable[er.RegistryEntry],
) -> list[er.RegistryEntry]:
    """On a device with more than we read, those left out should matter least."""
    sensors = (one for one in entities if one.domain in ("sensor", "binary_sensor"))
    return sorted(sensors, key=lambda one: (one.disabled, not one.unit_of_measurement))


def _family(device: dr.AnyDeviceEntry) -> tuple[str | None, str]:
    maker = device.manufacturer if isinstance(device, dr.DeviceEntry) else None
    return maker, (device.name or device.id).partition(" ")[0]


def _value(text: str | None, unit: str) -> float | None:
    value = finite_number(text)
    return None if value is None else in_our_unit(value, unit)
